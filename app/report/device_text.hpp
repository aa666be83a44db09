// --ListDevices and --DeviceCheck, for people.
#pragma once

#include <string>

#include "wavetile/devices.hpp"

namespace wavetile::app {

std::string device_list_text(const DeviceList& list);
std::string device_check_text(const DeviceCheck& check);

}  // namespace wavetile::app

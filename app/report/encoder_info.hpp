// The message by which a stream names its encoder and settings.
#pragma once

#include "wavetile/encoder.hpp"

namespace wavetile::app {

/// It lists the preset, the quality or rate, and the coding keys that differ from their defaults.
Message encoder_info(Config config);

}  // namespace wavetile::app

// TAppEncoder's command line: -c FILE, -q 32, --Key=value; the last value of a key wins.
#pragma once

#include <span>
#include <string_view>

#include "wavetile/options.hpp"

namespace wavetile::app {

/// Also takes "--Key value", and a bare "--Key" for switches. Throws Error.
Options parse_command_line(std::span<const std::string_view> arguments);

}  // namespace wavetile::app

// The command line: TAppEncoder's (-c FILE, -q 32, --Key=value), x265's flags, and INPUT OUTPUT.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "wavetile/options.hpp"

namespace wavetile::app {

struct Command {
  Options options;
  bool brief = false;  ///< it has a form that TAppEncoder lacks, so nobody expects HM's log
  bool progress = true;
  std::vector<std::string> notices;
};

/// Also takes "--Key value", and a bare "--Key" for switches. The last value of a key wins. Throws Error.
Command parse_command_line(std::span<const std::string_view> arguments);

}  // namespace wavetile::app

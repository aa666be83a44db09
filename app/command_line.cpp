#include "app/command_line.hpp"

#include <fmt/core.h>

#include <cctype>

namespace wavetile::app {
namespace {

/// "-" and "-1" are values.
bool is_option(std::string_view argument) {
  return argument.size() > 1 && argument[0] == '-' &&
         std::isdigit(static_cast<unsigned char>(argument[1])) == 0;
}

}  // namespace

Options parse_command_line(std::span<const std::string_view> arguments) {
  Options options;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string_view argument = arguments[i];
    if (!is_option(argument)) {
      throw Error(fmt::format("unexpected argument '{}'; files are given as -i INPUT -b OUTPUT", argument));
    }
    const std::size_t equals = argument.find('=');
    const std::string_view name = argument.substr(0, equals).substr(argument.starts_with("--") ? 2 : 0);
    if (equals != std::string_view::npos) {
      options.set(name, argument.substr(equals + 1));
    } else if (i + 1 < arguments.size() && !is_option(arguments[i + 1])) {
      options.set(name, arguments[++i]);
    } else if (name == "-h") {  // with a value, it is HM's MaxPartitionDepth
      options.set("help", "1");
    } else {
      const OptionInfo option = find_option(name);
      if (option.implied_value.empty()) {
        throw Error(fmt::format("{} needs a value: --{}={}", argument, option.key, option.values));
      }
      options.set(name, option.implied_value);
    }
  }
  return options;
}

}  // namespace wavetile::app

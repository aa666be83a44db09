// x265's common flags, in its units, as wavetile's keys.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace wavetile::app {

using KeyValues = std::vector<std::pair<std::string, std::string>>;

struct X265Flag {
  std::string_view name;
  std::string_view value;  ///< in words; empty for a switch, and in brackets for numbers that may be left out
  /// The key that gets the value; or, with `translate`, the keys in words; or for a switch, "Key=value".
  std::string_view help;
  KeyValues (*translate)(std::string_view value) = nullptr;
  std::string_view letter{};
};

std::span<const X265Flag> x265_flags();
/// Null if there is none of that name or letter.
const X265Flag* find_x265_flag(std::string_view name);
/// Throws Error, naming the flag.
KeyValues keys_of(const X265Flag& flag, std::string_view value);

/// What x265's name for a profile also means: the bit depth, and whether all pictures are intra.
KeyValues keys_of_profile(std::string_view name);

}  // namespace wavetile::app

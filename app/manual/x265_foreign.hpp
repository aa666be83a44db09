// x265's flags that stand for no key: those that steer only x265 itself, and those for features that are
// missing.
#pragma once

#include <optional>
#include <span>
#include <string_view>

namespace wavetile::app {

struct ForeignFlags {
  /// Between spaces, without their dashes. One that takes a value ends in =.
  std::string_view names;
  std::string_view lacking{};  ///< why they are refused; empty if they are accepted with a notice
};

struct ForeignFlag {
  bool takes_value = false;
  bool is_negated = false;  ///< the --no- form
  std::string_view lacking;
};

std::span<const ForeignFlags> foreign_flags();
/// `spelt` has its dashes.
std::optional<ForeignFlag> find_foreign_flag(std::string_view spelt);

}  // namespace wavetile::app

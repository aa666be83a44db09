// Values as people type them. Parsers return nothing for text that is not wholly such a value.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile::api {

std::string_view trim(std::string_view text);
/// The non-empty pieces between any of `separators`.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
std::string join(const std::vector<std::string>& pieces, std::string_view separator);
std::string lowered(std::string_view text);
bool equal_ignoring_case(std::string_view a, std::string_view b);
/// How many insertions, deletions, changes and swaps of neighbours turn `a` into `b`.
int edit_distance(std::string_view a, std::string_view b);
/// The user's text for a message: shortened, with control characters spelt out.
std::string excerpt(std::string_view text);

std::optional<double> parse_real(std::string_view text);
/// Takes "32.0" too, as HM does for QP.
std::optional<std::int64_t> parse_integer(std::string_view text);
/// 0 or 1, false or true, off or on, no or yes.
std::optional<bool> parse_switch(std::string_view text);
/// "25", "30000/1001", "16:9" or "12.5", in lowest terms. "29.97" and its kin mean the NTSC rates.
std::optional<Rational> parse_ratio(std::string_view text);

}  // namespace wavetile::api

#include "api/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <locale>
#include <numeric>
#include <sstream>

namespace wavetile::api {
namespace {

// Not std::tolower, whose answer depends on the locale of the program that embeds the library.
char lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

std::optional<Rational> reduced(std::optional<std::int64_t> num, std::optional<std::int64_t> den) {
  if (!num || !den || *num < 0 || *den <= 0) return std::nullopt;
  const std::int64_t divisor = std::gcd(*num, *den);
  if (std::max(*num, *den) / divisor > std::numeric_limits<int>::max()) return std::nullopt;
  return Rational{static_cast<int>(*num / divisor), static_cast<int>(*den / divisor)};
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view kBlanks = " \t\f\v\r\n";
  const std::size_t first = text.find_first_not_of(kBlanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(kBlanks) - first + 1);
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> pieces;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(separators), text.size());
    if (end > 0) pieces.push_back(text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return pieces;
}

std::string join(const std::vector<std::string>& pieces, std::string_view separator) {
  std::string text;
  for (const std::string& piece : pieces) {
    if (&piece != pieces.data()) text += separator;
    text += piece;
  }
  return text;
}

std::string lowered(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = lower(c);
  return result;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
  return a.size() == b.size() &&
         std::equal(a.begin(), a.end(), b.begin(), [](char x, char y) { return lower(x) == lower(y); });
}

int edit_distance(std::string_view a, std::string_view b) {
  // The last three rows of the table of distances between prefixes.
  std::vector<int> older(b.size() + 1);
  std::vector<int> old(b.size() + 1);
  std::vector<int> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 0; i < a.size(); ++i) {
    older.swap(old);
    old.swap(row);
    row[0] = old[0] + 1;
    for (std::size_t j = 0; j < b.size(); ++j) {
      row[j + 1] = std::min({old[j] + (a[i] == b[j] ? 0 : 1), old[j + 1] + 1, row[j] + 1});
      const bool swapped = i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j];
      if (swapped) row[j + 1] = std::min(row[j + 1], older[j - 1] + 1);
    }
  }
  return row.back();
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kLongest = 100;
  std::string shown;
  for (const std::string_view word : split(text.substr(0, kLongest), " \t")) {
    if (!shown.empty()) shown += ' ';
    for (const char c : word) {
      const auto byte = static_cast<unsigned char>(c);
      shown += byte < 0x20 || byte == 0x7f ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
    }
  }
  return text.size() > kLongest ? shown + "..." : shown;
}

std::optional<double> parse_real(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  // Not every C++ library has from_chars for reals, and strtod would follow the locale.
  if (text.starts_with('+') || text.find_first_not_of("0123456789.eE+-") != std::string_view::npos)
    return std::nullopt;
  std::istringstream digits{std::string(text)};
  digits.imbue(std::locale::classic());
  double value = 0;
  if (!(digits >> value) || !digits.eof() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<std::int64_t> parse_integer(std::string_view text) {
  constexpr double kLargestExact = 9e15;
  const std::optional<double> value = parse_real(text);
  if (!value || std::abs(*value) > kLargestExact || *value != std::trunc(*value)) return std::nullopt;
  return static_cast<std::int64_t>(*value);
}

std::optional<bool> parse_switch(std::string_view text) {
  for (const char* word : {"0", "false", "off", "no"}) {
    if (equal_ignoring_case(text, word)) return false;
  }
  for (const char* word : {"1", "true", "on", "yes"}) {
    if (equal_ignoring_case(text, word)) return true;
  }
  return std::nullopt;
}

std::optional<Rational> parse_ratio(std::string_view text) {
  if (const std::size_t bar = text.find_first_of("/:"); bar != std::string_view::npos) {
    return reduced(parse_integer(trim(text.substr(0, bar))), parse_integer(trim(text.substr(bar + 1))));
  }
  const std::optional<double> value = parse_real(text);
  if (!value || *value < 0 || *value > std::numeric_limits<int>::max()) return std::nullopt;
  for (const int nominal : {24, 30, 48, 60, 120}) {
    if (std::abs(*value - nominal / 1.001) < 0.005) return Rational{nominal * 1000, 1001};
  }
  return reduced(std::llround(*value * 1000), 1000);
}

}  // namespace wavetile::api

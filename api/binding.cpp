#include "api/binding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "api/text.hpp"

namespace wavetile::api {
namespace {

bool is_among(std::string_view text, std::string_view words) {
  const std::vector<std::string_view> list = split(words, " ");
  return std::any_of(list.begin(), list.end(), [&](auto word) { return equal_ignoring_case(word, text); });
}

std::function<std::string(const Settings&)> as_number(const Field& field) {
  return [field](const Settings& s) { return std::to_string(field.read(s)); };
}

}  // namespace

std::int64_t read_integer(std::string_view text, std::int64_t low, std::int64_t high) {
  const std::optional<std::int64_t> value = parse_integer(text);
  if (!value || *value < low || *value > high) {
    throw Error(fmt::format("expected a whole number from {} to {}", low, high));
  }
  return *value;
}

int read_int(std::string_view text, int low, int high) {
  return static_cast<int>(read_integer(text, low, high));
}

double read_real(std::string_view text, double low, double high) {
  const std::optional<double> value = parse_real(text);
  if (!value || *value < low || *value > high) {
    const bool has_comma = text.find(',') != std::string_view::npos;
    throw Error(fmt::format("expected a number from {} to {}{}", low, high,
                            has_comma ? ", with a decimal point, not a comma" : ""));
  }
  return *value;
}

Binding integer(const Field& field, std::int64_t low, std::int64_t high) {
  constexpr std::int64_t kNoPracticalLimit = 1'000'000;
  return {high >= kNoPracticalLimit ? "N" : fmt::format("{}..{}", low, high),
          [=](Settings& s, Value value) { field.write(s, read_integer(value.text, low, high)); },
          as_number(field)};
}

Binding real(double Config::*member, double low, double high) {
  return {fmt::format("{}..{}", low, high),
          [=](Settings& s, Value value) { s.config.*member = read_real(value.text, low, high); },
          [member](const Settings& s) { return fmt::format("{}", s.config.*member); }};
}

Binding bits(const Field& field) {
  const auto set = [field](Settings& s, Value value) {
    std::string_view text = value.text;
    double unit = 1;
    if (text.ends_with('k') || text.ends_with('K')) unit = 1e3;
    if (text.ends_with('M')) unit = 1e6;
    if (unit > 1) text.remove_suffix(1);
    const double count = parse_real(text).value_or(-1) * unit;
    // "500.000" is half a million to some, so a point is taken only before a unit.
    const bool ambiguous = unit == 1 && text.find('.') != std::string_view::npos;
    if (count < 0 || count > 4e9 || ambiguous) {
      throw Error("expected up to 4000M bits, written as 2500000, 2500k or 2.5M");
    }
    field.write(s, std::llround(count));
  };
  return {"N[k|M]", set, as_number(field)};
}

Binding on_off(const Field& field) {
  const auto set = [field](Settings& s, Value value) {
    const std::optional<bool> on = parse_switch(value.text);
    if (!on) throw Error("expected 0 or 1");
    field.write(s, *on ? 1 : 0);
  };
  return {.values = "0|1", .set = set, .get = as_number(field), .choices = {"0", "1"}, .implied_value = "1"};
}

Binding choice(const Field& field, std::initializer_list<Word> words, std::string_view unsupported) {
  const std::vector<Word> list = words;
  std::vector<std::string> names;
  for (const Word& word : words) names.emplace_back(word.names.substr(0, word.names.find(' ')));
  const auto set = [=](Settings& s, Value value) {
    for (const Word& word : list) {
      if (is_among(value.text, word.names)) return field.write(s, word.value);
    }
    throw Error(fmt::format("{} one of {}",
                            is_among(value.text, unsupported) ? "not supported; use" : "expected",
                            join(names, ", ")));
  };
  const auto get = [=](const Settings& s) {
    for (std::size_t i = 0; i < list.size(); ++i) {
      if (list[i].value == field.read(s)) return names[i];
    }
    return std::to_string(field.read(s));
  };
  return {.values = join(names, "|"), .set = set, .get = get, .choices = names};
}

Binding file(std::string Job::*member) {
  return {.values = "FILE",
          .set = [member](Settings& s, Value value) { s.job.*member = value.text; },
          .get = [member](const Settings& s) { return s.job.*member; },
          .names_file = true};
}

namespace {

std::vector<int> read_list(std::string_view text, int low, int high) {
  std::vector<int> list;
  for (const std::string_view item : split(text, " \t,")) list.push_back(read_int(item, low, high));
  return list;
}

std::string list_text(const std::vector<int>& list) {
  std::vector<std::string> items;
  items.reserve(list.size());
  for (const int item : list) items.push_back(std::to_string(item));
  return join(items, " ");
}

}  // namespace

Binding integer_list(std::vector<int> Config::*member, int low, int high) {
  return {"N,N,...", [=](Settings& s, Value value) { s.config.*member = read_list(value.text, low, high); },
          [member](const Settings& s) { return list_text(s.config.*member); }};
}

Binding chromaticities(std::vector<int> VideoSignal::*member, std::size_t count) {
  const auto set = [=](Settings& s, Value value) {
    std::vector<int> list = read_list(value.text, 0, 50000);
    if (list.size() != count) throw Error(fmt::format("expected {} numbers, not {}", count, list.size()));
    s.config.signal.*member = std::move(list);
  };
  return {"X,Y,...", set, [member](const Settings& s) { return list_text(s.config.signal.*member); }};
}

Binding write_only(Binding binding) {
  binding.get = nullptr;
  return binding;
}

}  // namespace wavetile::api

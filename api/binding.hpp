// A Binding ties a key's text to a field of Settings. One maker for each kind of value.
#pragma once

#include <cstdint>
#include <functional>
#include <initializer_list>
#include <map>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "wavetile/options.hpp"

namespace wavetile::api {

struct Value {
  std::string_view text;
  int number = 0;  ///< the N of a numbered key
};

struct Binding {
  std::string values;
  /// Throws Error with the reason alone; the caller adds key, value and place.
  std::function<void(Settings&, Value)> set;
  /// Absent for keys that only restate others.
  std::function<std::string(const Settings&)> get{};
  /// Instead of `get`, for numbered keys.
  std::function<std::map<int, std::string>(const Settings&)> get_numbered{};
  std::vector<std::string> choices{};
  std::string implied_value{};
  bool names_file = false;
};

/// Any whole-number, enum or bool member of Config, VideoSignal or Job, seen as an integer.
class Field {
 public:
  template <class Owner, class T>
  Field(T Owner::*member)  // NOLINT(google-explicit-constructor): table rows pass members directly
      : read([member](const Settings& s) { return static_cast<std::int64_t>(part<Owner>(s).*member); }),
        write([member](Settings& s, std::int64_t value) { part<Owner>(s).*member = static_cast<T>(value); }) {
  }

  std::function<std::int64_t(const Settings&)> read;
  std::function<void(Settings&, std::int64_t)> write;

 private:
  template <class Owner, class AnySettings>
  static auto& part(AnySettings& settings) {
    if constexpr (std::is_same_v<Owner, Job>) {
      return settings.job;
    } else if constexpr (std::is_same_v<Owner, VideoSignal>) {
      return settings.config.signal;
    } else {
      return settings.config;
    }
  }
};

/// One word of a choice and what it stands for.
struct Word {
  template <class T>
  Word(std::string_view spellings, T meaning) : names(spellings), value(static_cast<std::int64_t>(meaning)) {}

  std::string_view names;  ///< separated by spaces; the manual shows the first
  std::int64_t value;
};

/// These throw Error with the expected range.
std::int64_t read_integer(std::string_view text, std::int64_t low, std::int64_t high);
int read_int(std::string_view text, int low, int high);
double read_real(std::string_view text, double low, double high);

Binding integer(const Field& field, std::int64_t low, std::int64_t high);
Binding real(double Config::*member, double low, double high);
/// A count of bits, which may end in k or M.
Binding bits(const Field& field);
Binding on_off(const Field& field);
/// `unsupported` lists, between spaces, HM's other values, so that they are refused rather than mistyped.
Binding choice(const Field& field, std::initializer_list<Word> words, std::string_view unsupported = {});
Binding file(std::string Job::*member);
Binding integer_list(std::vector<int> Config::*member, int low, int high);
/// Exactly `count` CIE coordinates, in units of 0.00002.
Binding chromaticities(std::vector<int> VideoSignal::*member, std::size_t count);
/// The same binding without its getter.
Binding write_only(Binding binding);

}  // namespace wavetile::api

// The one option table. It drives the parsers, --help, the manuals, completion, Stats and the C API.
#pragma once

#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "api/binding.hpp"

namespace wavetile::api {

/// What must hold for a key to count. Keys with a parent are applied after those without, in table order.
struct Parent {
  std::string_view text;
  bool (*holds)(const Config&, const Options&) = nullptr;
  bool stored_anyway = false;  ///< the encoder itself sets the key aside
};

struct Row {
  std::string_view key;
  std::vector<std::string_view> aliases;
  std::string_view flag;
  std::string_view group;
  std::string_view help;
  Binding binding;
  Parent parent;
  Support support = Support::works;

  [[nodiscard]] bool numbered() const { return key.ends_with("FrameN") || key.ends_with("ModifierN"); }
};

class Table {
 public:
  struct Match {
    std::size_t row = 0;
    int number = 0;
  };

  static const Table& instance();

  [[nodiscard]] const std::vector<Row>& rows() const { return rows_; }
  /// Throws Error, with the nearest key, if nothing has this name.
  [[nodiscard]] Match find(std::string_view name) const;

  /// Later rows belong to this group.
  void group(std::string_view name) { group_ = name; }
  /// `names` holds the key, then any aliases and the short flag, between spaces.
  void add(std::string_view names, Binding binding, std::string_view help, Parent parent = {},
           Support support = Support::works);

 private:
  [[nodiscard]] std::optional<std::string_view> nearest(std::string_view name) const;

  std::vector<Row> rows_;
  std::map<std::string, std::size_t> index_;  ///< from every name to its row
  std::string_view group_;
};

inline constexpr Parent kAfterOtherKeys{"", [](const Config&, const Options&) { return true; }};
inline constexpr Parent kRateControl{"RateControl=1",
                                     [](const Config& c, const Options&) { return c.rate_control; }};

void add_working_keys(Table& table);
/// Chroma formats, the range extensions' tools, HRD and conformance windows.
void add_professional_keys(Table& table);
/// HM's keys that are refused, unused or ignored.
void add_other_hm_keys(Table& table);

/// What keys that are not given mean once a cfg file is read.
Config hm_defaults();
inline Settings hm_settings() {
  Settings settings{hm_defaults(), {}, {}};
  settings.job.encoder_info = false;
  return settings;
}

}  // namespace wavetile::api

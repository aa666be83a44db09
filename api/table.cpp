#include "api/table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "api/text.hpp"

namespace wavetile {
namespace api {
namespace {

/// Keys match in any case, but short flags exactly.
std::string index_name(std::string_view name) {
  return name.starts_with('-') ? std::string(name) : lowered(name);
}

std::string value_in(const Settings& settings, const Row& row) {
  return row.binding.get ? row.binding.get(settings) : std::string();
}

OptionInfo info_of(const Row& row) {
  return {.key = std::string(row.key),
          .aliases = {row.aliases.begin(), row.aliases.end()},
          .flag = std::string(row.flag),
          .group = std::string(row.group),
          .values = row.binding.values,
          .choices = row.binding.choices,
          .implied_value = row.binding.implied_value,
          .help = std::string(row.help),
          .parent = std::string(row.parent.text),
          .default_value = value_in({}, row),
          .cfg_default_value = value_in(hm_settings(), row),
          .support = row.support,
          .numbered = row.numbered(),
          .names_file = row.binding.names_file};
}

}  // namespace

const Table& Table::instance() {
  static const Table table = [] {
    Table built;
    add_working_keys(built);
    add_other_hm_keys(built);
    return built;
  }();
  return table;
}

void Table::add(std::string_view names, Binding binding, std::string_view help, Parent parent,
                Support support) {
  Row row{{}, {}, {}, group_, help, std::move(binding), parent, support};
  for (const std::string_view name : split(names, " ")) {
    index_.emplace(index_name(name), rows_.size());
    if (name.starts_with('-')) {
      row.flag = name;
    } else if (row.key.empty()) {
      row.key = name;
    } else {
      row.aliases.push_back(name);
    }
  }
  rows_.push_back(std::move(row));
}

Table::Match Table::find(std::string_view name) const {
  constexpr std::size_t kMostDigits = 3;
  const auto exact = index_.find(index_name(name));
  if (exact != index_.end() && !rows_[exact->second].numbered()) return {exact->second, 0};

  const std::size_t stem = name.find_last_not_of("0123456789") + 1;
  const auto numbered = index_.find(index_name(name.substr(0, stem)) + 'n');
  if (numbered != index_.end() && rows_[numbered->second].numbered() && stem < name.size() &&
      name.size() <= stem + kMostDigits) {
    return {numbered->second, read_int(name.substr(stem), 0, 999)};
  }
  const std::optional<std::string_view> hint = nearest(name);
  throw Error(fmt::format("unknown option '{}'{}", excerpt(name),
                          hint ? fmt::format("; did you mean {}?", *hint) : ""));
}

std::optional<std::string_view> Table::nearest(std::string_view name) const {
  if (name.starts_with('-')) name.remove_prefix(1);
  const std::string typed = lowered(name);
  std::optional<std::string_view> best;
  int least = static_cast<int>(name.size() + 7) / 4;  // further off, a hint is noise
  for (const auto& [known, row] : index_) {
    if (std::abs(std::ssize(known) - std::ssize(name)) >= least || !typed.starts_with(known.front()))
      continue;
    if (const int distance = edit_distance(typed, known); distance < least) {
      least = distance;
      best = rows_[row].key;
    }
  }
  return best;
}

}  // namespace api

std::vector<OptionInfo> option_table() {
  std::vector<OptionInfo> infos;
  for (const api::Row& row : api::Table::instance().rows()) infos.push_back(api::info_of(row));
  return infos;
}

OptionInfo find_option(std::string_view name) {
  const api::Table& table = api::Table::instance();
  return api::info_of(table.rows()[table.find(name).row]);
}

std::vector<std::pair<std::string, std::string>> describe(const Settings& settings) {
  std::vector<std::pair<std::string, std::string>> values;
  for (const api::Row& row : api::Table::instance().rows()) {
    if (std::string value = api::value_in(settings, row); !value.empty()) {
      values.emplace_back(row.key, std::move(value));
    }
    if (!row.binding.get_numbered) continue;
    for (const auto& [number, value] : row.binding.get_numbered(settings)) {
      values.emplace_back(fmt::format("{}{}", row.key.substr(0, row.key.size() - 1), number), value);
    }
  }
  return values;
}

}  // namespace wavetile

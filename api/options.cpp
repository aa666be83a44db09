#include "wavetile/options.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "api/cfg_reader.hpp"
#include "api/overridden_keys.hpp"
#include "api/special_bindings.hpp"
#include "api/table.hpp"
#include "api/text.hpp"
#include "encoder/base/config_rules.hpp"

namespace wavetile {

using api::Row;
using api::Table;

const char* version() { return WAVETILE_VERSION; }

/// One run of Options::resolve.
class Options::Resolver {
 public:
  Resolver(const Options& options, const SourceDefaults& source)
      : options_(options), luma_samples_(source.luma_samples) {
    if (!options.loaded_files_.empty()) settings_ = api::hm_settings();
    config_.frame_rate = source.frame_rate.value_or(config_.frame_rate);
    config_.signal = source.signal.value_or(config_.signal);
  }

  Settings run() {
    std::vector<const Assignment*> children;
    for (const Assignment& assignment : options_.assignments_) {
      if (rows_[assignment.row].parent.holds == nullptr) {
        apply(assignment);
      } else {
        children.push_back(&assignment);
      }
    }
    fit_defaults();
    std::stable_sort(children.begin(), children.end(), [](auto* a, auto* b) { return a->row < b->row; });
    for (const Assignment* child : children) apply_if_parent_holds(*child);
    if (errors_.empty()) check_gop();
    check_square_ctu();
    if (!errors_.empty()) throw Error(api::join(errors_, "\n"));
    finish();
    return std::move(settings_);
  }

 private:
  static std::string spelt(const Assignment& assignment) {
    return fmt::format("{}{}{}={}", assignment.place, assignment.place.empty() ? "" : ": ", assignment.key,
                       api::excerpt(assignment.value));
  }

  void apply(const Assignment& assignment) {
    const Row& row = rows_[assignment.row];
    try {
      // An unused key's setter says, as a notice, that the key would have changed something in HM.
      Settings scratch;
      row.binding.set(row.support == Support::unused ? scratch : settings_,
                      {assignment.value, assignment.number});
      if (!scratch.notices.empty()) unused_.push_back(assignment.key);
    } catch (const Error& error) {
      errors_.push_back(fmt::format("{}: {}", spelt(assignment), error.what()));
    }
  }

  void apply_if_parent_holds(const Assignment& assignment) {
    const api::Parent& parent = rows_[assignment.row].parent;
    const bool holds = parent.holds(config_, options_);
    if (holds || parent.stored_anyway) apply(assignment);
    // cfg files list such keys by habit, but whoever types one expects it to act.
    if (!holds && assignment.place.empty()) {
      settings_.notices.push_back(fmt::format("{} has no effect: it needs {}", assignment.key, parent.text));
    } else if (!holds && parent.text.starts_with("Preset")) {
      overridden_.push_back(assignment.key);
    }
  }

  /// Moves the defaults that keys given so far would contradict.
  void fit_defaults() {
    if (const std::vector<Rung>& ladder = settings_.job.ladder; !ladder.empty()) {
      config_.rate_control = true;
      config_.target_bitrate = ladder.front().bitrate;
    }
    if (!options_.given("Crf") && (options_.given("QP") || config_.rate_control)) config_.crf.reset();
    if (luma_samples_ > 0) {  // otherwise the caller may yet set the size
      config_.lookahead = encoder::lookahead_depth(
          config_, std::max(luma_samples_, std::int64_t{config_.width} * config_.height));
    }
    if (options_.given("TemporalFilterStrengthFrame1" /* or any other N */))
      config_.temporal_filter_strengths.clear();
    if (!options_.given("TileUniformSpacing") && !options_.given("Tiles")) {
      config_.uniform_tiles =
          !options_.given("TileColumnWidthArray") && !options_.given("TileRowHeightArray");
    }
    const int log2_ctu = std::countr_zero(static_cast<unsigned>(config_.ctu_size));
    if (!options_.given("MaxPartitionDepth")) {
      config_.partition_depth = std::min(config_.partition_depth, log2_ctu - 2);
    }
    if (!options_.given("QuadtreeTULog2MaxSize"))
      config_.log2_max_tu = std::min(config_.log2_max_tu, log2_ctu);
    if (!options_.given("GOPSize")) size_gop_by_its_lines();
  }

  void size_gop_by_its_lines() {
    int last = 0;
    for (const Assignment& assignment : options_.assignments_) {
      if (rows_[assignment.row].key == "FrameN") last = std::max(last, assignment.number);
    }
    if (last > 0) api::gop_size().set(settings_, {std::to_string(std::min(last, api::kMaxGopSize))});
  }

  void check_gop() {
    std::vector<GopEntry>& gop = config_.gop;
    if (config_.intra_period == 1) gop.clear();
    const auto missing = std::find_if(gop.begin(), gop.end(), [](const GopEntry& e) { return e.poc == 0; });
    if (missing == gop.end()) return;
    const Assignment* size = options_.find("GOPSize");
    errors_.push_back(fmt::format("{}Frame{} is missing: a GOP of {} needs a FrameN line for each picture",
                                  size != nullptr ? spelt(*size) + ": " : "", missing - gop.begin() + 1,
                                  gop.size()));
  }

  void check_square_ctu() {
    const Assignment* width = options_.find("MaxCUWidth");
    const Assignment* height = options_.find("MaxCUHeight");
    if (width == nullptr || height == nullptr || options_.given("MaxCUSize")) return;
    if (width->value != height->value) {
      errors_.push_back(fmt::format("{} and {} differ: CTUs are square, and MaxCUSize sets both",
                                    spelt(*width), spelt(*height)));
    }
  }

  void tell_of_overridden_keys() {
    for (const api::Override& limit : api::preset_overrides(config_)) {
      if (const Assignment* given = options_.find(limit.key))
        overridden_.push_back(fmt::format("{} ({})", given->key, limit.text));
    }
    if (!overridden_.empty())
      settings_.notices.push_back("this Preset overrides these keys: " + api::join(overridden_, ", "));
    for (const api::Override& need : api::unmet_needs(config_)) {
      if (const Assignment* given = options_.find(need.key))
        settings_.notices.push_back(fmt::format("{} has no effect: it needs {}", given->key, need.text));
    }
  }

  void finish() {
    if (config_.tile_columns * config_.tile_rows == 1) config_.uniform_tiles = true;
    Rational& aspect = config_.signal.sample_aspect;  // SarWidth and SarHeight come one by one
    const int divisor = std::max(1, std::gcd(aspect.num, aspect.den));
    aspect = {aspect.num / divisor, aspect.den / divisor};
    config_.frame_count = settings_.job.frames;
    if (!unused_.empty()) {
      settings_.notices.push_back("these keys steer HM's own encoder and have no effect here: " +
                                  api::join(unused_, ", "));
    }
    tell_of_overridden_keys();
    if (config_.transquant_bypass && !config_.lossless) {
      settings_.notices.emplace_back(
          "TransquantBypassEnable alone only sets the flag in the stream: no CU is coded losslessly unless "
          "CUTransquantBypassFlagForce=1 or CostMode=lossless");
    }
  }

  const Options& options_;
  const std::int64_t luma_samples_;
  const std::vector<Row>& rows_ = Table::instance().rows();
  Settings settings_;
  Config& config_ = settings_.config;
  std::vector<std::string> errors_;
  std::vector<std::string> unused_;
  std::vector<std::string> overridden_;  ///< by the preset
};

void Options::set(std::string_view key, std::string_view value) {
  const Table& table = Table::instance();
  if (table.rows()[table.find(key).row].key == "ConfigFile") return load(std::string(value));
  assign(key, value, {});
}

void Options::load(const std::string& path) { load_text(api::read_cfg_file(path), path); }

void Options::load_text(std::string_view bytes, std::string_view name) {
  Options loaded = *this;  // a file that fails leaves nothing behind
  for (const api::CfgLine& line : api::parse_cfg(bytes, name)) {
    try {
      loaded.assign(line.key, line.value, line.place);
    } catch (const Error& error) {
      throw Error(fmt::format("{}: {}", line.place, error.what()));
    }
  }
  loaded.loaded_files_.emplace_back(name);
  *this = std::move(loaded);
}

void Options::assign(std::string_view key, std::string_view value, std::string place) {
  const Table::Match match = Table::instance().find(key);
  std::erase_if(assignments_,
                [&](const Assignment& old) { return old.row == match.row && old.number == match.number; });
  const std::string_view name = key.starts_with('-') ? Table::instance().rows()[match.row].key : key;
  assignments_.push_back({match.row, match.number, std::string(name), std::string(value), std::move(place)});
}

const Options::Assignment* Options::find(std::string_view key) const {
  const std::size_t row = Table::instance().find(key).row;
  const auto found = std::find_if(assignments_.begin(), assignments_.end(),
                                  [&](const Assignment& a) { return a.row == row; });
  return found == assignments_.end() ? nullptr : &*found;
}

bool Options::given(std::string_view key) const { return find(key) != nullptr; }

Settings Options::resolve(const SourceDefaults& source) const { return Resolver(*this, source).run(); }

}  // namespace wavetile

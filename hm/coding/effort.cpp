#include "hm/coding/effort.hpp"

#include <algorithm>

namespace wavetile::hm {
namespace {

constexpr int kNever = 1000;  ///< a distance in pictures

/// A search also gives the neighbours something to merge with, which its gate does not see.
void set_gates(Effort& effort, int usual, int search) {
  effort.gate_thresholds.fill(usual);
  effort.gate_thresholds[kSearchGate] = search;
}

Effort reference() {
  Effort effort;
  effort.gate_thresholds.fill(-130);
  effort.diamond_rounds = 1;
  effort.min_diamond_size = 16;
  effort.trust_slope = true;
  return effort;
}

Effort placebo() {
  Effort effort;
  effort.gate_thresholds.fill(kAlways);
  effort.bi_rounds = 4;
  effort.merge_candidates = 5;
  effort.trust_skip = false;
  effort.shapes = 6;
  effort.coded_shapes = 3;
  effort.satd_margin = 8;
  effort.trial_tu_splits = 2;
  effort.intra_mode_step = 1;
  effort.small_intra_modes = 8;
  effort.chroma_modes = 4;
  return effort;
}

Effort slower() {
  Effort effort = reference();
  effort.gate_thresholds.fill(-104);
  effort.part_inherited_references = 1;
  effort.refined_references = 3;
  effort.part_references = 1;
  effort.bi_margin = 16;
  effort.shapes = 3;
  effort.max_intra_log2 = 5;
  return effort;
}

Effort slow() {
  Effort effort = slower();
  effort.gate_thresholds.fill(-84);
  effort.fraction_rounds = 3;
  effort.bi_references = 2;
  effort.bi_rounds = 2;
  effort.skip_candidates = 3;
  effort.merge_candidates = 2;
  effort.shapes = 2;
  effort.coded_shapes = 1;
  effort.satd_margin = 3;
  effort.trial_tu_splits = 0;
  effort.intra_tu_splits = 1;
  effort.intra_mode_step = 4;
  effort.small_intra_modes = 3;
  effort.large_intra_modes = 2;
  effort.transform_skip = false;
  effort.least_residual = 6;
  effort.lookahead_log2_block = 5;
  effort.filter_ranges = {4, 4, 2};
  return effort;
}

Effort medium() {
  Effort effort = slow();
  effort.gate_thresholds.fill(-57);
  effort.phases = {{128, 16}, {16, 4}, {4, 1}};
  effort.table_references = 1;
  effort.searched_references = 2;
  effort.inherited_references = 2;
  effort.refined_references = 2;
  effort.fraction_rounds = 2;
  effort.bi_step = 1;
  effort.bi_margin = 3;

  effort.skip_candidates = 2;
  effort.merge_candidates = 1;
  effort.merge_margin = 8;
  effort.shapes = 1;
  effort.min_shape_log2 = 4;
  effort.satd_margin = 0;
  effort.final_tu_splits = 1;
  effort.intra_tu_splits = 0;
  effort.split_empty_tus = false;
  effort.group_threshold = 42;
  effort.small_intra_modes = 2;
  effort.intra_margin = 12;
  effort.intra_satd_margin = 16;
  effort.chroma_modes = 1;
  effort.try_cabac_init = false;
  effort.sao_in_skipped = false;
  effort.lookahead_table_distance = 2;
  effort.lookahead_sparse_distance = 1;
  effort.filter_ranges = {4, 1, 1};
  return effort;
}

Effort fast() {
  Effort effort = medium();
  effort.gate_thresholds.fill(-44);
  effort.phases = {{32, 8}, {8, 2}};
  effort.refined_references = 1;
  effort.diamond_rounds = 0;
  effort.fraction_rounds = 1;
  effort.bi_rounds = 1;
  effort.bi_margin = 6;
  effort.merge_list_length = 4;
  effort.skip_candidates = 1;
  effort.final_tu_splits = 0;
  effort.sao_bands = false;
  effort.lookahead_table_distance = 4;
  effort.lookahead_sparse_distance = 2;
  effort.filter_ranges = {3, 1, 0};
  return effort;
}

Effort faster() {
  Effort effort = fast();
  set_gates(effort, -28, -34);
  effort.phases = {{16, 4}};
  effort.min_shape_log2 = 7;
  effort.group_threshold = 48;
  effort.least_residual = 16;
  effort.intra_satd_margin = 8;
  effort.chroma_modes = 0;
  effort.adapt_per_cu = false;
  effort.lookahead_table_distance = kNever;
  effort.filter_ranges = {2, 0, 0};
  return effort;
}

Effort veryfast() {
  Effort effort = faster();
  set_gates(effort, -5, -15);
  effort.most_error = 2;
  effort.bi_references = 1;
  effort.bi_rounds = 0;
  effort.merge_list_length = 3;
  effort.group_threshold = 52;
  effort.least_residual = 24;
  effort.hides_signs = false;
  effort.intra_mode_step = 8;
  effort.intra_satd_margin = 4;
  effort.sao_edge_classes = 2;
  effort.lookahead_log2_block = 6;
  effort.filter_ranges = {0, 0, 0};
  return effort;
}

Effort superfast() {
  Effort effort = veryfast();
  set_gates(effort, 0, -8);
  effort.merge_list_length = 2;
  effort.small_intra_modes = effort.large_intra_modes = 1;
  effort.intra_quarters = false;
  effort.keeps_texture = false;
  return effort;
}

Effort ultrafast() {
  Effort effort = superfast();
  set_gates(effort, 13, 6);
  effort.phases = {{8, 4}};
  effort.group_threshold = 58;
  effort.least_residual = 32;
  return effort;
}

/// Preset::reference obeys HM's effort keys.
Effort with_hm_keys(Effort effort, const Config& config) {
  effort.motion_metric = config.hadamard_me ? Metric::satd : Metric::sad;
  effort.trust_skip = config.fast_merge_decision;
  effort.stop_at_skip = config.early_cu;
  effort.stop_without_residual = config.cbf_fast_mode;
  effort.early_skip = config.early_skip;
  if (!config.fast_encoder_decision) effort.bi_rounds = 4;
  if (config.bipred_search_range == 0) effort.bi_rounds = 0;
  return effort;
}

constexpr std::pair<Preset, Effort (*)()> kLadder[] = {
    {Preset::veryslow, reference}, {Preset::slower, slower},       {Preset::slow, slow},
    {Preset::medium, medium},      {Preset::fast, fast},           {Preset::faster, faster},
    {Preset::veryfast, veryfast},  {Preset::superfast, superfast}, {Preset::ultrafast, ultrafast}};

/// The candidates of a preset some steps away, with this one's gates.
Effort some_steps_from(Preset preset, int steps) {
  const auto* own = std::ranges::find(kLadder, preset, [](const auto& rung) { return rung.first; });
  Effort effort =
      kLadder[std::clamp<std::ptrdiff_t>(own - kLadder + steps, 0, std::ssize(kLadder) - 1)].second();
  const Effort middle = own->second();
  effort.gate_thresholds = middle.gate_thresholds;
  effort.most_error = middle.most_error;
  return effort;
}

Efforts of_preset(const Config& config) {
  if (config.preset == Preset::placebo) return {placebo(), placebo(), placebo()};
  if (config.preset == Preset::reference) {
    const Effort effort = with_hm_keys(reference(), config);
    return {effort, effort, effort};
  }
  const bool is_all_intra = config.intra_period == 1;
  return {some_steps_from(config.preset, is_all_intra ? 0 : -1), some_steps_from(config.preset, 0),
          some_steps_from(config.preset, +1)};
}

}  // namespace

Efforts efforts_for(const Config& config) {
  Efforts efforts = of_preset(config);
  for (Effort& effort : efforts) {
    if (!config.search_phases.empty()) effort.phases = config.search_phases;
    effort.transform_skip = efforts[kMiddle].transform_skip;  // all pictures would pay for its flags
  }
  return efforts;
}

bool filters_sources(const Config& config) {
  return config.temporal_filter || (config.adaptive_filter && efforts_for(config)[kMiddle].filter_ranges[0] > 0);
}

Efforts for_screens(Efforts efforts) {
  constexpr int kMostForScreens = -28;
  for (Effort& effort : efforts) {
    effort.transform_skip = true;
    for (int& threshold : effort.gate_thresholds) threshold = std::min(threshold, kMostForScreens);
  }
  return efforts;
}

}  // namespace wavetile::hm

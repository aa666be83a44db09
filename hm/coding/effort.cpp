#include "hm/coding/effort.hpp"

#include <algorithm>

namespace wavetile::hm {
namespace {

Effort veryslow() {
  Effort effort;
  effort.gates.threshold = -130;
  effort.search.diamond_rounds = 1;
  return effort;
}

/// HM's structures have long lists, whose far pictures are the best coded, and runs of pictures that inherit
/// from each other. The gates' samples are of a few pictures, and show little of either.
Effort reference() {
  Effort effort = veryslow();
  effort.gates.bonus[kReferenceGate] = -kAlways;
  for (const Gate gate : {kMergeGate, kNeighboursGate, kMotionGate, kResidualGate, kIntraModeGate,
                          kIntraTuGate, kWholeIntraGate, kIntraSplitGate})
    effort.gates.bonus[gate] = 48;
  effort.intra.chroma_modes = 4;
  return effort;
}

Effort placebo() {
  Effort effort;
  effort.search.bi_rounds = 4;
  effort.merge.coded = 5;
  effort.merge.trusts_skip = false;
  effort.partition.shapes = 6;
  effort.residual.trial_splits = 2;
  effort.intra.mode_step = 1;
  effort.intra.chroma_modes = 4;
  return effort;
}

Effort slower() {
  Effort effort = veryslow();
  effort.gates.threshold = -108;
  effort.search.part_inherited_references = 1;
  effort.search.refined_references = 3;
  effort.search.part_refined_references = 1;
  effort.partition.shapes = 3;
  effort.intra.log2_most_cu = 5;
  return effort;
}

Effort slow() {
  Effort effort = slower();
  effort.gates.threshold = -88;
  effort.search.fraction_rounds = 3;
  effort.search.bi_references = 2;
  effort.search.bi_rounds = 2;
  effort.merge.measured = 3;
  effort.merge.coded = 2;
  effort.partition.shapes = 2;
  effort.residual.trial_splits = 0;
  effort.residual.intra_splits = 1;
  effort.intra.mode_step = 4;
  effort.residual.transform_skip = false;
  effort.residual.least_error = 6;
  effort.lookahead.dense_distance = 2;
  effort.prefilter.ranges = {4, 4, 2};
  return effort;
}

Effort medium() {
  Effort effort = slow();
  effort.gates.threshold = -65;
  effort.search.phases = {{128, 16}, {16, 4}, {4, 1}};
  effort.search.table_references = 1;
  effort.search.references = 2;
  effort.search.inherited_references = 2;
  effort.search.refined_references = 2;
  effort.search.fraction_rounds = 2;
  effort.search.diamond_rounds = 0;

  effort.merge.measured = 2;
  effort.merge.coded = 1;
  effort.merge.margin = 8;
  effort.partition.shapes = 1;
  effort.partition.log2_least_cu = 4;
  effort.residual.final_splits = 1;
  effort.residual.intra_splits = 0;
  effort.residual.splits_empty = false;
  effort.residual.group_threshold = 42;
  effort.intra.modes = 4;
  effort.intra.mode_step = 8;
  effort.intra.chroma_modes = 1;
  effort.cabac.tries_both_tables = false;
  effort.lookahead.dense_distance = 8;
  effort.lookahead.fine_distance = 2;
  effort.prefilter.ranges = {4, 1, 1};
  return effort;
}

Effort fast() {
  Effort effort = medium();
  effort.gates.threshold = -54;
  effort.search.phases = {{32, 8}, {8, 2}};
  effort.search.refined_references = 1;
  effort.search.fraction_rounds = 1;
  effort.search.bi_rounds = 1;
  effort.merge.list_length = 4;
  effort.merge.measured = 1;
  effort.residual.final_splits = 0;
  effort.cabac.adapts_per_cu = false;
  effort.sao.bands = false;
  effort.sao.in_skipped = false;
  effort.prefilter.ranges = {3, 1, 0};
  return effort;
}

Effort faster() {
  Effort effort = fast();
  effort.gates.threshold = -44;
  effort.search.phases = {{16, 4}};
  effort.partition.log2_least_cu = 7;
  effort.residual.group_threshold = 48;
  effort.residual.least_error = 16;
  effort.intra.chroma_modes = 0;
  effort.search.table_references = 0;
  effort.search.list_length = 1;
  effort.lookahead.dense_distance = 16;
  effort.prefilter.ranges = {2, 0, 0};
  return effort;
}

Effort veryfast() {
  Effort effort = faster();
  effort.gates.threshold = -22;
  effort.gates.most_error = 2;
  effort.search.bi_references = 1;
  effort.merge.list_length = 3;
  effort.residual.hides_signs = false;
  effort.sao.edge_classes = 2;
  effort.lookahead.log2_block = 6;
  effort.lookahead.fine_distance = 4;
  return effort;
}

Effort superfast() {
  Effort effort = veryfast();
  effort.quick.is_on = true;
  effort.gates.threshold = -14;
  effort.intra.modes = 1;
  effort.intra.mode_step = 16;
  effort.intra.nxn = false;
  effort.prefilter.ranges = {1, 0, 0};
  effort.prefilter.sharpens = false;
  return effort;
}

Effort ultrafast() {
  Effort effort = superfast();
  effort.gates.threshold = -5;
  effort.quick.quiet = 24;
  effort.quick.least_excess = 16;
  effort.quick.log2_least_cu = 4;
  effort.merge.list_length = 2;
  effort.sao.edge_classes = 0;
  effort.lookahead.fine_distance = 16;
  effort.prefilter.ranges = {0, 0, 0};
  return effort;
}

/// What ultrafast gives the pictures that nothing predicts from.
Effort least() {
  Effort effort = ultrafast();
  effort.quick.quiet = 32;
  effort.merge.list_length = 1;
  return effort;
}

/// Preset::reference obeys HM's effort keys.
Effort with_hm_keys(Effort effort, const Config& config) {
  effort.search.by_satd = config.hadamard_me;
  effort.merge.trusts_skip = config.fast_merge_decision;
  effort.partition.stops_at_skip = config.early_cu;
  effort.partition.stops_without_residual = config.cbf_fast_mode;
  effort.partition.early_skip = config.early_skip;
  if (!config.fast_encoder_decision) effort.search.bi_rounds = 4;
  if (config.bipred_search_range == 0) effort.search.bi_rounds = 0;
  return effort;
}

constexpr std::pair<Preset, Effort (*)()> kLadder[] = {
    {Preset::veryslow, veryslow}, {Preset::slower, slower},       {Preset::slow, slow},
    {Preset::medium, medium},     {Preset::fast, fast},           {Preset::faster, faster},
    {Preset::veryfast, veryfast}, {Preset::superfast, superfast}, {Preset::ultrafast, ultrafast},
    {Preset::ultrafast, least}};

/// The candidates of a preset some steps away, with this one's gates.
Effort some_steps_from(Preset preset, int steps) {
  const auto* own = std::ranges::find(kLadder, preset, [](const auto& rung) { return rung.first; });
  Effort effort =
      kLadder[std::clamp<std::ptrdiff_t>(own - kLadder + steps, 0, std::ssize(kLadder) - 1)].second();
  effort.gates = own->second().gates;
  if (own->second().search.table_references == 0) effort.search.table_references = 0;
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

/// Any other is run as it is asked for, at every preset.
bool has_default_search(const Config& config) {
  return config.motion_search == MotionSearch::four_phase && config.search_phases.empty() &&
         config.subpel_search == SubpelSearch::cpu;
}

}  // namespace

Efforts efforts_for(const Config& config) {
  Efforts efforts = of_preset(config);
  for (Effort& effort : efforts) {
    // In low delay every picture is inherited from, so a step is worth more than its gate was told.
    constexpr int kLowDelayBonus = 20;
    if (config.zero_latency && effort.gates.threshold != kAlways) effort.gates.threshold -= kLowDelayBonus;
    // Nothing looks ahead there, so the weights of small blocks are all that can be had.
    if (config.zero_latency && !effort.quick.is_on) effort.lookahead.log2_block = 4;
    // The quick decider reads fields of 64x64 CTUs, and takes small errors for none.
    effort.quick.is_on &= has_default_search(config) && config.ctu_size == 64 && !config.lossless;
    if (config.references > 0) {
      constexpr int kMostUsed = 8;  // NumPicTotalCurr (A.4.1)
      effort.search.list_length = std::min(config.references, kMostUsed);
      effort.search.references = std::max(effort.search.references, config.references);
    }
    if (!config.search_phases.empty()) effort.search.phases = config.search_phases;
    if (!has_default_search(config))
      effort.search.table_references = std::max(effort.search.table_references, 1);
    effort.residual.transform_skip =
        efforts[kMiddle].residual.transform_skip;  // all pictures would pay for its flags
  }
  return efforts;
}

Efforts for_screens(Efforts efforts) {
  constexpr int kMostForScreens = -28;
  for (Effort& effort : efforts) {
    effort.residual.transform_skip = true;
    effort.quick.log2_least_cu = 3;
    effort.merge.list_length = std::max(effort.merge.list_length, 3);
    effort.gates.threshold = std::min(effort.gates.threshold, kMostForScreens);
  }
  return efforts;
}

}  // namespace wavetile::hm

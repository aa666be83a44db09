#include "api/overridden_keys.hpp"

#include <fmt/core.h>

#include "encoder/base/config_rules.hpp"
#include "hm/coding/effort.hpp"

namespace wavetile::api {
namespace {

bool is_lossless(const Config& config) { return config.lossless && config.transquant_bypass; }

/// What the look-ahead needs and lacks, or null.
const char* obstacle_to_lookahead(const Config& config) {
  return is_lossless(config)        ? "lossy coding"
         : config.intra_period == 1 ? "an IntraPeriod other than 1"
         : config.zero_latency      ? "ZeroLatency=0"
                                    : nullptr;
}

}  // namespace

std::vector<Override> preset_overrides(const Config& config) {
  const hm::Efforts efforts = hm::efforts_for(config);
  const hm::Effort& most = efforts[hm::kKey];
  const hm::Effort& usual = efforts[hm::kMiddle];
  std::vector<Override> found;
  const auto at_most = [&](const char* key, int asked, int limit) {
    if (asked > limit) found.push_back({key, fmt::format("at most {}", limit)});
  };
  at_most("QuadtreeTUMaxDepthIntra", config.tu_depth_intra, most.residual.intra_splits + 1);
  if (config.sign_hiding && !usual.residual.hides_signs) found.push_back({"SignHideFlag", "off"});
  if (config.sao && usual.sao.edge_classes == 0) found.push_back({"SAO", "only in key pictures"});
  if (config.intra_period != 1) {
    if (config.rdoq && efforts[hm::kLeaf].quick.is_on) found.push_back({"RDOQ", "not in all pictures"});
    if (config.motion_search == MotionSearch::four_phase && most.search.table_references == 0)
      found.push_back({"MotionSearch", "no tables without SearchPhases"});
    at_most("QuadtreeTUMaxDepthInter", config.tu_depth_inter, most.residual.final_splits + 1);
    const int shortest = efforts[hm::kLeaf].merge.list_length;
    if (config.merge_candidates > shortest)
      found.push_back({"MaxNumMergeCand", fmt::format("{} in unreferenced pictures", shortest)});
    if (config.amp && 1 << most.partition.log2_least_cu > config.ctu_size)
      found.push_back({"AMP", "never tried"});
    if (config.adaptive_filter && usual.prefilter.ranges[0] == 0)
      found.push_back({"TemporalFilter", "no denoising"});
  }
  if (!config.transform_skip || usual.residual.transform_skip ||
      config.screen_content == ScreenContent::always || is_lossless(config))
    return found;

  // These act on blocks that skip the transform.
  const std::pair<bool, const char*> tools[] = {
      {true, "TransformSkip"},
      {config.log2_max_transform_skip > 2, "TransformSkipLog2MaxSize"},
      {config.implicit_dpcm, "ImplicitResidualDPCM"},
      {config.explicit_dpcm, "ExplicitResidualDPCM"},
      {config.residual_rotation, "ResidualRotation"},
      {config.single_significance_context, "SingleSignificanceMapContext"}};
  for (const auto& [is_on, key] : tools) {
    if (is_on) found.push_back({key, "only in screen content"});
  }
  return found;
}

std::vector<Override> unmet_needs(const Config& config) {
  std::vector<Override> found;
  const auto needs = [&](bool is_on, const char* key, const char* lacking) {
    if (is_on && lacking != nullptr) found.push_back({key, lacking});
  };
  const char* obstacle = obstacle_to_lookahead(config);
  needs(config.lookahead > 0, "Lookahead", obstacle);
  const char* obstacle_to_tools = is_lossless(config)  ? obstacle
                                  : config.fast_decode ? "FastDecode=0"
                                                       : nullptr;
  needs(config.weighted_p, "WeightedPredP", obstacle_to_tools);
  needs(config.weighted_b, "WeightedPredB", obstacle_to_tools);
  needs(config.sao, "SAO", obstacle_to_tools);
  needs(config.deblocking, "LoopFilterDisable", obstacle_to_tools);
  needs(config.temporal_filter && config.temporal_filter_future && config.zero_latency,
        "TemporalFilterFutureReference", "ZeroLatency=0");
  needs(config.filter_across_tiles && (config.constrained_tiles || config.tile_sets_sei) &&
            config.tile_columns * config.tile_rows > 1,
        "LFCrossTileBoundaryFlag", "tiles that are not constrained");

  if (obstacle == nullptr && config.lookahead == 0) obstacle = "a Lookahead above 0";
  needs(config.scene_cuts, "SceneCut", obstacle);
  if (!encoder::learns_from_past(config)) {
    needs(config.tune != Tune::psnr, "Tune", obstacle);
    needs(config.aq_mode > 0, "AqMode", obstacle);
    needs(config.aq_strength > 0, "AqStrength", obstacle);
    needs(config.hdr10_opt, "Hdr10Opt", obstacle);
  }
  needs(true, "FilterStrength",
        !config.adaptive_filter || config.temporal_filter || config.tune == Tune::grain
            ? "TemporalFilter=auto"
            : obstacle);
  const bool is_quick = config.preset == Preset::ultrafast || config.preset == Preset::superfast;
  needs(config.psy_rd > 0, "PsyRd", is_quick ? "a Preset from veryfast up" : nullptr);
  needs(config.psy_rdoq > 0, "PsyRdoq",
        is_quick      ? "a Preset from veryfast up"
        : config.rdoq ? nullptr
                      : "RDOQ=1");
  needs(config.adaptive_filter, "TemporalFilter",
        obstacle == nullptr && config.tune == Tune::grain ? "a Tune other than grain" : obstacle);
  return found;
}

}  // namespace wavetile::api

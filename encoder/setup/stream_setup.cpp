#include "encoder/setup/stream_setup.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>

#include "encoder/base/picture_clock.hpp"
#include "encoder/planning/quality.hpp"

namespace wavetile::encoder {
namespace {

struct TileAxis {
  const char* name;
  const char* array_key;
  int most;           ///< tiles, at the highest level
  int least_samples;  ///< A.3.2
};
constexpr TileAxis kColumns{"column", "TileColumnWidthArray", 20, 256};
constexpr TileAxis kRows{"row", "TileRowHeightArray", 22, 64};

std::vector<int> tile_sizes(const Config& config, const TileAxis& axis, int count,
                            const std::vector<int>& given, int samples) {
  const std::string grid = fmt::format("Tiles: a {}x{} grid on {}x{}", config.tile_columns, config.tile_rows,
                                       config.width, config.height);
  if (count < 1 || count > axis.most)
    throw Error(fmt::format("{}: HEVC allows 1 to {} tile {}s", grid, axis.most, axis.name));
  if (!config.uniform_tiles && std::ssize(given) < count - 1)
    throw Error(fmt::format("{}: {} tile {}s need {} values", axis.array_key, count, axis.name, count - 1));
  const int ctus = (samples + config.ctu_size - 1) / config.ctu_size;
  std::vector<int> sizes;
  for (int i = 0, used = 0; i < count; used += sizes.back(), ++i) {
    sizes.push_back(i + 1 == count         ? ctus - used
                    : config.uniform_tiles ? (i + 1) * ctus / count - used
                                           : std::clamp(given[i], 0, ctus));
    if (config.tile_columns * config.tile_rows > 1 && sizes.back() * config.ctu_size < axis.least_samples) {
      throw Error(fmt::format("{} gives tile {} {} only {} samples; HEVC needs at least {}", grid, axis.name,
                              i + 1, std::max(sizes.back(), 0) * config.ctu_size, axis.least_samples));
    }
  }
  return sizes;
}

/// Whether a CTU may need a QP of its own to keep within its limit on bits.
bool reaches_low_qps(const Config& config, std::span<const GopEntry> gop) {
  int least = std::min(config.intra_qp_offset, 0);
  for (const GopEntry& entry : gop)
    least = std::min(least, entry.qp_offset + std::min({entry.cb_qp_offset, entry.cr_qp_offset, 0}));
  least += std::min({config.cb_qp_offset, config.cr_qp_offset, 0});
  const bool has_zones = !config.zones.empty();
  return !config.lossless && (has_zones || constant_base(config) + least < hm::kSafeQp);
}

/// At a constant rate, filler makes the first picture at least this large.
std::int64_t first_filler(const Config& config) {
  constexpr int kRounding = 128;
  const double room = (1 - config.initial_fullness) * static_cast<double>(config.buffer_size);
  return config.constant_bitrate
             ? std::llround(static_cast<double>(config.max_bitrate) * frame_seconds(config) - room) +
                   kRounding
             : 0;
}

}  // namespace

StreamSetup::StreamSetup(const Config& given, const std::optional<hm::Efforts>& own_efforts,
                         const StreamSetup* leader)
    : config(settle(given, notices)),
      efforts(own_efforts.value_or(hm::efforts_for(config))),
      planner(config),
      free_buffer(leader != nullptr ? leader->free_buffer : 0),
      sps(derive_sps()),
      pps(derive_pps()),
      layout(sps, pps, config.slice_mode, config.slice_argument, config.constrained_tiles,
             segment_ctus(config)) {
  derive_pps_variants();
  derive_level();
  segment_watch = SegmentWatch(segment_bytes(config), levels);
}

hm::Sps StreamSetup::derive_sps() {
  hm::Sps set;
  set.profile = config.profile;
  set.bit_depth = config.internal_bit_depth;
  set.log2_ctu_size = std::countr_zero(static_cast<unsigned>(config.ctu_size));
  set.log2_min_cu_size = set.log2_ctu_size - config.partition_depth + 1;
  set.sampling = hm::Sampling(config.chroma_format);
  set.window = shown_area(config);
  set.width = hm::round_up(config.width + config.pad_right, 1 << set.log2_min_cu_size);
  set.height = hm::round_up(config.height + config.pad_bottom, 1 << set.log2_min_cu_size);
  set.log2_min_tu_size = config.log2_min_tu;
  set.log2_max_tu_size = config.log2_max_tu;
  // Depths that the preset never tries would only cost flags.
  const auto depth = [](int allowed, int splits) { return splits == 0 ? 0 : allowed - 1; };
  set.max_transform_hierarchy_depth_inter =
      depth(config.tu_depth_inter, efforts[hm::kKey].residual.final_splits);
  set.max_transform_hierarchy_depth_intra =
      depth(config.tu_depth_intra, efforts[hm::kKey].residual.intra_splits);
  if (config.default_scaling_lists) set.scaling_lists.emplace();
  if (config.own_scaling_lists) set.scaling_lists.emplace(config.scaling_lists);
  set.tools = {config.residual_rotation, config.single_significance_context, config.implicit_dpcm,
               config.explicit_dpcm,     config.high_precision_weights,      config.rice_adaptation};
  if (has_hrd(config)) set.hrd = {config.max_bitrate, config.buffer_size, config.constant_bitrate};
  set.amp_enabled = config.amp;
  set.sao_enabled = config.sao;
  set.temporal_mvp_enabled = config.temporal_mvp;
  set.strong_intra_smoothing_enabled = config.strong_intra_smoothing;
  set.signal = config.signal;
  set.frame_rate = config.frame_rate;
  if (!config.dolby_vision)
    set.max_sub_layers = std::ranges::max(planner.gop(), {}, &GopEntry::temporal_id).temporal_id + 1;
  set.log2_max_pic_order_cnt_lsb = planner.poc_bits();
  size_buffer(set);
  return set;
}

void StreamSetup::size_buffer(hm::Sps& set) {
  constexpr int kLargestBuffer = 16;
  // The built-in GOP takes what the level has anyway.
  const hm::Level level = levels_for(set, 1, 1).front().level;
  if (free_buffer == 0) free_buffer = hm::buffered_pictures_at(level, std::int64_t{set.width} * set.height);
  const BufferDemand demand = buffer_demand(planner, planner.is_built_in() ? free_buffer : kLargestBuffer);
  if (demand.pictures > kLargestBuffer)
    throw Error(
        fmt::format("FrameN: this GOP needs {} pictures in the decoder; HEVC allows 16", demand.pictures));
  if (demand.pictures == kLargestBuffer &&
      buffer_demand(planner, kLargestBuffer + 1).pictures > kLargestBuffer)
    notices.emplace_back(
        "FrameN: the farthest references are dropped, as a decoder holds at most 16 pictures");
  if (std::ranges::any_of(planner.gop(), [](const GopEntry& entry) { return entry.references.size() > 8; }))
    notices.emplace_back(
        "FrameN: a picture predicts from its 8 nearest references only, which is HEVC's limit");
  planner.keep_within(demand);
  set.max_dec_pic_buffering = demand.pictures;
  set.max_num_reorder_pics = demand.reordered;
  set.short_term_sets = steady_reference_sets(config, demand);
  reorder_delay = demand.delay;
}

hm::Pps StreamSetup::derive_pps() {
  hm::Pps set;
  set.dependent_slice_segments_enabled = config.segment_mode != SegmentMode::none;
  set.sign_data_hiding_enabled = config.sign_hiding && efforts[hm::kMiddle].residual.hides_signs;
  set.cabac_init_present = efforts[hm::kMiddle].cabac.tries_both_tables && config.intra_period != 1;
  set.constrained_intra_pred = config.constrained_intra;
  set.transform_skip_enabled = config.transform_skip && efforts[hm::kMiddle].residual.transform_skip;
  set.log2_max_transform_skip_size = config.log2_max_transform_skip;
  set.cross_component_prediction = config.cross_component_prediction;
  set.cu_qp_delta_enabled =
      weighs_blocks(config) || controls_rate(config) || reaches_low_qps(config, planner.gop());
  set.slice_chroma_qp_offsets_present = cascades_chroma_qp(config);
  set.chroma_qp_offset = {config.cb_qp_offset, config.cr_qp_offset};
  set.transquant_bypass_enabled = config.transquant_bypass;
  set.entropy_coding_sync_enabled = config.entropy_sync;
  set.uniform_spacing = config.uniform_tiles;
  set.column_widths = tile_sizes(config, kColumns, config.tile_columns, config.tile_column_widths, sps.width);
  set.row_heights = tile_sizes(config, kRows, config.tile_rows, config.tile_row_heights, sps.height);
  set.loop_filter_across_tiles_enabled = config.filter_across_tiles;
  set.loop_filter_across_slices_enabled = config.filter_across_slices;
  set.deblocking_filter_disabled = !config.deblocking;
  set.deblocking_filter_override_enabled = config.deblocking && !config.deblocking_offsets_in_pps;
  set.beta_offset_div2 = config.deblocking ? config.beta_offset_div2 : 0;
  set.tc_offset_div2 = config.deblocking ? config.tc_offset_div2 : 0;

  // Defaults that make the commonest slice headers short.
  std::vector<GopEntry> gop = planner.gop();
  std::ranges::sort(gop, {}, &GopEntry::qp_offset);
  const GopEntry& typical = gop[gop.size() / 2];
  set.num_ref_idx_default_active = std::max(typical.active_references, 1);
  set.init_qp =
      std::clamp<int>(std::lround(cascade_qp(config, typical, constant_base(config))), 0, hm::kMaxQp);
  for (const GopEntry& entry : gop) {
    set.slice_chroma_qp_offsets_present |= entry.cb_qp_offset != 0 || entry.cr_qp_offset != 0;
    if (std::abs(entry.cb_qp_offset + config.cb_qp_offset) > 12 ||
        std::abs(entry.cr_qp_offset + config.cr_qp_offset) > 12)
      throw Error("CbQpOffset, CrQpOffset: with a FrameN line's offset, the sum must be -12 to 12");
  }
  return set;
}

/// Transform skip and weights cost flags in every picture that allows them, so they have sets of their own.
void StreamSetup::derive_pps_variants() {
  hm::Pps variant = pps;
  const auto add = [&] {
    ++variant.id;
    pps_variants.push_back(variant);
  };
  const bool may_be_screen = config.screen_content == ScreenContent::always ||
                             (config.screen_content == ScreenContent::automatic && studies_source(config));
  variant.transform_skip_enabled |= config.transform_skip && may_be_screen;
  if (variant.transform_skip_enabled != pps.transform_skip_enabled) add();
  variant.weighted_pred = config.weighted_p;
  variant.weighted_bipred = config.weighted_b;
  if (config.weighted_p || config.weighted_b) add();
}

std::vector<hm::RateLimits> StreamSetup::levels_for(const hm::Sps& set, int pictures, int slices) const {
  constexpr int kMostListBits = 20 * 65 * 15;
  const hm::LevelDemand demand{
      set.width,
      set.height,
      static_cast<double>(config.frame_rate.num) / config.frame_rate.den,
      pictures,
      config.tile_columns,
      config.tile_rows,
      slices,
      config.ctu_size,
      std::max(config.max_bitrate, config.rate_control ? config.target_bitrate : 0),
      config.buffer_size,
      config.profile,
      has_hrd(config),
      std::max<std::int64_t>(config.own_scaling_lists ? kMostListBits : 0, first_filler(config))};
  const hm::Level asked{config.level_idc, config.tier};
  // Nearly any video breaks the 128 kbit/s of level 1, so that takes a promise.
  constexpr int kLevel2 = 60;
  return hm::fitting_levels(
      demand, asked.idc == 0 && config.max_bitrate == 0 ? hm::Level{kLevel2, asked.tier} : asked);
}

void StreamSetup::derive_level() {
  levels = levels_for(sps, sps.max_dec_pic_buffering, layout.segment_count());
  const hm::Level asked{config.level_idc, config.tier};
  const hm::Level level = levels.front().level;
  if (level.idc == hm::kUnlimitedLevel) {
    if (asked.idc != level.idc)
      notices.emplace_back(
          "Level: no level up to 6.2 allows this stream, so it is marked 8.5, which sets no limits");
  } else if (asked.idc != 0 && level != asked) {
    notices.push_back(
        fmt::format("Level: raised from {} to {}, which this size, rate, GOP and tile grid need",
                    hm::level_name(asked), hm::level_name(level)));
  } else if (level.tier != asked.tier) {
    notices.emplace_back("Tier: raised to high, as no level of the main tier allows this rate");
  }
  sps.level_idc = level.idc;
  sps.tier = level.tier;
}

}  // namespace wavetile::encoder

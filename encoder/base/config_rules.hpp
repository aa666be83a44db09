// What follows from several fields of a Config together.
#pragma once

#include "wavetile/config.hpp"

namespace wavetile::encoder {

inline bool has_hrd(const Config& config) {
  return config.hrd_parameters || config.buffering_period_sei || config.picture_timing_sei ||
         config.constant_bitrate;
}

inline bool is_pq(const VideoSignal& signal) { return signal.transfer_characteristics == 16; }
inline bool is_hlg(const VideoSignal& signal) {
  return signal.transfer_characteristics == 18 || signal.preferred_transfer == 18;
}

/// Whether there is a target or a cap.
inline bool controls_rate(const Config& config) { return config.rate_control || config.max_bitrate > 0; }

/// Whether the past stands in for a look-ahead. A fixed QP with Tune=psnr, as in a cfg file, keeps HM's
/// rules.
inline bool learns_from_past(const Config& config) {
  return config.zero_latency && (config.crf || config.rate_control || config.tune != Tune::psnr) &&
         config.intra_period != 1 && !config.lossless;
}

/// Whether blocks get their own lambdas and QPs, by CU-tree and adaptive quantisation.
inline bool weighs_blocks(const Config& config) { return config.lookahead > 0 || learns_from_past(config); }

/// Whether source pictures are searched before they are coded, even if none is held back for that.
inline bool studies_source(const Config& config) {
  return weighs_blocks(config) || config.weighted_p || config.weighted_b;
}

/// Whether each picture's chroma QP has an offset that follows its place in the QP cascade.
inline bool cascades_chroma_qp(const Config& config) {
  return learns_from_past(config) || (config.gop.empty() && config.lookahead > 0);
}

constexpr bool is_above_1080p(std::int64_t luma_samples) { return luma_samples > std::int64_t{2048} * 1200; }
inline constexpr int kShortLookahead = 4;

/// The depth that is given, or else the default. The fastest presets are for live sources, and large pictures
/// take too much memory, to see further than the group at hand. Rate control must.
inline int lookahead_depth(const Config& config, std::int64_t luma_samples) {
  constexpr int kLong = 20;
  if (config.lookahead != Config::kAutomaticLookahead) return config.lookahead;
  if (config.zero_latency) return 0;
  const Preset preset = config.preset;
  const bool is_live =
      preset == Preset::veryfast || preset == Preset::superfast || preset == Preset::ultrafast;
  return (is_live || is_above_1080p(luma_samples)) && !controls_rate(config) ? kShortLookahead : kLong;
}

/// The limits on a slice segment. Zero is none.
inline int segment_ctus(const Config& config) {
  return config.segment_mode == SegmentMode::ctus ? config.segment_argument : 0;
}
inline int segment_bytes(const Config& config) {
  return config.segment_mode == SegmentMode::bytes ? config.segment_argument : 0;
}

}  // namespace wavetile::encoder

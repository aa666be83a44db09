// A picture's QP and lambda, by HM's rules.
#pragma once

#include <algorithm>
#include <cmath>

#include "encoder/base/config_rules.hpp"
#include "encoder/planning/gop_planner.hpp"
#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {

/// Whether pictures take whole QPs from the cascade, as in HM, rather than a continuous quality.
inline bool has_fixed_qps(const Config& config) {
  return !config.crf && !config.rate_control && !weighs_blocks(config);
}

/// The QP of a picture of the GOP, where the sequence's is `base`.
inline double cascade_qp(const Config& config, const GopEntry& entry, double base) {
  if (entry.type == SliceType::i) return base + config.intra_qp_offset;
  const double qp = base + entry.qp_offset;
  const double extra = qp * entry.qp_model_scale + entry.qp_model_offset;
  return qp + std::clamp(has_fixed_qps(config) ? std::floor(extra + 0.5) : extra, 0.0, 3.0);
}

/// Chroma is smoother than luma, so more of it is inherited, and its cascade is steeper.
inline std::array<int, 2> chroma_qp_offsets(const Config& config, double qp_above_base) {
  constexpr int kMostInAll = 12;
  constexpr double kSlope = 0.3;
  const int offset = std::clamp<int>(std::lround(kSlope * qp_above_base - 0.5), -3, 4);
  const auto beside = [&](int given) { return std::clamp(offset, -kMostInAll - given, kMostInAll - given); };
  return {beside(config.cb_qp_offset), beside(config.cr_qp_offset)};
}

/// For distortion at 8 bits.
inline double picture_lambda(const Config& config, const PlannedPicture& picture, int gop_size, double qp) {
  constexpr double kFactor = 0.57;
  double factor = kFactor;
  if (!config.lambda_from_qp) {
    factor =
        picture.is_intra() ? kFactor * (1 - std::min(0.5, 0.05 * (gop_size - 1))) : picture.entry.qp_factor;
    if (!picture.is_anchor) factor *= std::clamp((qp - 12) / 6, 2.0, 4.0);
  }
  // HM's factor suits pictures that have no weights of their own.
  if (weighs_blocks(config))
    factor *= picture.is_intra() || picture.is_anchor ? 0.8 : picture.referenced ? 0.85 : 0.78;
  if (!picture.is_intra() && !config.hadamard_me) factor *= 0.95;
  return factor * hm::portable::exp2((qp - 12) / 3);
}

}  // namespace wavetile::encoder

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

/// The base QP of constant quality. Below the default, Crf is stretched so that a number gives what it does
/// in x265.
inline double constant_base(const Config& config) {
  if (!config.crf) return config.qp;
  if (config.tune == Tune::psnr || !weighs_blocks(config)) return *config.crf;
  return *config.crf - std::clamp(0.4 * (30 - *config.crf), 0.0, 4.0);
}

/// The QP of a picture of the GOP, where the sequence's is `base`.
inline double cascade_qp(const Config& config, const GopEntry& entry, double base) {
  if (entry.type == SliceType::i) return base + config.intra_qp_offset;
  const double qp = base + entry.qp_offset;
  const double extra = qp * entry.qp_model_scale + entry.qp_model_offset;
  return qp + std::clamp(has_fixed_qps(config) ? std::floor(extra + 0.5) : extra, 0.0, 3.0);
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

// How chroma's QP stands to luma's in a picture.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "encoder/base/config_rules.hpp"
#include "hm/base/portable_math.hpp"
#include "hm/dsp/dsp.hpp"

namespace wavetile::encoder {

/// Where colour is smooth beside luma, its errors show as stains, and it takes few bits to mend them.
template <class Pixel>
double chroma_shift_for_content(const hm::Dsp<Pixel>& dsp, const hm::Image<Pixel>& source) {
  constexpr int kPatch = 8;
  constexpr int kPatchesAcross = 12;
  const auto slope_of = [&](const hm::Plane<Pixel>& plane) {
    double sum = 0;
    for (int i = 0; i < kPatchesAcross * kPatchesAcross; ++i) {
      const auto own = plane.at(std::max(plane.width() - kPatch, 0) * (i % kPatchesAcross) / kPatchesAcross,
                                std::max(plane.height() - kPatch, 0) * (i / kPatchesAcross) / kPatchesAcross);
      sum += dsp.sad[kPatch](own, own.at(1, 1), kPatch);
    }
    return sum / (kPatchesAcross * kPatchesAcross * kPatch * kPatch << (hm::kBitDepth<Pixel> - 8));
  };
  if (!source.sampling.has_chroma() || std::min(source[1].width(), source[1].height()) <= kPatch) return 0;
  const double ratio = ((slope_of(source[1]) + slope_of(source[2])) / 2 + 0.5) / (slope_of(source[0]) + 2);
  constexpr double kUsualRatio = 0.25;
  return std::clamp(hm::portable::log2(ratio / kUsualRatio), -2.0, 1.0);
}

/// Full chroma has four times the samples, and no more to see. PQ and HLG put ordinary colours into few
/// codes.
inline double chroma_shift_for_signal(const Config& config, double qp) {
  constexpr int kRgb = 0;
  if (config.signal.matrix_coefficients == kRgb) return 0;
  const double for_format = config.chroma_format == ChromaFormat::yuv444 ? 2 : 0;
  if (config.hdr10_opt) return for_format + std::min(9.26 - 0.46 * qp, 0.0);  // ITU-T H.Sup15
  return for_format + (is_pq(config.signal) ? -2 : is_hlg(config.signal) ? -1 : 0);
}

/// Chroma is smoother than luma, so more of it is inherited, and its cascade is steeper.
inline std::array<int, 2> chroma_qp_offsets(const Config& config, double qp, double base_qp,
                                            double content_shift) {
  constexpr int kMostInAll = 12;
  constexpr double kSlope = 0.3;
  double shift = std::clamp(kSlope * (qp - base_qp) - 0.5, -3.0, 4.0);
  if (config.tune != Tune::psnr) shift += content_shift;
  if (config.tune != Tune::psnr || config.hdr10_opt) shift += chroma_shift_for_signal(config, qp);
  const int offset = std::clamp<int>(std::lround(shift), -kMostInAll, kMostInAll);
  const auto beside = [&](int given) { return std::clamp(offset, -kMostInAll - given, kMostInAll - given); };
  return {beside(config.cb_qp_offset), beside(config.cr_qp_offset)};
}

}  // namespace wavetile::encoder

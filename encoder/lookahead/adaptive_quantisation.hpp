// Adaptive quantisation: how much an error shows in a block.
#pragma once

#include <cmath>

#include "encoder/base/config_rules.hpp"
#include "encoder/lookahead/frame_study.hpp"
#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {

/// Ordinary video shows errors more in the dark. PQ has more codes there than the eye needs, and fewer in the
/// light. `luma` is at 8 bits.
inline double visibility_at(const Config& config, double luma) {
  constexpr double kDarkness = 0.3;
  const double level = config.signal.full_range ? luma / 255 : (luma - 16) / 219;
  if (config.hdr10_opt)
    return hm::portable::exp2(std::clamp(13.1 * level - 6.5, -3.0, 6.0) / 3);  // ITU-T H.Sup15
  if (config.aq_mode != 3 || is_pq(config.signal)) return 1;
  return 1 + kDarkness * std::clamp(0.75 - 3.4 * level, 0.0, 0.75);
}

/// About one in ordinary texture. Busy texture masks errors.
template <class Pixel>
float visibility(const Config& config, const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& luma,
                 const hm::Rect& area) {
  constexpr double kUsualEnergy = 36;  // of the difference between diagonal neighbours
  constexpr double kFlatEnergy = 8;
  constexpr int kSide = 16;
  constexpr double kUnit = kSide * kSide << (hm::kBitDepth<Pixel> - 8);
  static constexpr Pixel kBlack[4 * kSide] = {};
  const int pitch = area.width > 2 * kSide ? 2 * kSide : kSide;
  double smoothness = 0;
  double brightness = 0;
  int patches = 0;
  for (int y = area.y; y < area.bottom(); y += pitch) {
    for (int x = area.x; x < area.right(); x += pitch, ++patches) {
      const hm::BlockView<const Pixel> own = luma.at(x, y);
      const double slope = dsp.sad[kSide](own, own.at(1, 1), kSide) / kUnit;
      smoothness += (kUsualEnergy + kFlatEnergy) / (slope * slope + kFlatEnergy);
      brightness += dsp.sad[kSide](own, {kBlack, 0}, kSide) / kUnit;
    }
  }
  double masking = config.aq_mode == 0 ? 1 : std::sqrt(smoothness / patches);
  if (config.aq_strength != 1) masking = hm::portable::exp2(config.aq_strength * hm::portable::log2(masking));
  return static_cast<float>(masking * visibility_at(config, brightness / patches));
}

}  // namespace wavetile::encoder

// Adaptive quantisation: how much an error shows in a block.
#pragma once

#include <cmath>

#include "encoder/lookahead/frame_study.hpp"

namespace wavetile::encoder {

/// About one in ordinary texture. Busy texture masks errors, and the dark shows them.
template <class Pixel>
float visibility(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& luma, const hm::Rect& area) {
  constexpr double kUsualEnergy = 36;  // of the difference between diagonal neighbours
  constexpr double kFlatEnergy = 8;
  constexpr double kDarkness = 0.3;
  constexpr int kPatch = 16;
  constexpr double kUnit = kPatch * kPatch << (hm::kBitDepth<Pixel> - 8);
  static constexpr Pixel kBlack[4 * kPatch] = {};
  const int pitch = area.width > 2 * kPatch ? 2 * kPatch : kPatch;
  double smoothness = 0;
  double brightness = 0;
  int patches = 0;
  for (int y = area.y; y < area.bottom(); y += pitch) {
    for (int x = area.x; x < area.right(); x += pitch, ++patches) {
      const hm::BlockView<const Pixel> own = luma.at(x, y);
      const double slope = dsp.sad[kPatch](own, own.at(1, 1), kPatch) / kUnit;
      smoothness += (kUsualEnergy + kFlatEnergy) / (slope * slope + kFlatEnergy);
      brightness += dsp.sad[kPatch](own, {kBlack, 0}, kPatch) / kUnit;
    }
  }
  const double darkness = std::clamp(1 - brightness / patches / 64, 0.0, 0.75);
  const double masking = std::sqrt(smoothness / patches);
  return static_cast<float>(masking * (1 + kDarkness * darkness));
}

}  // namespace wavetile::encoder

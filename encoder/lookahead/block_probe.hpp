// Quick predictions of one 16x16 block from source samples, for the look-ahead.
#pragma once

#include "encoder/lookahead/upcoming.hpp"
#include "hm/dsp/dsp.hpp"

namespace wavetile::encoder {

inline constexpr int kProbeSize = hm::kCellSize;

/// The SATD of a probe that is off by one at 8 bits.
template <class Pixel>
inline constexpr int kUnitSatd = kProbeSize* kProbeSize << (hm::kBitDepth<Pixel> - 8);

/// All planes have their whole margin. The predict functions return a SATD.
template <class Pixel>
class BlockProbe {
 public:
  BlockProbe(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& plane, int x, int y)
      : dsp_(dsp), source_(plane.at(x, y)), x_(x), y_(y) {}

  std::uint32_t predict_intra();
  std::uint32_t predict_from(int list, const hm::Plane<Pixel>& reference, hm::Mv mv);
  /// The mean of the two lists' predictions.
  std::uint32_t predict_from_both();

  /// Of the residual that a prediction made above leaves. `lists` has a bit for each list that it uses.
  [[nodiscard]] Spectrum spectrum(int lists) const;

 private:
  hm::BlockView<Pixel> prediction(int lists) { return {predictions_[lists], kProbeSize}; }
  std::uint32_t satd(int lists) { return dsp_.satd[kProbeSize](source_, prediction(lists), kProbeSize); }

  const hm::Dsp<Pixel>& dsp_;
  const hm::BlockView<const Pixel> source_;
  const int x_;
  const int y_;
  alignas(64) Pixel predictions_[4][kProbeSize * kProbeSize + 64];
};

}  // namespace wavetile::encoder

#include "encoder/lookahead/block_probe.hpp"

#include <cstdlib>

#include "hm/picture/coding_unit.hpp"

namespace wavetile::encoder {

using hm::Mv;

template <class Pixel>
std::uint32_t BlockProbe<Pixel>::predict_intra() {
  Pixel samples[128]{};
  Pixel* edge = samples + 64;
  std::copy_n(source_.row(-1), kProbeSize + 1, edge + 1);
  for (int i = 0; i <= kProbeSize + 1; ++i) edge[-i] = source_.row(std::min(i, kProbeSize) - 1)[-1];
  dsp_.intra[2](prediction(0), edge, hm::kPlanar, true);
  return satd(0) * 9 / 10;  // for what an angle might gain
}

template <class Pixel>
std::uint32_t BlockProbe<Pixel>::predict_from(int list, const hm::Plane<Pixel>& reference, Mv mv) {
  dsp_.luma[kProbeSize](prediction(1 << list), reference.at(x_ + (mv.x >> 2), y_ + (mv.y >> 2)), kProbeSize,
                        mv.x & 3, mv.y & 3);
  return satd(1 << list);
}

template <class Pixel>
std::uint32_t BlockProbe<Pixel>::predict_from_both() {
  dsp_.average[kProbeSize](prediction(3), prediction(1), prediction(2), kProbeSize);
  return satd(3);
}

template <class Pixel>
Spectrum BlockProbe<Pixel>::spectrum(int lists) const {
  constexpr int kCount = kProbeSize * kProbeSize;
  constexpr int kUnit = 8;  // the transform's gain over an orthonormal one at 8 bits, at either depth
  alignas(64) hm::Coeff coeffs[kCount];
  dsp_.forward[hm::kDct16](coeffs, source_, {predictions_[lists], kProbeSize});
  for (hm::Coeff& coeff : coeffs) coeff = std::max<hm::Coeff>(coeff, -coeff);

  Spectrum counts{};
  std::uint16_t left = kCount;
  for (std::size_t octave = 0; left > 0 && octave + 1 < counts.size(); ++octave) {
    const auto limit = static_cast<hm::Coeff>(kUnit << octave);
    std::uint16_t above = 0;
    for (const hm::Coeff coeff : coeffs) above += coeff >= limit;
    counts[octave] = std::min(left - above, 255);
    left = above;
  }
  counts.back() = std::min<int>(left, 255);
  return counts;
}

WAVETILE_INSTANTIATE_CLASS(BlockProbe);

}  // namespace wavetile::encoder

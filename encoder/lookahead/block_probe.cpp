#include "encoder/lookahead/block_probe.hpp"

#include <cstdlib>

#include "hm/picture/coding_unit.hpp"

namespace wavetile::encoder {

using hm::Mv;

template <class Pixel>
std::uint32_t BlockProbe<Pixel>::predict_intra() {
  constexpr int kModes[] = {hm::kPlanar, hm::kHorizontal, hm::kVertical};
  std::uint64_t modes = 0;
  for (const int mode : kModes) modes |= std::uint64_t{1} << mode;
  Pixel samples[256]{};
  Pixel* edge = samples + 128;
  std::copy_n(source_.row(-1), 2 * kProbeSize, edge + 1);
  for (int i = 0; i <= 2 * kProbeSize; ++i) edge[-i] = source_.row(std::min(i, kProbeSize) - 1)[-1];

  std::uint32_t costs[hm::kIntraModes];
  dsp_.intra_costs[2](source_, edge, edge, modes, costs);
  const int best = std::ranges::min(kModes, {}, [&](int mode) { return costs[mode]; });
  dsp_.intra[2](prediction(0), edge, best, true);
  return costs[best];
}

template <class Pixel>
std::uint32_t BlockProbe<Pixel>::predict_from(int list, const hm::Plane<Pixel>& reference,
                                              std::span<const Mv> starts, hm::Weight weight) {
  constexpr int kMostMoves = 8;
  const hm::BlockView<Pixel> own = prediction(1 << list);
  const bool is_weighted = weight != hm::Weight{};
  const auto whole_part = [&](Mv mv) { return reference.at(x_ + (mv.x >> 2), y_ + (mv.y >> 2)); };
  const auto predict = [&](Mv mv) -> hm::BlockView<const Pixel> {
    if (is_weighted) {
      alignas(64) std::int16_t wide[kProbeSize * hm::Dsp<Pixel>::kWideStride];
      dsp_.luma_wide[kProbeSize](wide, whole_part(mv), kProbeSize, mv.x & 3, mv.y & 3);
      dsp_.weigh_wide(own, wide, wide, kProbeSize, kProbeSize, weight, weight);
    } else {
      // Chroma's shorter filters are close enough.
      dsp_.chroma[kProbeSize](own, whole_part(mv), kProbeSize, 2 * (mv.x & 3), 2 * (mv.y & 3));
    }
    return own;
  };
  Mv& best = vectors_[list];
  std::uint32_t least = ~0U;
  const auto improves = [&](Mv wanted) {
    const Mv mv = window_.clamp(wanted);
    if (least != ~0U && mv == best) return false;
    const bool is_ready = ((mv.x | mv.y) & 3) == 0 && !is_weighted;
    const std::uint32_t sad =
        dsp_.sad[kProbeSize](source_, is_ready ? whole_part(mv) : predict(mv), kProbeSize);
    if (sad >= least) return false;
    std::tie(least, best) = std::pair(sad, mv);
    return true;
  };
  const auto step_by = [&](int step) {
    const bool across = improves(best - Mv{step, 0}) || improves(best + Mv{step, 0});
    return improves(best - Mv{0, step}) || improves(best + Mv{0, step}) || across;
  };

  for (auto start = starts.begin(); start != starts.end(); ++start) {
    if (std::find(starts.begin(), start, *start) == start) improves(*start);
  }
  // A fractional start comes from a neighbour that was refined already.
  if (((best.x | best.y) & 3) == 0 && least > 0) {
    for (int moves = 0; moves < kMostMoves && step_by(4);) ++moves;
    step_by(2);
  }
  if (least > 0) step_by(1);
  predict(best);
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
    counts[octave] = left - above;
    left = above;
  }
  counts.back() = left;
  return counts;
}

WAVETILE_INSTANTIATE_CLASS(BlockProbe);

}  // namespace wavetile::encoder

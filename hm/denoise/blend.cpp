#include "hm/denoise/blend.hpp"

#include <cstdlib>

#include "hm/dsp/arithmetic.hpp"

namespace wavetile::hm {
namespace {

template <class Pixel, int Size>
Mismatch measure(BlockView<const Pixel> centre, const Pixel* match) {
  const auto difference = [=](int x, int y) { return match[y * Size + x] - centre.row(y)[x]; };
  const auto square = [](int value) { return static_cast<std::uint32_t>(value * value); };
  Mismatch sums{};
  for (int y = 0; y < Size; ++y) {
    for (int x = 0; x < Size; ++x) {
      sums.energy += square(difference(x, y));
      if (x > 0) sums.roughness += square(difference(x, y) - difference(x - 1, y));
      if (y > 0) sums.roughness += square(difference(x, y) - difference(x, y - 1));
    }
  }
  return sums;
}

int sample_weight(int peak, Falloff falloff, int difference) {
  const auto times = [](int a, int b) { return round_shift(a * b, 15); };
  const int distance = std::min<int>(std::abs(difference), falloff.reach) * falloff.slope;
  int share = kFalloffOne - times(distance, distance);
  for (int i = 0; i < kFalloffSquarings; ++i) share = times(share, share);
  return times(peak, share);
}

template <class Pixel, int Size>
void blend(BlockView<Pixel> to, BlockView<const Pixel> centre, const Match<Pixel>* matches, int count) {
  for (int y = 0; y < Size; ++y) {
    for (int x = 0; x < Size; ++x) {
      const int own = centre.row(y)[x];
      int weights = kCentreWeight;
      int sum = kCentreWeight * own;
      for (int i = 0; i < count; ++i) {
        const int sample = matches[i].samples[y * Size + x];
        const int weight = sample_weight(matches[i].weight, matches[i].falloff, sample - own);
        weights += weight;
        sum += weight * sample;
      }
      to.row(y)[x] = static_cast<Pixel>((sum + weights / 2) / weights);
    }
  }
}

}  // namespace

template <class Pixel, int Size>
BlendRoutines<Pixel> blend_routines([[maybe_unused]] Simd level) {
#if defined(__x86_64__)
  if (level >= Simd::avx2) return avx2::blend_routines<Pixel, Size>();
#endif
  return {measure<Pixel, Size>, blend<Pixel, Size>};
}

template BlendRoutines<std::uint8_t> blend_routines<std::uint8_t, 4>(Simd);
template BlendRoutines<std::uint8_t> blend_routines<std::uint8_t, 8>(Simd);
template BlendRoutines<std::uint16_t> blend_routines<std::uint16_t, 4>(Simd);
template BlendRoutines<std::uint16_t> blend_routines<std::uint16_t, 8>(Simd);

}  // namespace wavetile::hm

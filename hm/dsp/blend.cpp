#include "hm/dsp/blend.hpp"

#include <cstdlib>

#include "hm/dsp/arithmetic.hpp"
#include "hm/dsp/install.hpp"

namespace wavetile::hm {
namespace {

template <class Pixel, int Size>
Mismatch measure(BlockView<const Pixel> centre, const Pixel* match) {
  const auto difference = [=](int x, int y) { return match[y * kMatchSize + x] - centre.row(y)[x]; };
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
void blend(BlockView<Pixel> to, BlockView<const Pixel> centre, const Match<Pixel>* matches, int count,
           int first_sample) {
  for (int y = 0; y < Size; ++y) {
    for (int x = 0; x < Size; ++x) {
      const int own = centre.row(y)[x];
      int weights = kCentreWeight;
      int sum = kCentreWeight * own;
      for (int i = 0; i < count; ++i) {
        const int sample = matches[i].samples[first_sample + y * kMatchSize + x];
        const int weight = sample_weight(matches[i].weight, matches[i].falloff, sample - own);
        weights += weight;
        sum += weight * sample;
      }
      to.row(y)[x] = static_cast<Pixel>((sum + weights / 2) / weights);
    }
  }
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_blending(Dsp<Pixel>& dsp) {
  dsp.blending[0] = {measure<Pixel, 4>, blend<Pixel, 4>};
  dsp.blending[1] = {measure<Pixel, 8>, blend<Pixel, 8>};
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_blending);

}  // namespace wavetile::hm

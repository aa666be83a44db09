// The standard's rounding and clipping, for the plain routines.
#pragma once

#include <algorithm>

#include "hm/dsp/dsp.hpp"

namespace wavetile::hm {

constexpr int round_shift(int value, int shift) { return (value + (1 << shift >> 1)) >> shift; }

template <class Pixel>
constexpr Pixel clip_sample(int value) {
  return static_cast<Pixel>(std::clamp(value, 0, kMaxSample<Pixel>));
}

constexpr Coeff clip_coeff(int value) { return static_cast<Coeff>(std::clamp(value, -32768, 32767)); }

}  // namespace wavetile::hm

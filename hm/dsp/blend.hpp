// The temporal filter's sample loops, on 8x8 luma and 4x4 chroma blocks.
#pragma once

#include <cstdint>

#include "hm/base/plane.hpp"

namespace wavetile::hm {

/// The weight of the picture that is being filtered.
inline constexpr int kCentreWeight = 1024;
/// Eight of these and the centre's fit in 16 bits.
inline constexpr int kMaxMatchWeight = 8000;
/// A sample's weight falls off as (1 - u * u) squared this many times, which is near exp(-16 * u * u).
inline constexpr int kFalloffSquarings = 4;
/// Stands for 1 in that formula.
inline constexpr int kFalloffOne = 32767;

/// u = min(|difference|, reach) * slope, which is at most kFalloffOne.
struct Falloff {
  std::int16_t slope;
  std::int16_t reach;
};

/// What one neighbour offers for a cell, and its weights for the block at hand.
inline constexpr int kMatchSize = 16;
template <class Pixel>
struct alignas(32) Match {
  Pixel samples[kMatchSize * kMatchSize];
  Falloff falloff;
  std::int16_t weight;  ///< of a sample equal to the centre's
};

/// Of the differences between a block and its match.
struct Mismatch {
  std::uint32_t energy;     ///< the sum of their squares
  std::uint32_t roughness;  ///< the sum of the squared steps between neighbouring ones
};

template <class Pixel>
struct BlendRoutines {
  Mismatch (*measure)(BlockView<const Pixel> centre, const Pixel* match);
  /// The weighted mean of the centre and its matches, rounded half up.
  void (*blend)(BlockView<Pixel> to, BlockView<const Pixel> centre, const Match<Pixel>* matches, int count,
                int first_sample);
};

}  // namespace wavetile::hm

// Transform weights arranged for dot16().
#pragma once

#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {

using Weights = Constants<std::int16_t>;

/// weight(lane, place, which) gives the first or second factor for each of a lane's four 32-bit places.
template <class Weight>
constexpr Weights make_weights(Weight weight) {
  Weights weights{};
  for (int word = 0; word < 16; ++word)
    weights.values[word] = static_cast<std::int16_t>(weight(word / 8, word / 2 % 4, word % 2));
  return weights;
}

inline Vec add_dot(Vec sums, Vec pairs, const Weights& weights) {
  return add32(sums, dot16(pairs, weights.vector()));
}

/// What to start a sum with, so that shifting it rounds.
inline Vec rounding(int shift) { return splat32(1 << (shift - 1)); }

/// Fills each lane with its pair of words number `index`, which should be known at compile time.
inline Vec spread_pair(Vec words, int index) {
  switch (index) {
    case 0: return _mm256_shuffle_epi32(words, 0x00);
    case 1: return _mm256_shuffle_epi32(words, 0x55);
    case 2: return _mm256_shuffle_epi32(words, 0xAA);
    default: return _mm256_shuffle_epi32(words, 0xFF);
  }
}

}  // namespace wavetile::hm::avx2

// Counts of the decision's work. Unlike times, they are the same on every machine and in every run.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>

namespace wavetile::hm {

enum WorkKind : std::uint8_t {
  kCusTried,
  kVectorSteps,  ///< lists of candidates made, walks and slides
  kMotionsPriced,
  kSamplesInterpolated,
  kSamplesMatched,  ///< by SAD, in tables and in walks over whole samples
  kBlocksQuantised,
  kSamplesTransformed,
  kLevelBits,    ///< of the blocks quantised
  kIntraBlocks,  ///< whose edges are gathered
  kIntraSamples,
  kWorkKinds,
};
using Work = std::array<std::int64_t, kWorkKinds>;

/// About the time of that work on one core with AVX2. The rates are a least-squares fit to the times of CTUs.
inline std::int64_t nanoseconds_for(const Work& work) {
  constexpr Work kPicoseconds = {330'000, 110'000, 150'000, 290, 36, 190'000, 1'800, 13'000, 68'000, 36};
  return std::inner_product(work.begin(), work.end(), kPicoseconds.begin(), std::int64_t{0}) / 1000;
}

}  // namespace wavetile::hm

// The memory on which tests and benchmarks call the sample routines.
#pragma once

#include <cstdint>

#include "hm/dsp/dsp.hpp"

namespace wavetile::hm::testing {

enum class Pattern : std::uint8_t {
  noise,
  extremes,     ///< only black and white, the opposite in `b`: the largest transform sums
  flat,         ///< white against black, or the reverse: the largest DC terms
  filter_peak,  ///< white under the positive taps and black under the negative, or the reverse
  blocky,       ///< nearly flat blocks with small steps, which the loop filters act on
};
inline constexpr Pattern kPatterns[] = {Pattern::noise, Pattern::extremes, Pattern::flat,
                                        Pattern::filter_peak, Pattern::blocky};

/// Room for a 64x64 block and whatever may be read around it. A block's rows may run on into the next.
template <class Sample, int RowLength>
struct Canvas {
  static constexpr int kBorder = 8;
  static constexpr int kRows = kMaxCtuSize + 2 * kBorder;

  [[nodiscard]] BlockView<Sample> block() { return {&samples[kBorder * RowLength + kBorder], RowLength}; }
  [[nodiscard]] BlockView<const Sample> block() const {
    return {&samples[kBorder * RowLength + kBorder], RowLength};
  }

  alignas(64) Sample samples[kRows * RowLength];
};

/// All that a routine may write. It starts filled, so that a stray write shows.
template <class Pixel>
struct Outputs {
  Canvas<Pixel, 120> picture;
  Canvas<std::int16_t, Dsp<Pixel>::kWideStride> words;
  std::uint32_t numbers[80];
  std::uint64_t result;
  ScannedGroup group;
  SaoSums<4> edge_sums;
  SaoSums<32> band_sums;
};

/// Strides differ, and `b` is not aligned.
template <class Pixel>
struct Inputs {
  Inputs(Pattern pattern, unsigned seed);

  [[nodiscard]] BlockView<const Pixel> a() const { return first.block(); }
  [[nodiscard]] BlockView<const Pixel> b() const { return second.block(); }

  Canvas<Pixel, 192> first;
  Canvas<Pixel, 163> second;
  Canvas<std::int16_t, Dsp<Pixel>::kWideStride> wide[2];
  /// By transform size and extent / 4.
  alignas(32) Coeff coeffs[4][9][32 * 32];
  std::uint16_t scales[16];
  EdgeSegment segments[16];
  std::int8_t offsets[4];
  /// A seeded choice for a routine's remaining arguments.
  std::uint64_t choice;
  Outputs<Pixel> before;
};

}  // namespace wavetile::hm::testing

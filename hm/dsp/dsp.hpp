// Every sample loop of the coding core, behind one table that is filled at start-up.
//
// No routine needs aligned pointers or writes outside its block. A routine may read up to 32 bytes past the
// end of a row, but its result never depends on what it finds there. Those of SAO read only what they use,
// since another worker may be writing the next CTU.
#pragma once

#include <array>
#include <cstdint>

#include "hm/base/ctu_motion.hpp"
#include "hm/base/plane.hpp"
#include "hm/base/weights.hpp"
#include "hm/dsp/blend.hpp"
#include "hm/dsp/gradients.hpp"
#include "hm/dsp/network.hpp"
#include "hm/dsp/scan.hpp"

namespace wavetile::hm {

using Coeff = std::int16_t;

/// One routine per block width: 2, 4, 6, 8, 12, 16, 24, 32, 48 and 64. Heights are even and at most 64.
/// Routines for luma alone, and sad, satd and sse, have only sizes that are multiples of 4.
template <class Function>
struct ByWidth {
  Function*& operator[](int width) { return routines[static_cast<unsigned>(width) / 2]; }
  Function* operator[](int width) const { return routines[static_cast<unsigned>(width) / 2]; }
  std::array<Function*, kMaxCtuSize / 2 + 1> routines{};
};

/// The DCTs are numbered log2(size) - 2.
enum Transform : std::uint8_t { kDct4, kDct8, kDct16, kDct32, kDst4, kTransformCount };
/// The standard's scanIdx.
enum Scan : std::uint8_t { kDiagonalScan, kHorizontalScan, kVerticalScan };
enum EdgeDirection : std::uint8_t { kVerticalEdge, kHorizontalEdge };

/// A 4x4 group of coefficients in scan order.
struct alignas(32) ScannedGroup {
  Coeff coeff[16];
  std::uint16_t level[16];  ///< magnitudes
};

/// Four samples along an edge, with thresholds already scaled to the bit depth. tc = 0 leaves them alone.
struct EdgeSegment {
  std::int16_t tc;
  std::int16_t beta;
};

/// Sum of source minus reconstruction, and number of samples, for each SAO category or band.
template <int Classes>
struct SaoSums {
  std::int32_t error[Classes];
  std::int32_t count[Classes];
};

template <class Pixel>
inline constexpr int kSatdExcess = std::max(kBitDepth<Pixel> - 10, 0);

template <class Pixel>
struct Dsp {
  using In = BlockView<const Pixel>;
  using Out = BlockView<Pixel>;
  /// Stride of the 14-bit predictions that bi-prediction averages.
  static constexpr int kWideStride = kMaxCtuSize;

  // Distortion, at the samples' own depth.
  ByWidth<std::uint32_t(In a, In b, int height)> sad;
  /// SADs against four blocks of one plane.
  ByWidth<void(In a, const Pixel* const b[4], Stride b_stride, int height, std::uint32_t out[4])> sad_x4;
  /// Offers a vector to a CTU's quarter (at 0) or to all of it (at 1), and to the squares inside, by the SADs
  /// of cells of 16x8. Costs are below 2^31. It may read cells that are beyond the visit's columns.
  void (*visit_cells[2])(In a, In b, Visit visit, CtuMotion& best, int quarter);
  /// Over 8x8 Hadamard blocks, each (sum + 2) >> 2, if both sides allow; else 4x4 ones, each (sum + 1) >> 1.
  /// An 8x8 block drops kSatdExcess bits of each difference, keeps it above -1024, and shifts its cost back
  /// up.
  ByWidth<std::uint32_t(In a, In b, int height)> satd;
  /// The 8x8 terms of satd, each at out[8 * row + column]. Sizes are multiples of 8.
  ByWidth<void(In a, In b, int height, std::uint32_t* out)> satd_blocks;
  /// Saturates, which only 12 bits can make it do.
  ByWidth<std::uint32_t(In a, In b, int height)> sse;
  /// Any size.
  std::uint64_t (*sse_area)(In a, In b, int width, int height);

  // Inter prediction (8.5.3.3). Fractions are quarters for luma and eighths for chroma, and may be zero.
  ByWidth<void(Out to, In from, int height)> copy;
  /// (a + b + 1) >> 1.
  ByWidth<void(Out to, In a, In b, int height)> average;
  ByWidth<void(Out to, In from, int height, int fraction_x, int fraction_y)> luma;
  ByWidth<void(Out to, In from, int height, int fraction_x, int fraction_y)> chroma;
  /// The standard's 14-bit predSamples minus 8192, which always fits.
  ByWidth<void(std::int16_t* to, In from, int height, int fraction_x, int fraction_y)> luma_wide;
  ByWidth<void(std::int16_t* to, In from, int height, int fraction_x, int fraction_y)> chroma_wide;
  ByWidth<void(Out to, const std::int16_t* a, const std::int16_t* b, int height)> average_wide;
  /// The weighted mean, of any even width. One prediction is weighted by giving it twice.
  void (*weigh_wide)(Out to, const std::int16_t* a, const std::int16_t* b, int width, int height, Weight of_a,
                     Weight of_b);

  // Intra prediction (8.4.4.2), indexed by log2(size) - 2. `edge` points at the corner sample: edge[1] to
  // edge[2 * size] run along the top, edge[-1] to edge[-2 * size] down the left. 32 samples more are
  // readable at both ends.
  /// The [1 2 1] filter; the two end samples are copied.
  void (*smooth_edge[4])(Pixel* to, const Pixel* edge);
  /// `luma` turns on the boundary filters of modes 1, 10 and 26 for blocks below 32x32.
  void (*intra[4])(Out to, const Pixel* edge, int mode, bool luma);
  /// costs[m] = satd of luma mode m for each bit m of `modes`, from whichever edge intra_smooths() names.
  void (*intra_costs[4])(In source, const Pixel* edge, const Pixel* smoothed, std::uint64_t modes,
                         std::uint32_t* costs);

  // Residuals. Coefficients are packed in raster order.
  /// Transforms source - prediction. The result is the orthonormal one times 2^(15 - depth - log2(size)).
  void (*forward[kTransformCount])(Coeff* to, In source, In prediction);
  /// Adds the residual (8.6.4.2) and clips. Only the first `extent` rows and columns hold coefficients,
  /// and the rest are zero: extent is 1 or a multiple of 4.
  void (*inverse_add[kTransformCount])(Out samples, const Coeff* coeffs, int extent);
  /// The residual itself, clipped to 16 bits, into a packed block.
  void (*inverse[kTransformCount])(BlockView<Coeff> residual, const Coeff* coeffs, int extent);
  /// Bit y * (size / 4) + x tells whether the 4x4 group (x, y) has a magnitude of at least `threshold`,
  /// which is 1 to 32767.
  std::uint64_t (*significant_groups[4])(const Coeff* coeffs, int threshold);
  /// Scans a group and sets level[i] = min(32767, (|coeff[i]| * scales[i] + rounding) >> shift), with scales
  /// below 2^15 and rounding below 2^28. Bit i of the result tells whether level[i] is not zero.
  unsigned (*quantise_group)(ScannedGroup& to, const Coeff* group, Stride stride, Scan scan,
                             const std::uint16_t* scales, int rounding, int shift);
  /// The same for levels that are already quantised: level[i] = |coeff[i]|.
  unsigned (*scan_group)(ScannedGroup& to, const Coeff* group, Stride stride, Scan scan);
  /// to = (level * scale + (1 << shift >> 1)) >> shift, clipped to 16 bits. scale < 2^15, shift >= 0, and
  /// count is a multiple of 16.
  void (*dequantise)(Coeff* to, const Coeff* levels, int count, int scale, int shift);

  // Deblocking (8.7.2.5). `edge` is the first sample right of or below the edge; there are 1 to 16
  // segments, and an even number of them for luma.
  void (*deblock_luma[2])(Out edge, const EdgeSegment* segments, int count);
  void (*deblock_chroma[2])(Out edge, const EdgeSegment* segments, int count);

  // SAO (8.7.3) on any size up to 64x64, by SaoEoClass. Categories 1 to 4 are at indices 0 to 3.
  /// Both add to `sums`.
  void (*sao_edge_sums[4])(In source, In deblocked, int width, int height, SaoSums<4>& sums);
  void (*sao_band_sums)(In source, In deblocked, int width, int height, SaoSums<32>& sums);
  void (*sao_edge[4])(Out to, In deblocked, int width, int height, const std::int8_t offsets[4]);
  void (*sao_band)(Out to, In deblocked, int width, int height, int first_band, const std::int8_t offsets[4]);

  /// Each sample is the rounded mean of 2x2. The size, that of `to`, is any multiple of 4.
  void (*halve)(Out to, In from, int width, int height);

  /// The temporal filter's, on 4x4 and on 8x8 blocks.
  BlendRoutines<Pixel> blending[2];

  /// The sides are multiples of 8. What it writes for columns past the width, up to a multiple of 16, means
  /// nothing. It reads one sample before each row too.
  void (*gradients)(Gradients& to, In source, int width, int height);
  /// `gradients` points at the block's first in Gradients::samples.
  ByWidth<Pull(In source, In prediction, const std::int8_t* gradients, int height)> pull;

  int (*evaluate)(const Network& network, const std::uint8_t* inputs);

  /// Makes a scan for the motion table of `source` in `memory`. It needs no destruction.
  CtuScan<Pixel>* (*make_scan)(ScanMemory& memory, const SourceBlock<Pixel>& source);
};

/// Whether a luma block predicts from the smoothed edge (8.4.4.2.3).
constexpr bool intra_smooths(int mode, int log2_size) {
  if (mode == 1 || log2_size == 2) return false;
  const auto distance = [mode](int axis) { return mode > axis ? mode - axis : axis - mode; };
  return std::min(distance(10), distance(26)) > (log2_size == 3 ? 7 : log2_size == 4 ? 1 : 0);
}

}  // namespace wavetile::hm

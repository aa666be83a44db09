// A scan tries whole-sample positions of one CTU and keeps the best for each of its PUs.
//
// Files with their own instruction set include this header, so it defines no function.
#pragma once

#include <cstdint>

#include "hm/picture/plane.hpp"
#include "hm/table/motion_table.hpp"

namespace wavetile::hm {

/// Whole samples from the search's centre.
struct Offset {
  std::int8_t x;
  std::int8_t y;
};

struct Position {
  std::uint32_t rate;
  Offset offset;
};

/// The CTU's part of the source picture. Its sides are multiples of 8.
template <class Pixel>
struct SourceBlock {
  const Pixel* samples;
  Stride stride;
  int width;
  int height;
};

template <class Pixel>
class PlainScan {
 public:
  explicit PlainScan(const SourceBlock<Pixel>& source);

  /// Forgets all positions. `reference` is the block at the centre, and has the source's stride.
  void start(const Pixel* reference);
  /// On a tie the earlier position stays.
  void visit(const Position* positions, int count);
  [[nodiscard]] Offset best_for_ctu() const;
  void write(Mv centre, std::uint32_t* costs, Mv* vectors) const;

 private:
  SourceBlock<Pixel> source_;
  const Pixel* reference_ = nullptr;
  std::uint32_t cost_[kTableSize];
  Offset offset_[kTableSize];
};

/// The minima of a vector scan, in the order of its lanes (see x86/minima.hpp).
struct alignas(64) LaneMinima {
  static constexpr int kSmallShapes = 33;  ///< PUs of a 16x16 CU and its four 8x8 CUs
  static constexpr int kLargeVectors = 10;

  std::uint16_t small_cost[kSmallShapes][16];
  alignas(64) Offset small_offset[kSmallShapes][16];
  alignas(64) std::uint32_t large_cost[kLargeVectors][8];
  Offset large_offset[kLargeVectors][16];  ///< each one twice
};

/// Tries a position of a whole CTU. `strips` is the source as avx2::Scan keeps it.
template <class Pixel>
using WholeCtuRoutine = void (*)(const Pixel* strips, const Pixel* reference, Stride stride,
                                 const Position& position, LaneMinima& minima);

namespace avx2 {

/// The same as PlainScan, except that the costs of PUs up to 16x16 saturate at 16 bits.
template <class Pixel>
class Scan {
 public:
  /// `wider` may be null. It stands in for the AVX2 routine unless the CTU is partial.
  Scan(const SourceBlock<Pixel>& source, WholeCtuRoutine<Pixel> wider);

  void start(const Pixel* reference);
  void visit(const Position* positions, int count);
  [[nodiscard]] Offset best_for_ctu() const;
  void write(Mv centre, std::uint32_t* costs, Mv* vectors) const;
  /// Whether some PU saturated at every position, which makes its entry wrong.
  [[nodiscard]] bool saturated() const;

 private:
  LaneMinima minima_;
  /// The source. At 8 bits, rows 2n and 2n + 1 hold the two halves of those rows interleaved by four samples.
  alignas(64) Pixel strips_[kMaxCtuSize * kMaxCtuSize];
  alignas(32) std::uint16_t inside_[2][2][16];  ///< lane masks for each 8x8 block of a 16x16 CU
  SourceBlock<Pixel> source_;
  WholeCtuRoutine<Pixel> wider_;
  const Pixel* reference_ = nullptr;
};

}  // namespace avx2

namespace avx512 {
void try_position(const std::uint8_t* strips, const std::uint8_t* reference, Stride stride,
                  const Position& position, LaneMinima& minima);
}  // namespace avx512

}  // namespace wavetile::hm

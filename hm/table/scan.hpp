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
  const Pixel* reference_;
  std::uint32_t cost_[kTableSize];
  Offset offset_[kTableSize];
};

/// The minima of a vector scan, in the order of its lanes (see x86/minima.hpp).
struct alignas(64) LaneMinima {
  static constexpr int kSmallShapes = 33;  ///< PUs of a 16x16 CU and its four 8x8 CUs
  static constexpr int kLargeVectors = 10;

  std::uint16_t small_cost[kSmallShapes][16];
  Offset small_offset[kSmallShapes][16];
  std::uint32_t large_cost[kLargeVectors][8];
  Offset large_offset[kLargeVectors][16];  ///< each one twice
};

/// The same as PlainScan, except that the costs of PUs up to 16x16 saturate at 16 bits.
template <class Pixel>
class Avx2Scan {
 public:
  explicit Avx2Scan(const SourceBlock<Pixel>& source);

  void start(const Pixel* reference);
  void visit(const Position* positions, int count);
  [[nodiscard]] Offset best_for_ctu() const;
  void write(Mv centre, std::uint32_t* costs, Mv* vectors) const;
  /// Whether some PU saturated at every position, which makes its entry wrong.
  [[nodiscard]] bool saturated() const;

 private:
  LaneMinima minima_;
  alignas(64) Pixel samples_[kMaxCtuSize * kMaxCtuSize];  ///< the source, in the order in which it is read
  alignas(32) std::uint16_t inside_[2][2][16];            ///< lane masks for each 8x8 block of a 16x16 CU
  SourceBlock<Pixel> source_;
  const Pixel* reference_;
};

}  // namespace wavetile::hm

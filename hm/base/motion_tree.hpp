// The quarter-sample vectors of a 64x64 CTU's 85 squares.
#pragma once

#include <array>
#include <cstdint>

#include "hm/base/geometry.hpp"
#include "hm/base/mv.hpp"

namespace wavetile::hm {

inline constexpr int kTreeSize = 85;

struct MotionTree {
  std::array<std::uint32_t, kTreeSize> cost;
  std::array<Mv, kTreeSize> mv;

  bool operator==(const MotionTree&) const = default;
};

/// Where the squares of each size start, from 8x8 up. Within a size, they are in raster order.
inline constexpr int kFirstOfSize[] = {21, 5, 1, 0};

constexpr int tree_index(const Square& square) {
  const int log2_size = square.log2_size;
  return kFirstOfSize[log2_size - 3] + ((square.y & 63) >> log2_size << (6 - log2_size)) +
         ((square.x & 63) >> log2_size);
}

/// The reverse, in the CTU at (x, y).
constexpr Square tree_square(int x, int y, int index) {
  int log2_size = 3;
  while (index < kFirstOfSize[log2_size - 3]) ++log2_size;
  const int place = (index - kFirstOfSize[log2_size - 3]) << log2_size;
  return {x + place % 64, y + (place / 64 << log2_size), log2_size};
}

}  // namespace wavetile::hm

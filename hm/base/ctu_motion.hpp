// The best cost and vector of each of a CTU's squares, from 64x64 down to 16x16.
#pragma once

#include "hm/base/geometry.hpp"
#include "hm/base/motion_table.hpp"

namespace wavetile::hm {

inline constexpr int kCellSize = 16;  ///< cells are the smallest squares
inline constexpr int kFirstCell = 1 + 4;
inline constexpr int kSquares = kFirstCell + 16;

/// Numbers a CTU's squares of 64, 32 and 16 samples in that order, each size in raster order.
constexpr int square_index(int x, int y, int log2_size) {
  const int depth = 6 - log2_size;
  return ((1 << 2 * depth) - 1) / 3 + ((y & 63) >> log2_size << depth) + ((x & 63) >> log2_size);
}

/// The square with that number, in a CTU at the origin.
constexpr Square square_of(int index) {
  if (index == 0) return {0, 0, 6};
  return index < 5 ? Square{(index - 1) % 2 * 32, (index - 1) / 2 * 32, 5}
                   : Square{(index - 5) % 4 * 16, (index - 5) / 4 * 16, 4};
}

/// Where a table has a square.
constexpr int entry_of(int square) {
  const Square area = square_of(square);
  return table_index(area.x, area.y, 1 << area.log2_size, 1 << area.log2_size);
}

struct CtuMotion {
  std::array<Mv, kSquares> mv;
  std::array<std::uint32_t, kSquares> cost;  ///< as hm/motion/descent.hpp defines it
};

/// A vector that is offered to some squares. Cells beyond `columns` and `rows` count as matching exactly.
struct Visit {
  int columns;
  int rows;
  Mv mv;
  std::uint32_t rate;
};

}  // namespace wavetile::hm

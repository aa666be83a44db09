// The quarter-sample vectors of a 64x64 CTU's 85 squares, or of their parts.
#pragma once

#include <array>
#include <cstdint>

#include "hm/base/geometry.hpp"
#include "hm/base/mv.hpp"

namespace wavetile::hm {

inline constexpr int kTreeSize = 85;
/// A tree of parts has the halves of the 21 squares from 16x16 up. Then come the parts of the five largest
/// when they are cut after a quarter, and after three. The rest of it is zero.
inline constexpr int kTreeParts = 2 * 21 + 2 * 5 + 2 * 5;

/// How the squares of a tree are cut.
enum Cut : std::uint8_t { kUncut, kAcross, kDown };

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

/// What a tree has a vector for.
struct TreeNode {
  /// Of a square, or a PU of it whose sides are multiples of 8.
  TreeNode(const Square& of, const Rect& part) : square(of), area(part), index(tree_index(of)) {
    if (part.width == part.height) return;
    cut = part.width > part.height ? kAcross : kDown;
    const int offset = part.x - of.x + part.y - of.y;
    const int quarters = 4 * (offset > 0 ? offset : std::min(part.width, part.height)) >> of.log2_size;
    index = (quarters == 2 ? 0 : quarters == 1 ? 42 : 52) + 2 * index + (offset > 0 ? 1 : 0);
  }
  // NOLINTNEXTLINE(google-explicit-constructor)
  TreeNode(const Square& whole) : square(whole), area(whole.rect()), index(tree_index(whole)) {}

  Square square;
  Rect area;
  int index;
  Cut cut = kUncut;
};

constexpr int tree_size(Cut cut) { return cut == kUncut ? kTreeSize : kTreeParts; }

/// The reverse, in the CTU at (x, y).
inline TreeNode tree_node(int x, int y, Cut cut, int index) {
  if (cut == kUncut) return tree_square(x, y, index);
  const Square square = tree_square(x, y, (index < 42 ? index : (index - 42) % 10) / 2);
  const int first = (index < 42 ? 2 : index < 52 ? 1 : 3) * square.size() / 4;
  const int offset = index % 2 * first;
  const int length = index % 2 == 0 ? first : square.size() - first;
  return {square, cut == kAcross ? Rect{square.x, square.y + offset, square.size(), length}
                                 : Rect{square.x + offset, square.y, length, square.size()}};
}

}  // namespace wavetile::hm

// Blocks of the coding quadtree, and their z-order.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace wavetile::hm {

struct Rect {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;

  [[nodiscard]] int right() const { return x + width; }
  [[nodiscard]] int bottom() const { return y + height; }
  [[nodiscard]] bool contains(int px, int py) const {
    return px >= x && px < right() && py >= y && py < bottom();
  }
  [[nodiscard]] bool empty() const { return width <= 0 || height <= 0; }
  [[nodiscard]] Rect within(const Rect& other) const {
    const int left = std::max(x, other.x);
    const int top = std::max(y, other.y);
    return {left, top, std::min(right(), other.right()) - left, std::min(bottom(), other.bottom()) - top};
  }
  bool operator==(const Rect&) const = default;
};

/// The z-order, 0 to 255, of the 4x4 block at a sample position within its 64x64 region.
inline int z_order(int x, int y) {
  static constexpr std::array<std::uint8_t, 16> kSpread = {0,  1,  4,  5,  16, 17, 20, 21,
                                                           64, 65, 68, 69, 80, 81, 84, 85};
  return kSpread[(x >> 2) & 15] + 2 * kSpread[(y >> 2) & 15];
}

/// A CTU, CU or TU, in luma samples of the picture.
struct Square {
  int x = 0;
  int y = 0;
  int log2_size = 0;

  [[nodiscard]] int size() const { return 1 << log2_size; }
  [[nodiscard]] int z() const { return z_order(x, y); }
  [[nodiscard]] Rect rect() const { return {x, y, size(), size()}; }
  [[nodiscard]] Square parent() const { return {x & -2 * size(), y & -2 * size(), log2_size + 1}; }
  [[nodiscard]] Square quarter(int index) const {
    const int half = log2_size - 1;
    return {x + ((index & 1) << half), y + ((index >> 1) << half), half};
  }
};

}  // namespace wavetile::hm

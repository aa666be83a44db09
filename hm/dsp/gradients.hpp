// The gradients of a CTU's luma. They tell which way a prediction should move, and along which angle a block
// is smooth.
#pragma once

#include <cstdint>

#include "hm/base/geometry.hpp"
#include "hm/base/plane.hpp"

namespace wavetile::hm {

/// The structure tensor: sums of the gradients' products.
struct alignas(16) Structure {
  std::int32_t xx;
  std::int32_t xy;
  std::int32_t yy;
};

/// A gradient is the difference of a sample's two neighbours, shifted down to 8 bits and saturated. It is
/// zero where one of them is outside the CTU.
struct alignas(64) Gradients {
  static constexpr int kArea = kMaxCtuSize * kMaxCtuSize;

  /// Of the 8x8 blocks that a part of the CTU touches.
  [[nodiscard]] Structure structure(const Rect& part) const {
    Structure sum{};
    for (int y = part.y >> 3; y <= (part.y + part.height - 1) >> 3; ++y) {
      for (int x = part.x >> 3; x <= (part.x + part.width - 1) >> 3; ++x)
        sum = {sum.xx + blocks[y][x].xx, sum.xy + blocks[y][x].xy, sum.yy + blocks[y][x].yy};
    }
    return sum;
  }

  std::int8_t samples[2 * kArea + 32];  ///< all those across, then all those down
  Structure blocks[8][8];               ///< by row and column of 8x8 blocks
};

/// The sums of a prediction's error, source minus prediction, times each gradient.
struct Pull {
  std::int32_t x;
  std::int32_t y;
};

}  // namespace wavetile::hm

// The rectangle of each entry of a motion table.
#pragma once

#include <array>

#include "hm/base/motion_table.hpp"

namespace wavetile::hm {

/// A CU size with a partition mode tiles the CTU. There are 3 tilings by 8x8 CUs and 7 by each larger size.
inline constexpr int kTilingCount = 24;

struct PuArea {
  int x;
  int y;
  int width;
  int height;
  int tiling;
};

/// Indexed as table_index() says.
inline constexpr std::array<PuArea, kTableSize> kPredictionUnits = [] {
  std::array<PuArea, kTableSize> units{};
  int tiling = 0;
  // Cuts every CU of a size after `left` columns or after `top` rows.
  const auto add_tiling = [&](int cu, int left, int top) {
    const auto add = [&](int x, int y, int width, int height) {
      if (width > 0 && height > 0) units[table_index(x, y, width, height)] = {x, y, width, height, tiling};
    };
    for (int y = 0; y < 64; y += cu) {
      for (int x = 0; x < 64; x += cu) {
        add(x, y, left, top);
        add(x + left, y, cu - left, cu);
        add(x, y + top, cu, cu - top);
      }
    }
    ++tiling;
  };
  for (int cu = 8; cu <= 64; cu *= 2) {
    add_tiling(cu, cu, cu);
    const int step = cu == 8 ? 4 : cu / 4;
    for (int cut = step; cut < cu; cut += step) {
      add_tiling(cu, cut, cu);
      add_tiling(cu, cu, cut);
    }
  }
  return units;
}();

}  // namespace wavetile::hm

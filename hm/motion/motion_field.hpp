// How one source picture has moved against another. The look-ahead, the temporal filter and the mode decision
// all read this.
#pragma once

#include "hm/base/ctu_motion.hpp"
#include "hm/base/grid.hpp"

namespace wavetile::hm {

/// A vector for each 32x32 block, from the half-size pictures.
using CoarseMotion = Grid<Mv, 5>;

struct MotionField {
  /// Of the square that holds the middle of `part` and is nearest to it in size.
  [[nodiscard]] Mv at(const Rect& part) const {
    const int x = part.x + part.width / 2;
    const int y = part.y + part.height / 2;
    if (fine.empty()) return coarse.at(x, y);
    const int side = std::min(part.width, part.height);
    return fine.at(x, y).mv[square_index(x, y, side > 32 ? 6 : side > 16 ? 5 : 4)];
  }

  CoarseMotion coarse;
  Grid<CtuMotion, 6> fine;  ///< empty unless a FieldSearch has filled it
};

}  // namespace wavetile::hm

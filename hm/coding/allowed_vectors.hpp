// What a block may read of a reference picture.
#pragma once

#include <limits>

#include "hm/base/layout.hpp"
#include "hm/base/mv.hpp"
#include "hm/base/plane.hpp"

namespace wavetile::hm {

/// The luma columns and rows at a CTU's right and bottom that are not final until the next CTU is filtered:
/// those that its deblocking changes, and those that SAO compares with them.
inline constexpr int kUnsettledColumns = 10;
inline constexpr int kUnsettledRows = 4;
/// How far interpolation reads past a block.
inline constexpr int kTapReach = 4;

/// The last CTU of a reference picture whose filtering a block waits for, counted from its own CTU. It may
/// read only what is final by then. The limit lets pictures overlap, and holds at every thread count.
struct Reach {
  int columns = 0;
  int rows = 0;
};

/// With intra refresh, the CTUs above `clean_lines` read only the reference's first `readable_lines`.
struct Fence {
  int clean_lines = 0;
  int readable_lines = 0;

  /// The line by which a block of this CTU must end, once it has moved.
  [[nodiscard]] int inter_bottom(const CtuSite& site) const {
    return site.area.y < clean_lines ? readable_lines - kTapReach : std::numeric_limits<int>::max();
  }
};

/// Every vector, whether searched, merged or temporal, must be one of these. The zero vector is, for every
/// block that may be inter.
class AllowedVectors {
 public:
  AllowedVectors() = default;
  AllowedVectors(const CtuSite& site, Reach reach, const Rect& block, Fence fence = {}) {
    constexpr int kOutside = kMargin - 2 * kTapReach;
    const auto end = [&](int origin, int ctus, int unsettled, int picture_size) {
      const int finished = origin + ((ctus + 1) << site.area.log2_size);
      return finished >= picture_size ? picture_size + kOutside : finished - unsettled - kTapReach;
    };
    const int bottom =
        std::min(end(site.area.y, reach.rows, kUnsettledRows, site.picture_height), fence.inter_bottom(site));
    any_ = even_ = {
        {quarters(-kOutside - block.x), quarters(-kOutside - block.y)},
        {quarters(end(site.area.x, reach.columns, kUnsettledColumns, site.picture_width) - block.right()),
         quarters(bottom - block.bottom())}};
    if (site.is_confined) [[unlikely]]
      confine(site, block);
  }

  [[nodiscard]] bool contains(Mv mv) const {
    return any_.contains(mv) || (even_.contains(mv) && settle(mv) == mv);
  }
  /// What encloses them. Its corners are whole samples.
  [[nodiscard]] const MvWindow& window() const { return even_; }
  /// The nearest one at or before a vector of the window.
  [[nodiscard]] Mv settle(Mv mv) const {
    return {mv.x >= any_.min.x && mv.x <= any_.max.x ? mv.x : mv.x & ~7,
            mv.y >= any_.min.y && mv.y <= any_.max.y ? mv.y : mv.y & ~7};
  }

 private:
  static constexpr int kLongest = 4000;  // samples: any difference of two such vectors fits in 16 bits

  static int quarters(int samples) { return 4 * std::clamp(samples, -kLongest, kLongest); }

  /// Near an edge that the tile shares with another, a vector must need no filter, in chroma either.
  void confine(const CtuSite& site, const Rect& block) {
    const Rect& tile = site.tile_area;
    for (const auto& [window, taps] : {std::pair(&any_, kTapReach), std::pair(&even_, 0)}) {
      if (tile.x > 0) window->min.x = std::max<int>(window->min.x, quarters(tile.x + taps - block.x));
      if (tile.y > 0) window->min.y = std::max<int>(window->min.y, quarters(tile.y + taps - block.y));
      if (tile.right() < site.picture_width)
        window->max.x = std::min<int>(window->max.x, quarters(tile.right() - taps - block.right()));
      if (tile.bottom() < site.picture_height)
        window->max.y = std::min<int>(window->max.y, quarters(tile.bottom() - taps - block.bottom()));
    }
  }

  MvWindow any_;
  MvWindow even_;  ///< for even numbers of whole samples
};

}  // namespace wavetile::hm

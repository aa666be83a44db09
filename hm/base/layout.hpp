// How a picture divides into CTUs, tiles and slices, and which neighbours that leaves available.
#pragma once

#include <vector>

#include "hm/base/geometry.hpp"
#include "hm/base/parameters.hpp"

namespace wavetile::hm {

/// A CTU, and what its blocks may predict from.
struct CtuSite {
  int column = 0;
  int row = 0;
  int address = 0;  ///< in raster order
  int tile = 0;
  int slice = 0;
  bool starts_slice = false;
  bool starts_segment = false;  ///< in every picture; a limit on bytes starts more
  Square area;
  Rect inside;               ///< the part within the picture
  Rect tile_area;            ///< in samples, within the picture
  bool is_confined = false;  ///< it depends on nothing outside its tile, in any picture
  int picture_width = 0;
  int picture_height = 0;
  bool has_left = false;
  bool has_above = false;
  bool has_above_left = false;
  bool has_above_right = false;

  /// Whether sample (x, y), next to `block` of this CTU, is coded before it in the same slice and tile
  /// (6.4.1).
  [[nodiscard]] bool available(const Square& block, int x, int y) const {
    if (x >= picture_width || y >= inside.bottom()) return false;
    if (y < area.y) return x < area.x ? has_above_left : x < inside.right() ? has_above : has_above_right;
    if (x < area.x) return has_left;
    return x < inside.right() && z_order(x, y) < block.z();
  }
  [[nodiscard]] bool left_available(int x) const { return x > area.x || has_left; }
  [[nodiscard]] bool above_available(int y) const { return y > area.y || has_above; }
  [[nodiscard]] bool covers(const Square& block) const {
    return block.x + block.size() <= picture_width && block.y + block.size() <= picture_height;
  }
  [[nodiscard]] bool touches(const Square& block) const {
    return block.x < picture_width && block.y < picture_height;
  }
};

class Layout {
 public:
  /// `segment_ctus` limits a slice segment, unless it is zero.
  Layout(const Sps& sps, const Pps& pps, SliceMode slice_mode, int slice_argument,
         bool confines_tiles = false, int segment_ctus = 0);

  [[nodiscard]] int columns() const { return columns_; }
  [[nodiscard]] int rows() const { return rows_; }
  [[nodiscard]] int ctu_count() const { return columns_ * rows_; }
  [[nodiscard]] int slice_count() const { return slice_count_; }
  [[nodiscard]] int segment_count() const { return segment_count_; }
  /// In CTUs, in coding order.
  [[nodiscard]] const std::vector<Rect>& tiles() const { return tiles_; }
  [[nodiscard]] const CtuSite& site(int column, int row) const { return sites_[row * columns_ + column]; }

  /// Whether the in-loop filters of `site` may use the CTU that is (dx, dy) away.
  [[nodiscard]] bool filters_across(const CtuSite& site, int dx, int dy) const;

 private:
  void lay_out_slices(SliceMode mode, int argument, bool entropy_sync);
  void lay_out_segments(const Pps& pps, int most_ctus);

  int columns_ = 0;
  int rows_ = 0;
  int slice_count_ = 0;
  int segment_count_ = 0;
  bool across_tiles_;
  bool across_slices_;
  std::vector<Rect> tiles_;
  std::vector<CtuSite> sites_;
};

}  // namespace wavetile::hm

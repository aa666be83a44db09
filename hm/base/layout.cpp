#include "hm/base/layout.hpp"

#include <algorithm>

namespace wavetile::hm {

Layout::Layout(const Sps& sps, const Pps& pps, SliceMode slice_mode, int slice_argument, bool confines_tiles,
               int segment_ctus)
    : across_tiles_(pps.loop_filter_across_tiles_enabled),
      across_slices_(pps.loop_filter_across_slices_enabled) {
  for (const int height : pps.row_heights) {
    columns_ = 0;
    for (const int width : pps.column_widths) {
      tiles_.push_back({columns_, rows_, width, height});
      columns_ += width;
    }
    rows_ += height;
  }
  sites_.resize(ctu_count());
  lay_out_slices(slice_mode, slice_argument, pps.entropy_coding_sync_enabled);
  lay_out_segments(pps, segment_ctus);

  const int size = 1 << sps.log2_ctu_size;
  for (int address = 0; address < ctu_count(); ++address) {
    CtuSite& ctu = sites_[address];
    ctu.address = address;
    ctu.column = address % columns_;
    ctu.row = address / columns_;
    ctu.area = {ctu.column * size, ctu.row * size, sps.log2_ctu_size};
    ctu.inside = {ctu.area.x, ctu.area.y, std::min(size, sps.width - ctu.area.x),
                  std::min(size, sps.height - ctu.area.y)};
    const Rect& tile = tiles_[ctu.tile];
    ctu.tile_area = Rect{tile.x * size, tile.y * size, tile.width * size, tile.height * size}.within(
        {0, 0, sps.width, sps.height});
    ctu.is_confined = confines_tiles;
    ctu.picture_width = sps.width;
    ctu.picture_height = sps.height;
    const auto available = [&](int dx, int dy) {
      const int column = ctu.column + dx;
      const int row = ctu.row + dy;
      return tiles_[ctu.tile].contains(column, row) && site(column, row).slice == ctu.slice;
    };
    ctu.has_left = available(-1, 0);
    ctu.has_above = available(0, -1);
    ctu.has_above_left = available(-1, -1);
    ctu.has_above_right = available(1, -1);
  }
}

// A slice holds whole tiles or lies within one (6.3.1); with WPP, one that starts inside a row ends with it.
void Layout::lay_out_slices(SliceMode mode, int argument, bool entropy_sync) {
  int length = 0;
  bool began_mid_row = false;
  for (int index = 0; index < static_cast<int>(tiles_.size()); ++index) {
    const Rect& tile = tiles_[index];
    for (int i = 0; i < tile.width * tile.height; ++i) {
      const int offset = i % tile.width;
      CtuSite& ctu = sites_[(tile.y + i / tile.width) * columns_ + tile.x + offset];
      if (mode == SliceMode::ctus) {
        ctu.starts_slice = i == 0 || length == argument || (entropy_sync && began_mid_row && offset == 0);
      } else {
        ctu.starts_slice = i == 0 && (mode == SliceMode::tiles ? index % argument == 0 : index == 0);
      }
      if (ctu.starts_slice) {
        ++slice_count_;
        length = 0;
        began_mid_row = offset != 0;
      }
      ++length;
      ctu.tile = index;
      ctu.slice = slice_count_ - 1;
    }
  }
}

// With dependent segments, each tile and each WPP row starts one. That meets 6.3.1 and 7.4.3.3.1 wherever the
// others start, and lets a tile be cut without knowing the sizes of the tiles before it.
void Layout::lay_out_segments(const Pps& pps, int most_ctus) {
  int length = 0;
  for (const Rect& tile : tiles_) {
    for (int i = 0; i < tile.width * tile.height; ++i) {
      const int offset = i % tile.width;
      CtuSite& ctu = sites_[(tile.y + i / tile.width) * columns_ + tile.x + offset];
      const bool is_due = i == 0 || length == most_ctus || (pps.entropy_coding_sync_enabled && offset == 0);
      ctu.starts_segment = ctu.starts_slice || (pps.dependent_slice_segments_enabled && is_due);
      if (ctu.starts_segment) {
        ++segment_count_;
        length = 0;
      }
      ++length;
    }
  }
}

bool Layout::filters_across(const CtuSite& site, int dx, int dy) const {
  if (!Rect{0, 0, columns_, rows_}.contains(site.column + dx, site.row + dy)) return false;
  const CtuSite& other = this->site(site.column + dx, site.row + dy);
  return (across_tiles_ || other.tile == site.tile) && (across_slices_ || other.slice == site.slice);
}

}  // namespace wavetile::hm

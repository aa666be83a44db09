// The in-loop filters, as one step per CTU position. They work in place, on the picture's Frame.
#pragma once

#include "hm/coding/picture_coding.hpp"

namespace wavetile::hm {

/// The CTU without its unsettled samples, and with those that the CTUs to its left and above left over.
inline Rect settled_by(const CtuSite& site) {
  const Rect& ctu = site.inside;
  const int x = std::max(ctu.x - kUnsettledColumns, 0);
  const int y = std::max(ctu.y - kUnsettledRows, 0);
  const int right = ctu.right() - (ctu.right() < site.picture_width ? kUnsettledColumns : 0);
  const int bottom = ctu.bottom() - (ctu.bottom() < site.picture_height ? kUnsettledRows : 0);
  return {x, y, right - x, bottom - y};
}

/// Deblocks `site` (8.7.2), except the horizontal edges of its last 8 columns: the next CTU does those,
/// after the vertical edge that changes them.
template <class Pixel>
void deblock_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site);

/// Chooses a CTU's offsets straight after deblock_ctu(), so its last columns and rows are seen half
/// deblocked.
template <class Pixel>
void choose_offsets(const PictureCoding<Pixel>& picture, const CtuSite& site);

/// Applies SAO (8.7.3) to what settled_by() gives, each sample with the offsets of its own CTU.
template <class Pixel>
void apply_offsets(const PictureCoding<Pixel>& picture, const CtuSite& site);

/// Needs `site` decided, and this step done to the left and above right. Afterwards the frame is final, with
/// its margin, up to the unsettled columns and rows of `site`, or up to the picture's edge.
template <class Pixel>
void filter_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site);

/// Gives each CU of one CTU row of a tile its QP as a decoder will derive it (8.6.1), and its delta. A CU
/// without residual takes the QP predicted in coding order, so the row above must be resolved, to its end.
void resolve_qps(const Sps& sps, const Pps& pps, int slice_qp, const Layout& layout, int tile, int row,
                 Decisions& decisions);

}  // namespace wavetile::hm

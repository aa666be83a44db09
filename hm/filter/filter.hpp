// The in-loop filters, as one step per CTU position.
#pragma once

#include "hm/picture/picture_coding.hpp"

namespace wavetile::hm {

/// Deblocks `site` (8.7.2), except the horizontal edges of its last 8 columns: the next CTU does those,
/// after the vertical edge that changes them.
template <class Pixel>
void deblock_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site);

/// Chooses a CTU's offsets and applies them (8.7.3), from the deblocked picture to the frame.
template <class Pixel>
void offset_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site);

/// Needs `site` decided, and this step done to the left and above. Afterwards the frame is final, with its
/// margin, up to the CTU above left of `site`, or up to the picture's edge where `site` touches it.
template <class Pixel>
void filter_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site);

/// Gives each CU of one CTU row of a tile its QP as a decoder will derive it (8.6.1), and its delta. A CU
/// without residual takes the QP predicted in coding order, so the row above must be resolved, to its end.
void resolve_qps(const Sps& sps, const Pps& pps, int slice_qp, const Layout& layout, int tile, int row,
                 Decisions& decisions);

}  // namespace wavetile::hm

#include "hm/filter/filter.hpp"

#include <cassert>

namespace wavetile::hm {

void resolve_qps(const Sps& sps, const Pps& pps, int slice_qp, const Layout& layout, int tile, int row,
                 Decisions& decisions) {
  const Rect& area = layout.tiles()[tile];
  const int modulus = 52 + 6 * (sps.bit_depth - 8);
  int qp = slice_qp;  // of the last CU in coding order
  if (row > area.y && !pps.entropy_coding_sync_enabled) {
    const Rect& last = layout.site(area.right() - 1, row - 1).inside;
    qp = decisions.qp.at(last.right() - 1, last.bottom() - 1);
  }
  for (int column = area.x; column < area.right(); ++column) {
    const CtuSite& site = layout.site(column, row);
    if (site.starts_slice) qp = slice_qp;
    bool delta_is_coded = false;
    decisions.for_each_cu(site, site.area, [&](const CodingUnit& cu) {
      if (cu.has_residual && !delta_is_coded) {
        CodingUnit& carrier = decisions.cu(cu.area.x, cu.area.y);
        carrier.codes_qp_delta = delta_is_coded = true;
        carrier.qp_delta =
            static_cast<std::int8_t>((cu.qp - qp + modulus + modulus / 2) % modulus - modulus / 2);
        qp = cu.qp;
      }
      assert(!cu.has_residual || cu.qp == qp);  // a quantisation group has one QP
      decisions.qp.fill(cu.area.rect(), static_cast<std::int8_t>(qp));
    });
  }
}

}  // namespace wavetile::hm

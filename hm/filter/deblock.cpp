#include <cstdlib>

#include "hm/filter/filter.hpp"

namespace wavetile::hm {
namespace {

// Table 8-12.
constexpr std::uint8_t kTc[54] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0,  0,  0,  0,  0,  0,  0,  0,  0,
                                  1, 1, 1, 1, 1, 1, 1, 1, 1, 2,  2,  2,  2,  3,  3,  3,  3,  4,
                                  4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24};
constexpr int beta_of(int q) { return q < 16 ? 0 : q < 29 ? q - 10 : 2 * q - 38; }

constexpr int kIntraStrength = 2;
/// Segments of a horizontal edge that lie in the CTU to the left.
constexpr int kDeferred = 2;

template <class Pixel>
class CtuDeblocker {
 public:
  CtuDeblocker(const PictureCoding<Pixel>& picture, const CtuSite& site)
      : picture_(picture),
        site_(site),
        work_(*picture.work),
        layout_(picture.stream->layout),
        crosses_border_{layout_.filters_across(site, -1, 0), layout_.filters_across(site, 0, -1)} {}

  void run() {
    work_.decisions.residuals[site_.address].unpack_trees(residual_);
    work_.decisions.for_each_cu(site_, site_.area, [&](const CodingUnit& cu) { mark_cu(cu); });
    const int columns = site_.inside.width / 4;
    const int rows = site_.inside.height / 4;
    for (int edge = 0; edge < columns / 2; ++edge) filter_edge<kVerticalEdge>(edge, 0, rows);

    const bool is_last = site_.column + 1 == layout_.columns();
    for (int edge = 0; edge < rows / 2; ++edge) {
      auto& strengths = strengths_[kHorizontalEdge][edge];
      if (site_.column > 0)
        std::copy_n(work_.ctus[site_.address - 1].deferred_edges[edge].data(), kDeferred, strengths.data());
      std::copy_n(&strengths[columns], kDeferred, work_.ctus[site_.address].deferred_edges[edge].data());
      filter_edge<kHorizontalEdge>(edge, -kDeferred, columns - kDeferred);
      if (is_last) filter_edge<kHorizontalEdge>(edge, columns - kDeferred, columns);
    }
  }

 private:
  void mark_cu(const CodingUnit& cu) {
    if (cu.intra || cu.has_residual) {
      residual_.for_each_node(cu.area, [&](const Square& tu, TuNode node) {
        if (!node.split()) mark_transform_block(cu, tu, node.coded(kY));
      });
    } else {
      mark_transform_block(cu, cu.area, false);
    }
    if (cu.intra || cu.part == k2Nx2N) return;
    const Rect second = inter_part(cu.area, cu.part, 1);
    const int strength = motion_strength(cu.parts[0].motion, cu.parts[1].motion);
    const auto at_least = [&](int, int, int present) { return std::max(strength, present); };
    if (stacks_parts(cu.part)) {
      mark_edge<kHorizontalEdge>(second, at_least);
    } else {
      mark_edge<kVerticalEdge>(second, at_least);
    }
  }

  void mark_transform_block(const CodingUnit& cu, const Square& tu, bool coded) {
    work_.coded_luma.fill(tu.rect(), coded);
    const Grid<Block, 2>& blocks = work_.decisions.blocks;
    const auto against = [&](int dx, int dy) {
      return [&, dx, dy](int x, int y, int /*present*/) {
        const Motion& other = blocks.at(x + dx, y + dy).motion;
        if (cu.intra || !other.is_inter()) return kIntraStrength;
        return coded || work_.coded_luma.at(x + dx, y + dy) ? 1
                                                            : motion_strength(blocks.at(x, y).motion, other);
      };
    };
    mark_edge<kVerticalEdge>(tu.rect(), against(-1, 0));
    mark_edge<kHorizontalEdge>(tu.rect(), against(0, -1));
  }

  /// Sets the strengths along a block's left or top edge, if that lies on the 8x8 grid.
  template <EdgeDirection Direction, class Strength>
  void mark_edge(const Rect& block, const Strength& strength) {
    constexpr bool kIsVertical = Direction == kVerticalEdge;
    const int across = kIsVertical ? block.x - site_.area.x : block.y - site_.area.y;
    if (across % 8 != 0 || (across == 0 && !crosses_border_[Direction])) return;
    std::uint8_t* segment =
        &strengths_[Direction][across / 8]
                   [kDeferred + (kIsVertical ? block.y - site_.area.y : block.x - site_.area.x) / 4];
    for (int along = 0; along < (kIsVertical ? block.height : block.width); along += 4, ++segment)
      *segment = strength(block.x + (kIsVertical ? 0 : along), block.y + (kIsVertical ? along : 0), *segment);
  }

  /// 8.7.2.4: one if the two sides differ in their pictures, or in a vector by a whole sample.
  [[nodiscard]] int motion_strength(const Motion& p, const Motion& q) const {
    if (p == q) return 0;
    const auto matches = [&](int p_list, int q_list) {
      if (!p.uses(p_list) || !q.uses(q_list)) return p.uses(p_list) == q.uses(q_list);
      const Mv difference = p.mv[p_list] - q.mv[q_list];
      return picture_.reference_of[p_list][p.ref[p_list]] == picture_.reference_of[q_list][q.ref[q_list]] &&
             std::abs(difference.x) < 4 && std::abs(difference.y) < 4;
    };
    return (matches(0, 0) && matches(1, 1)) || (matches(0, 1) && matches(1, 0)) ? 0 : 1;
  }

  [[nodiscard]] std::int16_t tc(int qp, int strength) const {
    return kTc[std::clamp(qp + 2 * (strength - 1 + picture_.header.tc_offset_div2), 0, 53)]
           << (kBitDepth<Pixel> - 8);
  }
  [[nodiscard]] std::int16_t beta(int qp) const {
    return beta_of(std::clamp(qp + 2 * picture_.header.beta_offset_div2, 0, kMaxQp))
           << (kBitDepth<Pixel> - 8);
  }

  /// Filters segments `first` to `end` of one line of the 8x8 grid.
  template <EdgeDirection Direction>
  void filter_edge(int edge, int first, int end) {
    constexpr bool kIsVertical = Direction == kVerticalEdge;
    const std::uint8_t* strengths = &strengths_[Direction][edge][kDeferred];
    while (first < end && (strengths[first] | strengths[first + 1]) == 0) first += 2;
    while (first < end && (strengths[end - 2] | strengths[end - 1]) == 0) end -= 2;
    if (first == end) return;

    const Pps& pps = picture_.stream->pps;
    const int x = site_.area.x + (kIsVertical ? 8 * edge : 4 * first);
    const int y = site_.area.y + (kIsVertical ? 4 * first : 8 * edge);
    EdgeSegment luma[16] = {};
    // Chroma has its own grid of 8x8 samples, and its own segments of 4.
    const Sampling& sampling = picture_.stream->sps.sampling;
    const int shift_across = kIsVertical ? sampling.shift_x(1) : sampling.shift_y(1);
    const int shift_along = kIsVertical ? sampling.shift_y(1) : sampling.shift_x(1);
    const bool is_chroma_edge = sampling.has_chroma() && (edge & shift_across) == 0;
    EdgeSegment chroma[2][16] = {};
    bool has_chroma = false;
    for (int pair = 0; pair < (end - first) / 2; ++pair) {
      int qp = picture_.header.qp;
      if (pps.cu_qp_delta_enabled) {
        const int qx = x + (kIsVertical ? 0 : 8 * pair);
        const int qy = y + (kIsVertical ? 8 * pair : 0);
        qp = (work_.decisions.qp.at(qx, qy) + work_.decisions.qp.at(qx - kIsVertical, qy - !kIsVertical) +
              1) >>
             1;
      }
      const std::uint8_t* two = strengths + first + 2 * pair;
      for (int i = 0; i < 2; ++i)
        luma[2 * pair + i] = {two[i] > 0 ? tc(qp, two[i]) : std::int16_t{0}, beta(qp)};
      if (two[0] != kIntraStrength || !is_chroma_edge) continue;
      has_chroma = true;
      for (int i = 0; i < 2; ++i)
        chroma[i][2 * pair >> shift_along].tc = chroma[i][(2 * pair + 1) >> shift_along].tc =
            tc(sampling.chroma_qp(qp + pps.chroma_qp_offset[i]), kIntraStrength);
    }
    const Dsp<Pixel>& dsp = picture_.stream->dsp;
    dsp.deblock_luma[Direction](picture_.frame->image[0].at(x, y), luma, end - first);
    for (int i = 0; i < 2 && has_chroma; ++i)
      dsp.deblock_chroma[Direction](
          picture_.frame->image[1 + i].at(x >> sampling.shift_x(1), y >> sampling.shift_y(1)), chroma[i],
          (end - first) >> shift_along);
  }

  const PictureCoding<Pixel>& picture_;
  const CtuSite& site_;
  Workspace<Pixel>& work_;
  const Layout& layout_;
  const std::array<bool, 2> crosses_border_;
  Residual residual_;  ///< without its levels
  /// By direction, line of the 8x8 grid, and segment.
  std::array<std::array<std::array<std::uint8_t, kDeferred + 16>, 8>, 2> strengths_{};
};

}  // namespace

template <class Pixel>
void deblock_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  CtuDeblocker<Pixel>(picture, site).run();
}

WAVETILE_INSTANTIATE_FUNCTION(deblock_ctu);

}  // namespace wavetile::hm

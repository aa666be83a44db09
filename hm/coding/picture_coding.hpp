// A picture that is being coded: its parameters, samples and references.
#pragma once

#include <cassert>
#include <cmath>

#include "hm/base/portable_math.hpp"
#include "hm/coding/bit_ceiling.hpp"
#include "hm/coding/effort.hpp"
#include "hm/coding/frame.hpp"
#include "hm/coding/workspace.hpp"
#include "hm/motion/search_method.hpp"
#include "hm/motion/table_search.hpp"
#include "hm/transform/rd_scale.hpp"

namespace wavetile::hm {

/// What all pictures of a stream share.
template <class Pixel>
struct StreamCoding {
  const Config& config;
  const Sps& sps;
  const Pps& pps;
  const Layout& layout;
  Dsp<Pixel> dsp;
  Efforts efforts;
  SearchMethod search;
  TableSearch<Pixel>* table_search;
  std::span<const Pps> pps_variants{};  ///< with tools that only some pictures use
  Efforts screen_efforts{};

  /// Whether any picture has motion tables.
  [[nodiscard]] bool has_tables() const {
    return search.has_tables() && efforts[kKey].search.table_references > 0;
  }
};

/// Offsets from the picture's QP, one per 32x32 block.
using QpOffsets = Grid<float, 5>;

template <class Pixel>
struct PictureCoding {
  const StreamCoding<Pixel>* stream = nullptr;
  SliceHeader header;
  const Pps* pps_variant = nullptr;
  bool is_screen = false;
  Rank rank = kMiddle;
  int base_qp = 0;    ///< the QP that the cascade of the GOP starts from
  double qp = 0;      ///< the slice's, before it was rounded and clamped
  double lambda = 0;  ///< for distortion at 8 bits
  int psy_rd = 0;     ///< the worth of a change of texture against the same SATD, in 1/256
  int psy_rdoq = 0;   ///< see QuantRequest
  RdScale scale;
  const QpOffsets* qp_offsets = nullptr;
  std::vector<std::int8_t> ctu_qps;     ///< if there are offsets
  std::unique_ptr<BitCeiling> ceiling;  ///< under a cap
  Fence fence;

  const Image<Pixel>* source = nullptr;    ///< what is coded
  const Image<Pixel>* original = nullptr;  ///< what quality is measured against
  const ResidentPlane* resident_source = nullptr;
  std::vector<std::unique_ptr<TableJob<Pixel>>> launches;  ///< for each band, if a device searches ahead
  Workspace<Pixel>* work = nullptr;
  Frame<Pixel>* frame = nullptr;

  /// Each reference picture once, the most useful first, and the index there of each list entry.
  std::vector<Reference<Pixel>> references;
  std::array<std::array<std::uint8_t, kMaxReferences>, 2> reference_of{};

  [[nodiscard]] const Pps& pps() const { return pps_variant != nullptr ? *pps_variant : stream->pps; }
  [[nodiscard]] const Effort& effort() const {
    return (is_screen ? stream->screen_efforts : stream->efforts)[rank];
  }
  /// Intra pictures are few, and all others inherit from them, so they are always decided by trials.
  [[nodiscard]] bool is_quick() const { return effort().quick.is_on && !header.is_intra(); }
  [[nodiscard]] const Reference<Pixel>& reference(int list, int ref_idx) const {
    assert(ref_idx >= 0 && ref_idx < header.num_ref_idx_active[list]);
    return references[reference_of[list][ref_idx]];
  }
  [[nodiscard]] bool allows(const CtuSite& site, const Rect& block, const Motion& motion) const {
    const auto fits = [&](int list) {
      return !motion.uses(list) || AllowedVectors(site, reference(list, motion.ref[list]).reach, block, fence)
                                       .contains(motion.mv[list]);
    };
    return fits(0) && fits(1);
  }
  /// The mean of qp_offsets over a part of a CTU.
  [[nodiscard]] double qp_offset(const Rect& part) const {
    if (qp_offsets == nullptr) return 0;
    return (qp_offsets->at(part.x, part.y) + qp_offsets->at(part.right() - 1, part.y) +
            qp_offsets->at(part.x, part.bottom() - 1) + qp_offsets->at(part.right() - 1, part.bottom() - 1)) /
           4.0;
  }
  /// Whether the source has one colour throughout `part`. Any error shows there, and is cheap to mend.
  [[nodiscard]] bool is_blank(const Rect& part) const {
    if (part.empty() || qp_offsets == nullptr || stream->config.aq_mode == 0) return false;
    for (int component = 0; component < stream->sps.sampling.components(); ++component) {
      const Rect own = stream->sps.sampling.of(part, component);
      const BlockView<const Pixel> samples = (*original)[component].at(own.x, own.y);
      for (int y = 0; y < own.height; ++y) {
        if (!std::equal(samples.row(y) + 1, samples.row(y) + own.width, samples.data) ||
            *samples.row(y) != *samples.data)
          return false;
      }
    }
    return true;
  }
  /// Of a block of a CTU. Lambda follows the block's own offsets, and the QP is the whole CTU's: a delta for
  /// each block would cost more than it gains.
  [[nodiscard]] RdScale scale_of(const CtuSite& site, const Rect& block, int qp_rise = 0) const {
    constexpr double kBlankWeight = 16;
    if (qp_offsets == nullptr && qp_rise == 0) return scale;
    const Rect part = block.within(site.inside);
    const int ctu_qp = (ctu_qps.empty() ? header.qp : ctu_qps[site.address]) + qp_rise;
    return {stream->sps,
            stream->pps,
            header,
            std::min(ctu_qp, most_qp(stream->sps, stream->pps, header)),
            lambda * portable::exp2((qp_offset(part.empty() ? site.inside : part) + qp_rise) / 3) /
                (is_blank(part) ? kBlankWeight : 1),
            stream->config.lossless};
  }
  [[nodiscard]] const CollocatedMotion* collocated() const {
    if (header.is_intra() || !stream->sps.temporal_mvp_enabled) return nullptr;
    return &reference(header.collocated_from_l0 ? 0 : 1, 0).frame->motion;
  }
};

}  // namespace wavetile::hm

// A picture that is being coded: its parameters, samples, references and working memory.
#pragma once

#include <cassert>
#include <cmath>
#include <memory>
#include <vector>

#include "hm/base/portable_math.hpp"
#include "hm/cabac/contexts.hpp"
#include "hm/coding/allowed_vectors.hpp"
#include "hm/coding/effort.hpp"
#include "hm/picture/decisions.hpp"
#include "hm/table/table_search.hpp"
#include "hm/transform/rd_scale.hpp"

namespace wavetile::hm {

/// What outlives a picture's coding, for later pictures to predict from.
template <class Pixel>
struct Frame {
  explicit Frame(const Sps& sps)
      : image(sps.width, sps.height, sps.sampling), motion(sps.width, sps.height) {}

  Image<Pixel> image;
  MotionField motion;
  std::shared_ptr<const ResidentPlane> resident;  ///< of the plane that motion tables search
};

/// Where the look-ahead found each 32x32 block in a reference picture.
using Seeds = Grid<Mv, 5>;

template <class Pixel>
struct Reference {
  const Frame<Pixel>* frame = nullptr;
  int distance = 0;  ///< POC of the current picture minus this one's
  int search_range = 0;
  Reach reach;
  std::array<int, 2> ref_idx{-1, -1};      ///< in each list
  const Plane<Pixel>* searched = nullptr;  ///< by motion tables: its luma, or that of its source
  const Seeds* seeds = nullptr;
  Weights weights{};
  bool is_weighted = false;
};

/// What one CTU hands to the CTUs after it in the wavefront.
struct CtuState {
  Contexts contexts;          ///< for rate estimates, after the CTU
  bool is_too_large = false;  ///< for the standard, and lossless, so that no QP helps
  bool has_tables = false;
  SearchRecord searches;  ///< if tasks are traced
  std::array<Mv, kMaxTableReferences> table_seeds{};
  /// Boundary strengths of the horizontal edges in the last 8 columns, which the next CTU filters.
  std::array<std::array<std::uint8_t, 2>, 8> deferred_edges{};
  Contexts sao_contexts;
  std::array<bool, 2> sao_in_use{};    ///< for luma and chroma, here or anywhere left and above
  std::array<std::uint64_t, 3> sse{};  ///< of the samples that its filter step made final
};

/// Memory that one picture in flight needs, and the next can reuse.
template <class Pixel>
struct Workspace {
  Workspace(const Sps& sps, const Layout& layout)
      : unfiltered(sps.width, sps.height, sps.sampling),
        decisions(sps.width, sps.height, layout.ctu_count()),
        coded_luma(sps.width, sps.height),
        ctus(layout.ctu_count()),
        jobs(layout.ctu_count()) {
    for (int component = 0; component < 3; ++component) {
      bottom_lines[component].resize(static_cast<std::size_t>(layout.rows()) * unfiltered[component].width());
      right_lines[component].resize(static_cast<std::size_t>(layout.columns()) *
                                    unfiltered[component].height());
    }
  }

  Image<Pixel> unfiltered;  ///< deblocked in place, then SAO writes the Frame
  /// The last row and column of each CTU before deblocking, which intra prediction reads.
  std::array<std::vector<Pixel>, 3> bottom_lines;
  std::array<std::vector<Pixel>, 3> right_lines;
  Decisions decisions;
  Grid<std::uint8_t, 2> coded_luma;  ///< cbf_luma, kept by the deblocking filter
  std::vector<CtuState> ctus;
  std::vector<std::unique_ptr<TableJob<Pixel>>> jobs;  ///< by CTU: its search, if the CTU before launched it
  std::vector<MotionTable> frame_tables;  ///< with MotionSearch::frame_full, by CTU and then reference
};

/// What all pictures of a stream share.
template <class Pixel>
struct StreamCoding {
  const Config& config;
  const Sps& sps;
  const Pps& pps;
  const Layout& layout;
  Dsp<Pixel> dsp;
  Efforts efforts;
  MotionSearch motion_search;
  TableSearch<Pixel>* table_search;
  std::span<const Pps> pps_variants{};  ///< with tools that only some pictures use
  Efforts screen_efforts{};
  bool searches_sources = false;  ///< motion tables compare source pictures, from the look-ahead's seeds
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
  RdScale scale;
  const QpOffsets* qp_offsets = nullptr;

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
  [[nodiscard]] const Reference<Pixel>& reference(int list, int ref_idx) const {
    assert(ref_idx >= 0 && ref_idx < header.num_ref_idx_active[list]);
    return references[reference_of[list][ref_idx]];
  }
  [[nodiscard]] bool allows(const CtuSite& site, const Rect& block, const Motion& motion) const {
    const auto fits = [&](int list) {
      return !motion.uses(list) ||
             AllowedVectors(site, reference(list, motion.ref[list]).reach, block).contains(motion.mv[list]);
    };
    return fits(0) && fits(1);
  }
  /// Of a block of a CTU. Lambda follows the block's own offsets, and the QP those of the whole CTU: a delta
  /// for each block would cost more than it gains.
  [[nodiscard]] RdScale scale_of(const CtuSite& site, const Rect& block, int qp_rise = 0) const {
    if (qp_offsets == nullptr && qp_rise == 0) return scale;
    const auto offset = [&](const Rect& area) -> double {
      if (qp_offsets == nullptr) return qp_rise;
      const Rect part = area.empty() ? site.inside : area;
      return qp_rise + (qp_offsets->at(part.x, part.y) + qp_offsets->at(part.right() - 1, part.y) +
                        qp_offsets->at(part.x, part.bottom() - 1) +
                        qp_offsets->at(part.right() - 1, part.bottom() - 1)) /
                           4.0;
    };
    const int ctu_qp =
        std::clamp<int>(std::lround(qp + offset(site.inside)), 0, most_qp(stream->sps, stream->pps, header));
    return {stream->sps,
            stream->pps,
            header,
            ctu_qp,
            lambda * portable::exp2(offset(block.within(site.inside)) / 3),
            stream->config.lossless};
  }
  [[nodiscard]] const MotionField* collocated() const {
    if (header.is_intra() || !stream->sps.temporal_mvp_enabled) return nullptr;
    return &reference(header.collocated_from_l0 ? 0 : 1, 0).frame->motion;
  }
};

}  // namespace wavetile::hm

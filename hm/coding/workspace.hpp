// What the tasks of a picture in flight hand to each other.
#pragma once

#include "hm/cabac/contexts.hpp"
#include "hm/motion/table_search.hpp"
#include "hm/picture/decisions.hpp"

namespace wavetile::hm {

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

template <class Pixel>
struct Workspace {
  Workspace(const Sps& sps, const Layout& layout)
      : decisions(sps.width, sps.height, layout.ctu_count()),
        coded_luma(sps.width, sps.height),
        ctus(layout.ctu_count()),
        jobs(layout.ctu_count()) {
    for (int component = 0; component < sps.sampling.components(); ++component) {
      const Rect plane = sps.sampling.of({0, 0, sps.width, sps.height}, component);
      bottom_lines[component] = make_storage<Pixel>(Stride{layout.rows()} * plane.width);
      right_lines[component] = make_storage<Pixel>(Stride{layout.columns()} * plane.height);
      sao_rows[component] = make_storage<Pixel>(Stride{layout.rows()} * plane.width);
      sao_columns[component] = make_storage<Pixel>(plane.height);
    }
  }

  /// The last row and column of each CTU before deblocking, which intra prediction reads.
  std::array<Storage<Pixel>, 3> bottom_lines, right_lines;
  /// Before SAO, the last row that each filter step settles, and the last column settled in each CTU row.
  std::array<Storage<Pixel>, 3> sao_rows, sao_columns;
  Decisions decisions;
  Grid<std::uint8_t, 2> coded_luma;  ///< cbf_luma, kept by the deblocking filter
  std::vector<CtuState> ctus;
  std::vector<std::unique_ptr<TableJob<Pixel>>> jobs;  ///< by CTU: its search, if the CTU before launched it
  std::vector<MotionTable> frame_tables;  ///< if tables are exhaustive, by CTU and then reference
};

}  // namespace wavetile::hm

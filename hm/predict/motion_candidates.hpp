// Merge candidates and vector predictors (8.5.3.2).
#pragma once

#include <array>

#include "hm/base/parameters.hpp"
#include "hm/picture/decisions.hpp"

namespace wavetile::hm {

/// Scales a vector that spans `from` pictures to span `to`.
Mv scale_mv(Mv mv, int from, int to);

struct MergeList {
  std::array<Motion, 5> candidates;
  int count = 0;
};

using Predictors = std::array<Mv, 2>;
/// Stands for a predictor that depends on another tile, and must not be chosen.
inline constexpr Mv kForeignPredictor{-32768, -32768};

/// The neighbours of one PU. The motion of an earlier PU of the same CU is taken from `cu`.
class MotionCandidates {
 public:
  MotionCandidates(const SliceHeader& header, const Grid<Block, 2>& blocks,
                   const CollocatedMotion* collocated, const CtuSite& site, const CodingUnit& cu,
                   int part_index);

  [[nodiscard]] MergeList merge_list() const;
  [[nodiscard]] Predictors predictors(int list, int ref_idx) const;

 private:
  enum Position : std::uint8_t { kA0, kA1, kB0, kB1, kB2, kPositions };

  [[nodiscard]] int distance(int list, int ref_idx) const {
    return header_.poc - header_.ref_poc[list][ref_idx];
  }
  [[nodiscard]] Mv temporal(int list, int ref_idx) const;
  bool find(Position first, Position last, int list, int wanted, bool scaled, Mv& found) const;
  void add_combinations(MergeList& list) const;

  const SliceHeader& header_;
  std::array<const Motion*, kPositions> spatial_{};  ///< null where unavailable or intra
  const StoredMotion* collocated_ = nullptr;
  const Motion* sibling_;
  bool allows_bi_;
  bool temporal_is_foreign_ = false;  ///< a decoder of this tile alone would find another
};

}  // namespace wavetile::hm

// The motion of one PU: merge candidates, a search in each reference picture, and bi-prediction.
#pragma once

#include "hm/search/ctu_tables.hpp"
#include "hm/search/motion_cost.hpp"
#include "hm/search/unweighted_source.hpp"

namespace wavetile::hm {

inline constexpr std::uint32_t kNoSatd = 1U << 30;

struct PuChoice {
  PredictionUnit pu;
  std::uint32_t cost = kNoSatd;  ///< SATD, plus the rate in its unit
};

/// Distinct, allowed merge candidates, cheapest first.
struct MergeChoices {
  std::array<PuChoice, 5> choices;
  int count = 0;
  int measured = 0;  ///< how many have been predicted in full
};

/// What a search found in each reference picture, for the blocks inside its own to start from.
struct MotionHints {
  std::array<Mv, kMaxReferences> mv{};
  std::array<std::uint8_t, kMaxReferences> rank{};  ///< 0 for the best picture
  unsigned known = 0;
};

/// What a worker keeps for the searches of a CTU.
template <class Pixel>
struct SearchScratch {
  MotionCost<Pixel> satd;
  CtuTables<Pixel> tables;
  UnweightedSource<Pixel> unweighted;
  std::int64_t* nanoseconds = nullptr;  ///< of the whole-sample searches, if they are timed
};

template <class Pixel>
class PuSearch {
 public:
  PuSearch(const CtuScope<Pixel>& scope, SearchScratch<Pixel>& scratch, const CodingUnit& cu, int part_index);

  MergeChoices rank_merges();
  /// The best motion that is coded with vectors. `hints` is read, then updated. `rival` is the cost to beat.
  PuChoice search(MotionHints& hints, std::uint32_t rival);

 private:
  /// A vector into one reference picture.
  struct Trial {
    int picture = 0;
    Mv mv;
    std::uint32_t cost = kNoSatd;
  };
  /// One list's share of a PU's motion.
  struct Half : Trial {
    int list = 0;
    std::uint32_t rate = 0;
  };

  [[nodiscard]] const Reference<Pixel>& reference(int picture) const {
    return scope_.picture.references[picture];
  }
  [[nodiscard]] AllowedVectors allowed_in(int picture) const {
    return {scope_.site, reference(picture).reach, part_};
  }
  [[nodiscard]] Mv seed(int picture) const {
    return reference(picture).seeds->at(part_.x + part_.width / 2, part_.y + part_.height / 2);
  }
  [[nodiscard]] int first_list(int picture) const { return reference(picture).ref_idx[0] >= 0 ? 0 : 1; }
  [[nodiscard]] std::uint32_t direction_rate(int list, bool bi) const;
  [[nodiscard]] std::uint32_t rate(int list, int picture, Mv mv) const {
    return ref_rates_[list][picture] + mv_rate_(mv, predictors_[list][picture]);
  }

  Trial measured(int picture, Mv mv) {
    return {picture, mv, scratch_.satd(part_, {picture, mv}) + rate(first_list(picture), picture, mv)};
  }

  void prepare(int picture);
  Trial find_start(int picture, const MotionHints& hints);
  Mv search_whole_samples(int picture, const MotionHints& hints);
  template <class Measure>
  void refine(Trial& trial, int first_step, const Measure& measure);
  Half best_single(int list, std::span<const Trial> trials);
  bool improve_predicted_half(Half& moving, const Half* partner, std::span<const Trial> trials,
                              std::uint32_t& cost);
  bool improve_half(Half& moving, const Half& fixed, std::span<const Trial> trials, std::uint32_t& cost);
  PuChoice search_bi(std::array<Half, 2> halves, std::span<const Trial> trials);
  void set_half(PredictionUnit& pu, const Half& half) const;

  const CtuScope<Pixel>& scope_;
  SearchScratch<Pixel>& scratch_;
  const Square cu_;
  const Rect part_;
  const int cu_depth_;
  const bool whole_cu_;
  const MotionCandidates candidates_;
  MvRate mv_rate_;
  std::uint64_t bi_limit_ = 0;                                        ///< a dearer pair is not refined
  std::array<std::array<Predictors, kMaxReferences>, 2> predictors_;  ///< by list and picture
  std::array<std::array<std::uint32_t, kMaxReferences>, 2> ref_rates_;
};

}  // namespace wavetile::hm

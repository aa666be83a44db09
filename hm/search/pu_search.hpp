// The motion of one PU: merge candidates, a search in each reference picture, and bi-prediction.
#pragma once

#include "hm/search/merge_ranking.hpp"

namespace wavetile::hm {

/// What a search found in each reference picture, for the blocks inside its own to start from.
struct MotionHints {
  std::array<Mv, kMaxReferences> mv{};
  std::array<std::uint8_t, kMaxReferences> rank{};  ///< 0 for the best picture
  unsigned known = 0;
};

template <class Pixel>
class PuSearch {
 public:
  PuSearch(const CtuScope<Pixel>& scope, SearchScratch<Pixel>& scratch, CuGates& gates, const CodingUnit& cu,
           int part_index);

  MergeChoices rank_merges() {
    return hm::rank_merges(scope_, scratch_.satd, gates_, part_, whole_cu_, candidates_.merge_list());
  }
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
  struct ListMotion : Trial {
    int list = 0;
    std::uint32_t rate = 0;
  };

  [[nodiscard]] const Reference<Pixel>& reference(int picture) const {
    return scope_.picture.references[picture];
  }
  [[nodiscard]] int first_list(int picture) const { return reference(picture).ref_idx[0] >= 0 ? 0 : 1; }
  [[nodiscard]] std::uint32_t direction_rate(int list, bool bi) const;
  [[nodiscard]] std::uint32_t rate(int list, int picture, Mv mv) const {
    return ref_rates_[list][picture] + mv_rate_(mv, predictors_[list][picture]);
  }

  /// Asks a gate about a step that starts from `cost`.
  bool pays(Gate gate, std::uint32_t cost, int first_clue, int second_clue, int third_clue = 0) {
    return gates_.pass(gate, {scope_.log_of_sad(std::int64_t{rival_} - cost), scope_.log_of_sad(cost),
                              whole_cu_ ? 0 : 32, first_clue, second_clue, third_clue});
  }

  void prepare(int picture);
  /// The cost of one half alone, or with a partner.
  std::uint32_t price(int list, int picture, Mv mv, const ListMotion* partner) {
    return scratch_.satd(part_, key_of(picture, mv, partner)) + rate(list, picture, mv) +
           (partner ? partner->rate : 0);
  }
  static MotionKey key_of(int picture, Mv mv, const ListMotion* partner) {
    return partner ? MotionKey(picture, mv, partner->picture, partner->mv) : MotionKey(picture, mv);
  }
  /// Takes `mv` if it is allowed and cheaper. Returns its cost.
  std::uint32_t offer(Trial& trial, int list, Mv mv, const ListMotion* partner = nullptr);
  Trial find_start(int picture, const MotionHints& hints);
  Mv search_whole_samples(int picture, Mv start);
  void refine(Trial& trial, int list, const ListMotion* partner);
  bool slide(Trial& trial, int list, const ListMotion* partner);
  bool look_around(Trial& trial, int list, const ListMotion* partner, int step);
  ListMotion best_single(int list, std::span<const Trial> trials);
  bool improve_predicted_half(ListMotion& moving, const ListMotion* partner, std::span<const Trial> trials,
                              std::uint32_t& cost);
  bool improve_half(ListMotion& moving, const ListMotion& fixed, std::span<const Trial> trials, int round,
                    std::uint32_t& cost);
  PuChoice search_bi(std::array<ListMotion, 2> halves, std::span<const Trial> trials);
  void set_half(PredictionUnit& pu, const ListMotion& half) const;

  const CtuScope<Pixel>& scope_;
  SearchScratch<Pixel>& scratch_;
  CuGates& gates_;

  const Rect part_;
  const int cu_depth_;
  const bool whole_cu_;
  const MotionCandidates candidates_;
  MvRate mv_rate_;
  std::uint32_t last_gain_ = 0;                                       ///< of a bi-prediction's last round
  std::uint32_t rival_ = kNoSatd;                                     ///< the cost to beat
  std::array<AllowedVectors, kMaxReferences> allowed_;                ///< by picture
  std::array<std::array<Predictors, kMaxReferences>, 2> predictors_;  ///< by list and picture
  std::array<std::array<std::uint32_t, kMaxReferences>, 2> ref_rates_;
};

}  // namespace wavetile::hm

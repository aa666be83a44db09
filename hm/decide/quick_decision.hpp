// The second decider, for inter pictures at the fastest presets. It codes nothing on trial and asks no gate:
// sizes and vectors come from the motion field, top down, and each CU is transformed and quantised once.
#pragma once

#include "hm/decide/decision_scratch.hpp"
#include "hm/search/ctu_field.hpp"

namespace wavetile::hm {

template <class Pixel>
class QuickDecision {
 public:
  QuickDecision(CtuScope<Pixel>& scope, DecisionScratch<Pixel>& scratch)
      : scope_(scope), scratch_(scratch), satd_(scratch.search.satd), field_(scope) {}

  /// Decides and commits `area`, and returns about its cost.
  Cost decide(const Square& area);

 private:
  [[nodiscard]] MotionKey key(const Motion& motion) const { return satd_.predictor.key(motion); }
  [[nodiscard]] std::int64_t as_sad(int bits) const { return scope_.scale->as_sad(bits * kOneBit); }
  std::int64_t excess(const Square& block, const Motion& motion);

  PuChoice best_merge(const Square& area, const MotionCandidates& candidates);
  [[nodiscard]] Motion field_motion(const Square& area) const;
  PuChoice cheaper_with_field(const Square& area, const MotionCandidates& candidates, const PuChoice& merge);

  [[nodiscard]] bool may_split(const Square& area) const;
  [[nodiscard]] bool field_splits(const Square& area) const;
  bool prefers_quarters(const Square& area, const Motion& motion, std::int64_t whole_excess);
  Cost decide_quarters(const Square& area);

  std::optional<Cost> try_intra(CodingUnit cu, std::uint32_t rival);
  Cost code_inter(CodingUnit cu, const PredictionUnit& pu);

  CtuScope<Pixel>& scope_;
  DecisionScratch<Pixel>& scratch_;
  MotionCost<Pixel>& satd_;
  CtuField<Pixel> field_;
};

}  // namespace wavetile::hm

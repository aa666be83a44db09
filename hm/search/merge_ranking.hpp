// The merge candidates of one PU, ranked by SATD.
#pragma once

#include "hm/search/search_scratch.hpp"

namespace wavetile::hm {

/// Distinct, allowed merge candidates, cheapest first.
struct MergeChoices {
  std::array<PuChoice, 5> choices;
  int count = 0;
};

/// How far two motions are apart, in quarter samples over both halves. Other pictures are further than any.
inline int distance_between(MotionKey a, MotionKey b) {
  constexpr int kFarApart = 250;
  if (a.picture(0) != b.picture(0) || a.picture(1) != b.picture(1)) return 4 * kFarApart;
  return std::min((a.mv(0) - b.mv(0)).length() + (a.mv(1) - b.mv(1)).length(), kFarApart);
}

/// The predictions of a whole CU's candidates are kept, since the best are measured next.
template <class Pixel>
MergeChoices rank_merges(const CtuScope<Pixel>& scope, MotionCost<Pixel>& satd, CuGates& gates,
                         const Rect& part, bool is_whole_cu, const MergeList& list) {
  constexpr int kLeastGated = 32 * 32;  // a smaller part is priced as quickly as its gate is asked
  ++scope.work[kVectorSteps];
  MergeChoices ranked;
  std::array<MotionKey, 5> priced;
  MotionKey best;
  for (int index = 0; index < list.count; ++index) {
    const Motion& motion = list.candidates[index];
    const MotionKey key = satd.predictor.key(motion);
    const std::span earlier = std::span(priced).first(ranked.count);
    if (std::ranges::find(earlier, key) != earlier.end() || !scope.picture.allows(scope.site, part, motion))
      continue;
    if (ranked.count > 0 && part.width * part.height >= kLeastGated && !satd.knows(part, key)) {
      const int from_best = distance_between(key, best);
      int nearest = from_best;
      for (const MotionKey other : earlier) nearest = std::min(nearest, distance_between(key, other));
      if (!gates.pass(kMergeGate, {scope.log_of_sad(ranked.choices[0].cost), log_of_count(nearest),
                                   log_of_count(from_best), 12 * index, 24 * (key.is_bi() + 2 * best.is_bi()),
                                   is_whole_cu ? 0 : 32}))
        continue;
    }
    const Bits bits = scope.rate([&](BitEstimator& coder) {
      coder.bin(ctx::kMergeFlag, true);
      code_merge_idx(coder, scope.header, index);
    });
    const PuChoice choice{
        {.motion = motion, .merge = true, .merge_idx = static_cast<std::uint8_t>(index)},
        (is_whole_cu ? satd.keeping(part, key) : satd(part, key)) + scope.scale->as_sad(bits)};
    if (choice.cost < ranked.choices[0].cost) best = key;
    priced[ranked.count] = key;
    insert_by_cost(ranked.choices, ranked.count++, choice);
  }
  return ranked;
}

}  // namespace wavetile::hm

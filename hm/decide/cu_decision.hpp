// The choice between one CU and four, and the steps that lead to it.
#pragma once

#include "hm/decide/decision_scratch.hpp"

namespace wavetile::hm {

template <class Pixel>
class CuDecision {
 public:
  /// Decides and commits `area`, and returns its cost.
  static Cost decide(CtuScope<Pixel>& scope, DecisionScratch<Pixel>& scratch, const Square& area,
                     const ParentHints& parent = {}) {
    if (!scope.site.touches(area)) return 0;
    if (!scope.site.covers(area) ||
        (area.y < scope.inter_bottom && area.rect().bottom() > scope.inter_bottom)) {
      Cost cost = 0;
      for (int i = 0; i < 4; ++i) cost += decide(scope, scratch, area.quarter(i));
      return cost;
    }
    if (scratch.study != nullptr) rehearse(scope, scratch, area, parent);
    return decide_covered(scope, scratch, area, parent, nullptr);
  }

 private:
  CuDecision(CtuScope<Pixel>& scope, DecisionScratch<Pixel>& scratch, const Square& area,
             const ParentHints& parent, GateLog* log)
      : scope_(scope),
        scratch_(scratch),
        effort_(scope.effort),
        area_(area),
        features_(scope, scratch.search, area, parent, log),
        gates_(features_.gates),
        trials_(scope, scratch.search, scratch.buffers[area.log2_size - 3], scratch.spare.data(), area,
                features_, parent.motion) {}

  [[gnu::noinline]] static Cost decide_covered(CtuScope<Pixel>& scope, DecisionScratch<Pixel>& scratch,
                                               const Square& area, const ParentHints& parent, GateLog* log) {
    scope.scale = &scope.scale_of(area);
    ++scope.work[kCusTried];
    if (scope.effort.cabac.adapts_per_cu) scope.coefficient_rates.forget();
    return CuDecision(scope, scratch, area, parent, log).run();
  }

  [[gnu::cold]] static void rehearse(CtuScope<Pixel>& scope, DecisionScratch<Pixel>& scratch,
                                     const Square& area, const ParentHints& parent) {
    scratch.study->study(area, scope.header.poc, [&](GateLog& log) {
      const Contexts contexts = scope.contexts;
      const Work work = std::exchange(scope.work, {});
      const bool had_tables = !scratch.search.tables.fetched().empty();
      const auto forget_prices = scratch.search.satd.checkpoint();
      const Cost cost = decide_covered(scope, scratch, area, parent, &log);
      if (!had_tables) scratch.search.tables.put_back();
      scope.contexts = contexts;
      forget_prices();
      return GateStudy::Outcome{cost, nanoseconds_for(std::exchange(scope.work, work))};
    });
  }

  Cost run() {
    if (must_be_intra()) {
      try_whole_as_intra();
    } else {
      try_whole_in_every_way();
    }
    if (!is_smallest()) return keep_whole_or_split();
    const Cost cost = count_whole(scope_.contexts);
    trials_.commit();
    return cost;
  }

  void try_whole_as_intra() {
    if (!is_smallest() && !(allows_intra() && gates_.pass(kWholeIntraGate))) return;
    trials_.try_intra(k2Nx2N);
    try_intra_quarters();
  }

  void try_whole_in_every_way() {
    trials_.try_skip();
    trials_.try_merge_residual();
    const bool searches = trials_.pays(kSearchGate);
    if (searches) trials_.try_search();
    if (effort_.partition.early_skip && is_skipped()) return;
    if (searches && allows_shapes()) trials_.try_shapes();
    if (allows_intra() && trials_.pays(kIntraGate) && trials_.try_intra(k2Nx2N)) try_intra_quarters();
    trials_.refine_residual();
  }

  void try_intra_quarters() {
    if (is_smallest() && effort_.intra.nxn && trials_.pays(kNxNGate)) trials_.try_intra(kNxN);
  }

  /// A stain is mended after the gate is asked, since the gate has never seen a CU that was mended.
  bool wants_split() {
    if (const CodingUnit& cu = trials_.best().cu;
        !cu.intra && cu.parts[0].motion.is_inter() && !cu.parts[0].merge && cu.part == k2Nx2N)
      features_.note_quarters(scratch_.search.satd.predictor.key(cu.parts[0].motion));
    gates_.force(!trials_.has_answer() || trials_.is_far_off());
    if (effort_.partition.stops_at_skip && is_skipped()) return false;
    if (gates_.pass(must_be_intra() ? kIntraSplitGate : kSplitGate)) return true;
    return !trials_.mend_stain() && area_.log2_size > 4;
  }

  Cost keep_whole_or_split() {
    const RdScale* scale = scope_.scale;
    const bool tries_split = wants_split();
    Contexts after_whole = scope_.contexts;
    const Cost whole = trials_.has_answer() ? count_whole(after_whole) : kNoCost;
    if (tries_split) {
      const std::size_t first_sample = scratch_.study != nullptr ? scratch_.study->samples.size() : 0;
      const Cost split = try_split(whole);
      if (scratch_.study != nullptr) scratch_.study->weigh_quarters(first_sample, whole, split);
      if (split < whole) return split;
    }
    scope_.scale = scale;
    scope_.contexts = after_whole;
    trials_.commit();
    return whole;
  }

  /// Each split makes the flags of the CUs after it dearer.
  static constexpr Cost kSplitBias = Cost{2} * kOneBit;

  /// Gives up once the quarters so far cost more than `whole`, or are unlikely to end below it.
  Cost try_split(Cost whole) {
    const std::array<Cost, 4> shares = features_.shares_of(trials_.has_answer() ? whole : 0);
    Cost cost = count_split_flag(scope_.contexts, true) + kSplitBias;
    Cost shares_done = 0;
    for (int i = 0; i < 4; shares_done += shares[i++]) {
      const Cost lead = shares_done - cost;
      if (cost >= whole) return kNoCost;
      if (i > 0 && lead < 0 &&
          !gates_.pass(kNextQuarterGate, {16 * i, log_scale(lead), log_scale(whole - cost),
                                          log_scale(whole - shares_done), log_scale(shares[i])}))
        return kNoCost;
      cost += decide(scope_, scratch_, area_.quarter(i), {&trials_.hints(), &gates_, i, shares[i], lead});
    }
    return cost;
  }

  [[nodiscard]] bool must_be_intra() const { return area_.y >= scope_.inter_bottom; }
  [[nodiscard]] bool is_smallest() const { return area_.log2_size == scope_.sps.log2_min_cu_size; }
  [[nodiscard]] bool is_skipped() const { return trials_.best().cu.skip && trials_.has_answer(); }
  [[nodiscard]] bool allows_intra() const { return area_.log2_size <= effort_.intra.log2_most_cu; }
  [[nodiscard]] bool allows_shapes() const {
    return area_.log2_size >= effort_.partition.log2_least_cu &&
           (trials_.best().cu.has_residual || !effort_.partition.stops_without_residual);
  }

  Bits count_split_flag(Contexts& contexts, bool split) const {
    if (!effort_.cabac.adapts_per_cu)
      return scope_.rate(
          [&](BitEstimator& coder) { CuSyntax(coder, scope_.syntax).split_flag(area_, split); });
    BitCounter counter{contexts};
    CuSyntax(counter, scope_.syntax).split_flag(area_, split);
    return counter.bits;
  }

  /// The best candidate's cost with its split flag; exact if `contexts` are to follow it.
  Cost count_whole(Contexts& contexts) const {
    const Candidate<Pixel>& best = trials_.best();
    const Bits flag = count_split_flag(contexts, false);
    if (!effort_.cabac.adapts_per_cu) return best.rd.cost() + flag;
    BitCounter counter{contexts};
    CuSyntax(counter, scope_.syntax)
        .coding_unit(best.cu, best.residual != nullptr ? *best.residual : scratch_.spare[0]);
    return best.rd.distortion + flag + counter.bits;
  }

  CtuScope<Pixel>& scope_;
  DecisionScratch<Pixel>& scratch_;
  const Effort& effort_;
  const Square area_;
  CuFeatures<Pixel> features_;
  CuGates& gates_;
  CuTrials<Pixel> trials_;
};

}  // namespace wavetile::hm

#include "hm/decide/quick_decision.hpp"

#include "hm/decide/cu_coding.hpp"
#include "hm/decide/intra_search.hpp"

namespace wavetile::hm {
namespace {

// In bits. They were fitted together, for the least rate at equal quality.
constexpr int kVectorOverhead = 6;       ///< of a PU that does not merge, beside its vectors
constexpr int kIntraOverhead = 6;        ///< of an intra CU, beside its mode
constexpr int kResidualOverhead = 3;     ///< of a CU that is not skipped
constexpr int kQuarterOverhead = 8;      ///< of a quarter's own motion
constexpr int kLeastQuarterExcess = 24;  ///< below which a quarter's own motion is not measured
constexpr int kClearSplitGain = 24;      ///< in the field, above which a CU is split unmeasured

}  // namespace

/// The part of a prediction's SATD that stands out from noise, and so will need levels.
template <class Pixel>
std::int64_t QuickDecision<Pixel>::excess(const Square& block, const Motion& motion) {
  return satd_.above(block.rect(), key(motion), as_sad(scope_.effort.quick.quiet));
}

/// A later candidate is measured only if those before it leave something to gain.
template <class Pixel>
PuChoice QuickDecision<Pixel>::best_merge(const Square& area, const MotionCandidates& candidates) {
  const MergeList list = candidates.merge_list();
  PuChoice best;
  for (std::uint8_t index = 0; index < list.count; ++index) {
    const Motion& motion = list.candidates[index];
    if (!scope_.picture.allows(scope_.site, area.rect(), motion)) continue;
    const std::uint32_t cost = satd_.keeping(area.rect(), key(motion)) + as_sad(1 + index);
    if (cost >= best.cost) continue;
    best = {{.motion = motion, .merge = true, .merge_idx = index}, cost};
    if (excess(area, motion) < as_sad(2) && cost < as_sad(4) << 2 * (area.log2_size - 3)) break;
  }
  return best;
}

/// From both lists, unless one matches much better.
template <class Pixel>
Motion QuickDecision<Pixel>::field_motion(const Square& area) const {
  const int square = square_index(area.x, area.y, std::max(area.log2_size, 4));
  Motion motion;
  for (int list = 0; list < field_.lists(); ++list) {
    if (field_.lists() == 2 && field_[list].cost[square] > field_[1 - list].cost[square] * 3 / 2) continue;
    const AllowedVectors allowed(scope_.site, scope_.picture.reference(list, 0).reach, area.rect(),
                                 scope_.picture.fence);
    motion.set(list, 0, allowed.settle(allowed.window().clamp(field_[list].mv[square])));
  }
  return motion;
}

/// The field's motion is not measured if the merge is within a quarter sample of it.
template <class Pixel>
PuChoice QuickDecision<Pixel>::cheaper_with_field(const Square& area, const MotionCandidates& candidates,
                                                  const PuChoice& merge) {
  PuChoice own{{.motion = field_motion(area)}, static_cast<std::uint32_t>(as_sad(kVectorOverhead))};
  if (merge.cost != kNoSatd && distance_between(key(merge.pu.motion), key(own.pu.motion)) <= 1) return merge;
  const MvRate mv_rate(scope_.contexts, *scope_.scale);
  for (int list = 0; list < 2; ++list) {
    if (!own.pu.motion.uses(list)) continue;
    const Predictors predictors = candidates.predictors(list, 0);
    mv_rate.choose_predictor(own.pu, list, predictors);
    own.cost += mv_rate(own.pu.motion.mv[list], predictors);
  }
  if (own.cost < merge.cost) own.cost += satd_.keeping(area.rect(), key(own.pu.motion));
  return own.cost < merge.cost ? own : merge;
}

template <class Pixel>
bool QuickDecision<Pixel>::may_split(const Square& area) const {
  return area.log2_size > std::max(scope_.sps.log2_min_cu_size, scope_.effort.quick.log2_least_cu);
}

template <class Pixel>
bool QuickDecision<Pixel>::field_splits(const Square& area) const {
  if (!field_.is_known() || area.log2_size <= 4 || !may_split(area)) return false;
  const auto cost = [&](const Square& block) -> std::int64_t {
    const int square = square_index(block.x, block.y, block.log2_size);
    return std::min(field_[0].cost[square], field_[field_.lists() - 1].cost[square]);
  };
  std::int64_t gain = cost(area);
  for (int i = 0; i < 4; ++i) gain -= cost(area.quarter(i));
  return gain > as_sad(kClearSplitGain);
}

/// Quarters pay if their own vectors fit better, or if the error lies in few of them.
template <class Pixel>
bool QuickDecision<Pixel>::prefers_quarters(const Square& area, const Motion& motion,
                                            std::int64_t whole_excess) {
  if (!may_split(area)) return false;
  std::array<std::int64_t, 4> excesses;
  for (int i = 0; i < 4; ++i) excesses[i] = excess(area.quarter(i), motion);
  const auto [least, most] = std::ranges::minmax(excesses);
  // By size, from 16x16: the percent of the excess that smaller blocks save, where it is uneven and
  // everywhere.
  constexpr struct {
    int uneven;
    int even;
    int bits;
  } kSplits[] = {{10, 0, 16}, {5, 2, 24}, {5, 5, 24}};
  const auto& split = kSplits[area.log2_size - 4];
  std::int64_t gain = ((most - least) * split.uneven + whole_excess * split.even) / 100;
  const std::int64_t price = as_sad(split.bits);
  for (int i = 0; i < 4 && area.log2_size > 4 && gain <= price; ++i) {
    if (excesses[i] < as_sad(kLeastQuarterExcess)) continue;
    const Rect quarter = area.quarter(i).rect();
    const std::int64_t shared = satd_(quarter, key(motion));
    gain += std::max<std::int64_t>(
        shared - satd_.keeping(quarter, key(field_motion(area.quarter(i)))) - as_sad(kQuarterOverhead), 0);
  }
  return gain > price;
}

template <class Pixel>
Cost QuickDecision<Pixel>::decide_quarters(const Square& area) {
  Cost cost = 0;
  for (int i = 0; i < 4; ++i) cost += decide(area.quarter(i));
  return cost;
}

/// Codes the CU if its best mode beats motion with a SATD cost of `rival`.
template <class Pixel>
std::optional<Cost> QuickDecision<Pixel>::try_intra(CodingUnit cu, std::uint32_t rival) {
  if (cu.area.log2_size > scope_.sps.log2_max_tu_size) return {};
  const Rect area = cu.area.rect();
  const BlockView<const Pixel> source = (*scope_.picture.original)[0].at(area.x, area.y);
  // Intra prediction seldom does better than the block itself, one sample away.
  if (4 * rival < 3 * scope_.dsp.satd[area.width](source, source.at(-1, -1), area.height)) return {};
  cu.intra = true;
  CuGates open(nullptr, kOpenGates);
  IntraSearch search(scope_, scratch_.search.slopes, open, cu, scope_.canvas.residual, scratch_.spare.data());
  if (search.estimate() + as_sad(kIntraOverhead) >= rival) return {};
  const Cost cost = search.run(kNoCost, {}).value().cost();
  commit_cu<Pixel>(scope_, cu, nullptr, &scope_.canvas.residual);
  return cost;
}

template <class Pixel>
Cost QuickDecision<Pixel>::code_inter(CodingUnit cu, const PredictionUnit& pu) {
  cu.parts[0] = pu;
  TrialBuffers<Pixel>& buffers = scratch_.buffers[0];
  CuSamples<Pixel>& samples = buffers.samples[0];
  TrialResidual& residual = buffers.residuals[0];
  const Cost error = predict_cu(scope_, satd_, cu, samples);
  const Cost change =
      choose_inter_residual(scope_, cu, samples, 0, false, residual, scratch_.spare.data()).cost() +
      Cost{kResidualOverhead} * kOneBit;
  cu.has_residual = change < 0 && residual.node(cu.area).any_coded();
  if (cu.area.log2_size > 4 && may_split(cu.area) &&
      samples.stays_stained(cu.has_residual ? residual.node(cu.area) : TuNode{}))
    return decide_quarters(cu.area);
  cu.skip = cu.parts[0].merge && !cu.has_residual;
  commit_cu(scope_, cu, &samples, &residual);
  return error + (cu.has_residual ? change : 0);
}

template <class Pixel>
Cost QuickDecision<Pixel>::decide(const Square& area) {
  if (!scope_.site.touches(area)) return 0;
  scope_.scale = &scope_.scale_of(area);
  if (!scope_.site.covers(area) || field_splits(area)) return decide_quarters(area);
  ++scope_.work[kCusTried];
  CodingUnit cu{.area = area, .qp = static_cast<std::int8_t>(scope_.scale->qp)};
  const MotionCandidates candidates(scope_.header, scope_.decisions.blocks, scope_.picture.collocated(),
                                    scope_.site, cu, 0);
  PuChoice best = best_merge(area, candidates);
  const std::int64_t least_excess = as_sad(scope_.effort.quick.least_excess);
  if (best.cost != kNoSatd && excess(area, best.pu.motion) <= least_excess) return code_inter(cu, best.pu);

  field_.fetch(best.pu.motion);
  if (field_splits(area)) return decide_quarters(area);
  if (area.size() >= kCellSize || best.cost == kNoSatd) best = cheaper_with_field(area, candidates, best);
  const std::int64_t left = excess(area, best.pu.motion);
  if (prefers_quarters(area, best.pu.motion, left)) return decide_quarters(area);
  if (left > 2 * least_excess) {
    if (const std::optional<Cost> cost = try_intra(cu, best.cost)) return *cost;
  }
  return code_inter(cu, best.pu);
}

WAVETILE_INSTANTIATE_CLASS(QuickDecision);

}  // namespace wavetile::hm

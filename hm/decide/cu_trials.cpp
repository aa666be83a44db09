#include "hm/decide/cu_trials.hpp"

#include <cassert>

#include "hm/decide/cu_coding.hpp"
#include "hm/decide/intra_search.hpp"

namespace wavetile::hm {

template <class Pixel>
CuTrials<Pixel>::CuTrials(const CtuScope<Pixel>& scope, SearchScratch<Pixel>& scratch,
                          TrialBuffers<Pixel>& buffers, Residual* spare, const Square& area,
                          CuFeatures<Pixel>& features, const MotionHints* parent_hints)
    : scope_(scope),
      scratch_(scratch),
      buffers_(buffers),
      spare_(spare),
      features_(features),
      hints_(parent_hints != nullptr ? *parent_hints : MotionHints{}) {
  blank_.area = area;
  blank_.qp = static_cast<std::int8_t>(scope.scale->qp);
  blank_.bypass = scope.pps.transquant_bypass_enabled && scope.picture.stream->config.lossless;
}

template <class Pixel>
void CuTrials<Pixel>::keep(const Candidate<Pixel>& candidate) {
  if (candidate.rd.cost() >= best_.rd.cost()) return;
  if (!candidate.cu.intra && candidate.samples != std::exchange(sloped_, candidate.samples))
    features_.note_slopes(candidate.samples->whole(scope_.sampling, blank_.area, 0));
  best_ = candidate;
  features_.note_best(best_.cu, best_.rd, best_satd_);
  if (blank_.area.log2_size == scope_.sps.log2_min_cu_size) features_.gates.force(is_far_off());
}

/// The inter CU without a residual.
template <class Pixel>
Candidate<Pixel> CuTrials<Pixel>::predict(const CodingUnit& cu, CuSamples<Pixel>& samples) {
  const Cost error = predict_cu(scope_, scratch_.satd, cu, samples);
  features_.gates.set(kChromaError, log_scale(error - samples.errors[0]));
  samples.texture_cost = scope_.texture_cost(cu.area, samples.whole(scope_.sampling, cu.area, 0));
  const Cost distortion = error + samples.texture_cost;
  return {cu, {distortion, scope_.prediction_rate(cu)}, distortion, &samples};
}

template <class Pixel>
void CuTrials<Pixel>::code_residual(Candidate<Pixel>& candidate, int splits, bool resumes) {
  const CodingUnit& cu = candidate.cu;
  const Rd rd =
      choose_inter_residual(scope_, cu, *candidate.samples, splits, resumes, *candidate.residual, spare_);
  if (!candidate.residual->node(cu.area).any_coded()) {
    candidate.rd = {kNoCost, 0};
    return;
  }
  // The residual is taken to bring back texture in the share that it mends the error.
  const Cost error = std::max<Cost>(candidate.prediction_distortion - candidate.samples->texture_cost, 1);
  const Cost left = cu.bypass ? 0 : std::max<Cost>(rd.distortion + error, 0);
  const double share = static_cast<double>(left) / static_cast<double>(error);
  candidate.rd = {left + static_cast<Cost>(share * static_cast<double>(candidate.samples->texture_cost)),
                  rd.bits + scope_.prediction_rate(cu)};
}

template <class Pixel>
void CuTrials<Pixel>::try_residual(const Candidate<Pixel>& candidate) {
  if (!pays(kResidualGate, {log_scale(candidate.rd.cost() - best_.rd.cost()),
                            log_scale(candidate.rd.distortion), candidate.cu.skip ? 0 : 32}))
    return;
  add_residual(candidate);
}

template <class Pixel>
void CuTrials<Pixel>::add_residual(Candidate<Pixel> candidate) {
  candidate.cu.skip = false;
  candidate.cu.has_residual = true;
  candidate.residual = &free_residual();
  code_residual(candidate, scope_.effort.residual.trial_splits, false);
  keep(candidate);
}

template <class Pixel>
void CuTrials<Pixel>::try_motion(const CodingUnit& cu, std::uint32_t satd) {
  constexpr int kMostExcess = 5;  // the gate is not asked about more than a fifth
  if (has_answer() && satd > best_satd_ + best_satd_ / kMostExcess) return;
  if (!pays(kMotionGate, {scope_.log_of_sad(std::int64_t{best_satd_} - satd), cu.part == k2Nx2N ? 0 : 32,
                          cu.parts[0].motion.is_bi() ? 0 : 32}))
    return;
  best_satd_ = std::min(best_satd_, satd);
  const Candidate<Pixel> bare = predict(cu, free_samples());
  keep(bare);
  try_residual(bare);
}

template <class Pixel>
void CuTrials<Pixel>::try_skip() {
  merges_ = PuSearch(scope_, scratch_, features_.gates, blank_, 0).rank_merges();
  best_satd_ = merges_.choices[0].cost;
  features_.note_merges(merges_);
  CodingUnit cu = blank_;
  cu.skip = true;
  const std::uint32_t limit = best_satd_ + best_satd_ / 64 * scope_.effort.merge.margin;
  for (int i = 0;
       i < std::min(merges_.count, scope_.effort.merge.measured) && merges_.choices[i].cost <= limit;
       ++i, ++skip_count_) {
    cu.parts[0] = merges_.choices[i].pu;
    const Candidate<Pixel> candidate = predict(cu, buffers_.merges[i]);
    skips_[i] = candidate.rd;
    keep(candidate);
  }
}

template <class Pixel>
void CuTrials<Pixel>::try_merge_residual() {
  for (int i = 0; i < std::min(skip_count_, scope_.effort.merge.coded); ++i) {
    Candidate<Pixel> candidate{blank_, skips_[i], skips_[i].distortion, &buffers_.merges[i]};
    candidate.cu.skip = true;
    candidate.cu.parts[0] = merges_.choices[i].pu;
    try_residual(candidate);
    if (best_.cu.skip && scope_.effort.merge.trusts_skip) break;
  }
}

template <class Pixel>
void CuTrials<Pixel>::try_search() {
  const PuChoice choice = PuSearch(scope_, scratch_, features_.gates, blank_, 0).search(hints_, best_satd_);
  features_.note_tables();
  const InterPredictor<Pixel>& predictor = scratch_.satd.predictor;
  const bool repeats_merge =
      merges_.count > 0 && predictor.key(choice.pu.motion) == predictor.key(merges_.choices[0].pu.motion);
  if (repeats_merge && has_answer()) return;
  CodingUnit cu = blank_;
  cu.parts[0] = choice.pu;
  try_motion(cu, choice.cost);
}

template <class Pixel>
auto CuTrials<Pixel>::search_shape(PartMode part) -> Shape {
  Shape shape{blank_};
  shape.cu.part = part;
  shape.cost = scope_.scale->as_sad(
      scope_.rate([&](BitEstimator& coder) { code_part_mode(coder, scope_.sps, shape.cu); }));
  for (int index = 0; index < 2; ++index) {
    if (shape.cost > best_satd_) return {};
    PuSearch search(scope_, scratch_, features_.gates, shape.cu, index);
    MotionHints hints = hints_;
    PuChoice choice = search.rank_merges().choices[0];
    const PuChoice searched = search.search(hints, choice.cost);
    if (searched.cost < choice.cost) choice = searched;
    shape.cu.parts[index] = choice.pu;
    shape.cost += choice.cost;
  }
  if (shape.cu.parts[0].motion == shape.cu.parts[1].motion) shape.cost = kNoSatd;
  return shape;
}

/// Lists the legal shapes, the best by the tables first, and returns their number.
template <class Pixel>
int CuTrials<Pixel>::rank_shapes(std::array<RankedShape, 6>& shapes) const {
  shapes = {{{0, k2NxN}, {0, kNx2N}, {0, k2NxnU}, {0, k2NxnD}, {0, kNLx2N}, {0, kNRx2N}}};
  const Square& area = blank_.area;
  const int count = scope_.sps.amp_enabled && area.log2_size > scope_.sps.log2_min_cu_size ? 6 : 2;
  const std::span<const MotionTable> tables = scratch_.tables.fetched();
  if (tables.empty()) return count;
  for (auto& [cost, part] : std::span(shapes).first(count))
    cost = table_cost(tables, area, part) + (is_asymmetric(part) ? scope_.scale->as_sad(2 * kOneBit) : 0);
  for (int i = 0; i < std::min(count, scope_.effort.partition.shapes); ++i)
    std::swap(shapes[i], *std::min_element(shapes.begin() + i, shapes.begin() + count));
  return count;
}

template <class Pixel>
void CuTrials<Pixel>::try_shapes() {
  std::array<RankedShape, 6> ranked;
  const int count = std::min(rank_shapes(ranked), scope_.effort.partition.shapes);
  const std::span<const MotionTable> tables = scratch_.tables.fetched();
  const std::int64_t whole = tables.empty() ? 0 : table_cost(tables, blank_.area.rect());
  std::array<std::uint32_t, 6> satds{};
  for (int i = 0; i < count; ++i) {
    // Without tables, the better of the two halvings says which way the asymmetric shapes should lie.
    if (i == 2 && tables.empty() && satds[1] < satds[0]) std::rotate(&ranked[2], &ranked[4], ranked.end());
    const auto [cost, part] = ranked[i];
    if (!pays(kShapeGate, {scope_.log_of_sad(whole - cost), 16 * i, is_asymmetric(part) ? 32 : 0,
                           scope_.log_of_sad(std::int64_t{cost} - ranked[0].first)}))
      return;
    const Shape shape = search_shape(part);
    satds[i] = shape.cost;
    if (shape.cost < kNoSatd) try_motion(shape.cu, shape.cost);
  }
}

template <class Pixel>
bool CuTrials<Pixel>::try_intra(PartMode part) {
  Candidate<Pixel> candidate{blank_, {}, 0, &free_samples(), &free_residual()};
  CodingUnit& cu = candidate.cu;
  cu.intra = true;
  cu.part = part;
  const bool competes_with_motion = has_answer() && !scope_.header.is_intra() && part == k2Nx2N;
  IntraSearch search(scope_, scratch_.slopes, features_.gates, cu, *candidate.residual, spare_);
  const std::optional<Rd> rd =
      search.run(best_.rd.cost(), competes_with_motion ? std::optional(best_satd_) : std::nullopt);
  if (!rd) return false;
  if (part == k2Nx2N) best_satd_ = std::min(best_satd_, search.satd());
  candidate.rd = *rd;
  candidate.rd.distortion += scope_.texture_cost(cu.area, scope_.canvas.at(0, cu.area.x, cu.area.y));
  if (candidate.rd.cost() >= best_.rd.cost()) return true;
  scope_.sampling.for_each_component([&](int component) {
    const Rect block = scope_.sampling.of(cu.area.rect(), component);
    scope_.dsp.copy[block.width](candidate.samples->whole(scope_.sampling, cu.area, component),
                                 scope_.canvas.at(component, cu.area.x, cu.area.y), block.height);
  });
  keep(candidate);
  return true;
}

template <class Pixel>
void CuTrials<Pixel>::refine_residual() {
  const Effort& effort = scope_.effort;
  if (best_.cu.intra || !best_.cu.has_residual ||
      effort.residual.final_splits <= effort.residual.trial_splits)
    return;
  if (!pays(kTuSplitGate, {log_scale(best_.prediction_distortion - best_.rd.distortion),
                           best_.residual->node(blank_.area).coded(kY) ? 0 : 32}))
    return;
  code_residual(best_, effort.residual.final_splits, true);
  features_.note_best(best_.cu, best_.rd, best_satd_);
}

template <class Pixel>
bool CuTrials<Pixel>::mend_stain() {
  const auto is_stained = [&] {
    return has_answer() && !best_.cu.intra &&
           best_.samples->stays_stained(best_.cu.has_residual ? best_.residual->node(blank_.area) : TuNode{});
  };
  if (!best_.cu.has_residual && is_stained()) add_residual(best_);
  return !is_stained();
}

template <class Pixel>
void CuTrials<Pixel>::commit() {
  assert(has_answer());
  commit_cu(scope_, best_.cu, best_.samples, best_.residual);
}

WAVETILE_INSTANTIATE_CLASS(CuTrials);

}  // namespace wavetile::hm

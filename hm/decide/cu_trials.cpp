#include "hm/decide/cu_trials.hpp"

#include <cassert>

#include "hm/decide/intra_search.hpp"
#include "hm/decide/table_costs.hpp"

namespace wavetile::hm {

template <class Pixel>
CuTrials<Pixel>::CuTrials(const CtuScope<Pixel>& scope, SearchScratch<Pixel>& scratch,
                          TrialBuffers<Pixel>& buffers, Residual* spare, const Square& area,
                          const MotionHints& parent_hints)
    : scope_(scope), scratch_(scratch), buffers_(buffers), spare_(spare), hints_(parent_hints) {
  blank_.area = area;
  blank_.qp = static_cast<std::int8_t>(scope.scale->qp);
  blank_.bypass = scope.pps.transquant_bypass_enabled && scope.picture.stream->config.lossless;
}

template <class Pixel>
void CuTrials<Pixel>::keep(const Candidate<Pixel>& candidate) {
  if (candidate.rd.cost() < best_.rd.cost()) best_ = candidate;
}

/// Of a block of the CU. One whose quarters differ in lambda is measured by quarters.
template <class Pixel>
Cost CuTrials<Pixel>::measure(const Square& block, CuSamples<Pixel>& samples) const {
  Cost distortion = 0;
  if (block.log2_size == 6 && scope_.picture.qp_offsets != nullptr) {
    for (int i = 0; i < 4; ++i) distortion += measure(block.quarter(i), samples);
    return distortion;
  }
  const RdScale& scale = scope_.scale_of(block);
  scope_.sampling.for_each_component([&](int component) {
    const Rect part = scope_.sampling.of(block.rect(), component);
    distortion += scale.distortion(
        component, scope_.dsp.sse[part.width](
                       scope_.source(component, block.x, block.y),
                       samples.at(scope_.sampling, blank_.area, component, block.x, block.y), part.height));
  });
  return distortion;
}

/// The inter CU without a residual.
template <class Pixel>
Candidate<Pixel> CuTrials<Pixel>::predict(const CodingUnit& cu, CuSamples<Pixel>& samples) {
  const Square& area = cu.area;
  InterPredictor<Pixel>& predictor = scratch_.satd.predictor;
  for (int index = 0; index < inter_part_count(cu.part); ++index) {
    const Rect part = inter_part(area, cu.part, index);
    const MotionKey key = predictor.key(cu.parts[index].motion);
    scratch_.satd.predict_luma(samples.at(scope_.sampling, area, 0, part.x, part.y), part, key);
    if (!scope_.sampling.has_chroma()) continue;
    predictor.chroma({samples.at(scope_.sampling, area, 1, part.x, part.y),
                      samples.at(scope_.sampling, area, 2, part.x, part.y)},
                     part, key);
  }
  const Cost distortion = measure(area, samples);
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
  candidate.rd = {cu.bypass ? 0 : std::max<Cost>(rd.distortion + candidate.prediction_distortion, 0),
                  rd.bits + scope_.prediction_rate(cu)};
}

template <class Pixel>
void CuTrials<Pixel>::try_residual(Candidate<Pixel> candidate) {
  candidate.cu.skip = false;
  candidate.cu.has_residual = true;
  candidate.residual = &free_residual();
  code_residual(candidate, scope_.effort.trial_tu_splits, false);
  keep(candidate);
}

template <class Pixel>
void CuTrials<Pixel>::try_motion(const CodingUnit& cu) {
  const Candidate<Pixel> bare = predict(cu, free_samples());
  keep(bare);
  try_residual(bare);
}

template <class Pixel>
void CuTrials<Pixel>::try_skip() {
  merges_ = PuSearch(scope_, scratch_, blank_, 0).rank_merges();
  best_satd_ = merges_.choices[0].cost;
  CodingUnit cu = blank_;
  cu.skip = true;
  const std::uint32_t limit = best_satd_ + best_satd_ / 64 * scope_.effort.merge_margin;
  merges_.measured = 0;
  for (int i = 0;
       i < std::min(merges_.count, scope_.effort.skip_candidates) && merges_.choices[i].cost <= limit;
       ++i, ++merges_.measured) {
    cu.parts[0] = merges_.choices[i].pu;
    const Candidate<Pixel> candidate = predict(cu, buffers_.merges[i]);
    merge_distortions_[i] = candidate.prediction_distortion;
    keep(candidate);
  }
}

template <class Pixel>
void CuTrials<Pixel>::try_merge_residual() {
  for (int i = 0; i < std::min(merges_.measured, scope_.effort.merge_candidates); ++i) {
    Candidate<Pixel> candidate{blank_, {}, merge_distortions_[i], &buffers_.merges[i]};
    candidate.cu.parts[0] = merges_.choices[i].pu;
    try_residual(candidate);
    if (best_.cu.skip && scope_.effort.trust_skip) break;
  }
}

template <class Pixel>
void CuTrials<Pixel>::try_search() {
  const PuChoice choice = PuSearch(scope_, scratch_, blank_, 0).search(hints_, best_satd_);
  if (has_answer()) {
    const InterPredictor<Pixel>& predictor = scratch_.satd.predictor;
    const bool repeats_merge =
        merges_.count > 0 && predictor.key(choice.pu.motion) == predictor.key(merges_.choices[0].pu.motion);
    if (repeats_merge || !is_close(choice.cost)) return;
  }
  best_satd_ = std::min(best_satd_, choice.cost);
  CodingUnit cu = blank_;
  cu.parts[0] = choice.pu;
  try_motion(cu);
}

template <class Pixel>
auto CuTrials<Pixel>::search_shape(PartMode part) -> Shape {
  Shape shape{blank_};
  shape.cu.part = part;
  shape.cost = scope_.scale->as_sad(
      scope_.rate([&](BitEstimator& coder) { code_part_mode(coder, scope_.sps, shape.cu); }));
  for (int index = 0; index < 2 && is_close(shape.cost); ++index) {
    PuSearch search(scope_, scratch_, shape.cu, index);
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
int CuTrials<Pixel>::promising_shapes(std::array<PartMode, 6>& parts) const {
  parts = {k2NxN, kNx2N, k2NxnU, k2NxnD, kNLx2N, kNRx2N};
  const Square& area = blank_.area;
  const int count = scope_.sps.amp_enabled && area.log2_size > scope_.sps.log2_min_cu_size ? 6 : 2;
  const std::span<const MotionTable> tables = scratch_.tables.fetch();
  if (tables.empty()) return count;
  std::array<std::pair<std::uint32_t, PartMode>, 6> costs;
  for (int i = 0; i < count; ++i) {
    const std::uint32_t cost = table_cost(tables, area, parts[i]);
    costs[i] = {cost + (is_asymmetric(parts[i]) ? scope_.scale->as_sad(2 * kOneBit) : 0), parts[i]};
  }
  std::sort(costs.begin(), costs.begin() + count);
  for (int i = 0; i < count; ++i) parts[i] = costs[i].second;
  return count;
}

template <class Pixel>
void CuTrials<Pixel>::try_shapes() {
  std::array<PartMode, 6> parts{};
  const int count = std::min(promising_shapes(parts), scope_.effort.shapes);
  std::array<Shape, 6> shapes;
  for (int i = 0; i < count; ++i) {
    // Without tables, the better of the two halvings says which way the asymmetric shapes should lie.
    if (i == 2 && scratch_.tables.fetched().empty() && shapes[1].cost < shapes[0].cost)
      std::rotate(&parts[2], &parts[4], parts.end());
    shapes[i] = search_shape(parts[i]);
    best_satd_ = std::min(best_satd_, shapes[i].cost);
  }
  for (int coded = 0; coded < std::min(count, scope_.effort.coded_shapes); ++coded) {
    Shape& next = *std::min_element(shapes.begin(), shapes.begin() + count,
                                    [](const Shape& a, const Shape& b) { return a.cost < b.cost; });
    if (next.cost == kNoSatd || !is_close(next.cost)) break;
    try_motion(next.cu);
    next.cost = kNoSatd;
  }
}

template <class Pixel>
bool CuTrials<Pixel>::try_intra(PartMode part) {
  Candidate<Pixel> candidate{blank_, {}, 0, &free_samples(), &free_residual()};
  CodingUnit& cu = candidate.cu;
  cu.intra = true;
  cu.part = part;
  const bool competes_with_motion = has_answer() && !scope_.header.is_intra() && part == k2Nx2N;
  const std::uint64_t satd_limit =
      competes_with_motion ? best_satd_ + std::uint64_t{best_satd_} * scope_.effort.intra_satd_margin / 64
                           : kNoSatd;
  IntraSearch search(scope_, cu, *candidate.residual, spare_);
  const std::optional<Rd> rd = search.run(best_.rd.cost(), std::min<std::uint64_t>(satd_limit, kNoSatd));
  if (!rd) return false;
  if (part == k2Nx2N) best_satd_ = std::min(best_satd_, search.satd());
  candidate.rd = *rd;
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
  if (!best_.cu.intra && best_.cu.has_residual && effort.final_tu_splits > effort.trial_tu_splits)
    code_residual(best_, effort.final_tu_splits, true);
}

template <class Pixel>
void CuTrials<Pixel>::commit() {
  const CodingUnit& cu = best_.cu;
  const Square& area = cu.area;
  assert(has_answer() && scope_.site.covers(area));
  assert(!cu.skip || (cu.part == k2Nx2N && cu.parts[0].merge && !cu.has_residual));
  assert(!cu.has_residual || best_.residual->node(area).any_coded());
  scope_.sampling.for_each_component([&](int component) {
    const Rect block = scope_.sampling.of(area.rect(), component);
    scope_.dsp.copy[block.width](scope_.canvas.at(component, area.x, area.y),
                                 best_.samples->whole(scope_.sampling, area, component), block.height);
  });
  Decisions& decisions = scope_.decisions;
  decisions.cu(area.x, area.y) = cu;
  if (cu.intra || cu.has_residual) scope_.canvas.residual.copy_tree(*best_.residual, area, scope_.sampling);

  const auto log2_size = static_cast<std::uint8_t>(area.log2_size);
  if (!cu.intra) {
    if (cu.has_residual) add_inter_residual(scope_, cu, *best_.residual);
    for (int index = 0; index < inter_part_count(cu.part); ++index) {
      const Rect part = inter_part(area, cu.part, index);
      assert(scope_.picture.allows(scope_.site, part, cu.parts[index].motion));
      assert(allows_bi(part) || !cu.parts[index].motion.is_bi());
      decisions.blocks.fill(part, {cu.parts[index].motion, log2_size, cu.skip});
    }
  } else if (cu.part == kNxN) {
    for (int index = 0; index < 4; ++index)
      decisions.blocks.fill(area.quarter(index).rect(), {{}, log2_size, false, cu.luma_modes[index]});
  } else {
    decisions.blocks.fill(area.rect(), {{}, log2_size, false, cu.luma_modes[0]});
  }
}

WAVETILE_INSTANTIATE_CLASS(CuTrials);

}  // namespace wavetile::hm

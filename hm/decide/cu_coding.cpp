#include "hm/decide/cu_coding.hpp"

#include <cassert>

#include "hm/decide/inter_residual.hpp"

namespace wavetile::hm {
namespace {

/// Of a block of the CU, in luma or in chroma. One whose quarters differ in lambda is measured by quarters.
template <class Pixel>
Cost error_of(const CtuScope<Pixel>& scope, const Square& cu, const Square& block, int component,
              CuSamples<Pixel>& samples) {
  if (block.log2_size == 6 && scope.picture.qp_offsets != nullptr) {
    Cost distortion = 0;
    for (int i = 0; i < 4; ++i) distortion += error_of(scope, cu, block.quarter(i), component, samples);
    return distortion;
  }
  const Rect part = scope.sampling.of(block.rect(), component);
  return scope.scale_of(block).distortion(
      component,
      scope.dsp.sse[part.width](scope.source(component, block.x, block.y),
                                samples.at(scope.sampling, cu, component, block.x, block.y), part.height));
}

/// Whether the mean colour of some 16x16 block is so wrong that one level would repay its bits many times.
/// That is little beside the error of a large CU's luma, but it shows, and later pictures would inherit it.
template <class Pixel>
bool has_stain(const CtuScope<Pixel>& scope, const Square& cu, int component, CuSamples<Pixel>& samples) {
  constexpr Cost kLeastStain = Cost{16} * kOneBit;
  static constexpr Pixel kBlack[2 * kMaxCtuSize] = {};
  if (samples.errors[component] < kLeastStain) return false;
  const int size = std::min(cu.size(), 16);
  const Rect part = scope.sampling.of({0, 0, size, size}, component);
  const auto sum = [&](BlockView<const Pixel> block) -> std::int64_t {
    return scope.dsp.sad[part.width](block, {kBlack, 0}, part.height);
  };
  std::int64_t most = 0;
  for (int y = cu.y; y < cu.y + cu.size(); y += size) {
    for (int x = cu.x; x < cu.x + cu.size(); x += size)
      most = std::max(most, std::abs(sum(scope.source(component, x, y)) -
                                     sum(samples.at(scope.sampling, cu, component, x, y))));
  }
  return scope.scale->distortion(component, most * most / (std::int64_t{part.width} * part.height)) >
         kLeastStain;
}

}  // namespace

template <class Pixel>
Cost predict_cu(const CtuScope<Pixel>& scope, MotionCost<Pixel>& satd, const CodingUnit& cu,
                CuSamples<Pixel>& samples) {
  const Square& area = cu.area;
  for (int index = 0; index < inter_part_count(cu.part); ++index) {
    const Rect part = inter_part(area, cu.part, index);
    const auto place = [&](int component) {
      return samples.at(scope.sampling, area, component, part.x, part.y);
    };
    const MotionKey key = satd.predictor.key(cu.parts[index].motion);
    satd.predict_luma(place(0), part, key);
    if (scope.sampling.has_chroma()) satd.predictor.chroma({place(1), place(2)}, part, key);
  }
  samples.errors = {};
  scope.sampling.for_each_component(
      [&](int component) { samples.errors[component] = error_of(scope, area, area, component, samples); });
  for (int component = 1; component < 3; ++component)
    samples.stains[component] = has_stain(scope, area, component, samples);
  return samples.errors[0] + samples.errors[1] + samples.errors[2];
}

template <class Pixel>
void commit_cu(const CtuScope<Pixel>& scope, const CodingUnit& cu, CuSamples<Pixel>* samples,
               const Residual* residual) {
  const Square& area = cu.area;
  assert(scope.site.covers(area));
  assert(!cu.skip || (cu.part == k2Nx2N && cu.parts[0].merge && !cu.has_residual));
  assert(!cu.has_residual || residual->node(area).any_coded());
  scope.sampling.for_each_component([&](int component) {
    if (samples == nullptr) return;
    const Rect block = scope.sampling.of(area.rect(), component);
    scope.dsp.copy[block.width](scope.canvas.at(component, area.x, area.y),
                                samples->whole(scope.sampling, area, component), block.height);
  });
  Decisions& decisions = scope.decisions;
  decisions.cu(area.x, area.y) = cu;
  if ((cu.intra || cu.has_residual) && residual != &scope.canvas.residual)
    scope.canvas.residual.copy_tree(*residual, area, scope.sampling);

  const auto log2_size = static_cast<std::uint8_t>(area.log2_size);
  if (!cu.intra) {
    if (cu.has_residual) add_inter_residual(scope, cu, *residual);
    for (int index = 0; index < inter_part_count(cu.part); ++index) {
      const Rect part = inter_part(area, cu.part, index);
      assert(scope.picture.allows(scope.site, part, cu.parts[index].motion));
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

WAVETILE_INSTANTIATE_FUNCTION(predict_cu);
WAVETILE_INSTANTIATE_FUNCTION(commit_cu);

}  // namespace wavetile::hm

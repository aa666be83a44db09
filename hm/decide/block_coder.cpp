#include "hm/decide/block_coder.hpp"

namespace wavetile::hm {

/// Each use makes the flag dearer for the blocks that follow, which a block's own cost does not show.
constexpr Cost kTransformSkipBias = Cost{3} * kOneBit;

template <class Pixel>
BlockCoder<Pixel>::BlockCoder(const CtuScope<Pixel>& scope, const CodingUnit& cu, const Square& tu,
                              int component)
    : scope_(scope),
      cu_(cu),
      scale_(scope.scale_of(tu)),
      component_(component),
      cbf_context_(cbf_context(component, cu.area.log2_size - tu.log2_size)),
      source_(scope.source(component, tu.x, tu.y)),
      request_{block_shape(cu, tu, component),
               &scale_.steps[component],
               cu.intra,
               scope.sps.scaling_list_enabled,
               scope.pps.sign_data_hiding_enabled,
               scope.picture.stream->config.rdoq,
               scope.effort.group_threshold} {}

template <class Pixel>
Transform BlockCoder<Pixel>::transform(bool skip) const {
  if (skip) return kSkip4;
  const int log2_size = request_.shape.log2_size;
  return cu_.intra && component_ == 0 && log2_size == 2 ? kDst4 : static_cast<Transform>(log2_size - 2);
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::code_transformed(BlockView<const Pixel> prediction, Coeff* levels,
                                                bool skip) const {
  alignas(64) Coeff coeffs[32 * 32];
  scope_.dsp.forward[transform(skip)](coeffs, source_, prediction);
  QuantRequest request = request_;
  if (skip) request.optimise = scope_.picture.stream->config.rdoq_transform_skip;
  const Quantised result = quantise(scope_.dsp, scope_.coefficient_rates, request, coeffs, levels);
  if (!result.coded) return uncoded();

  Rd rd{-scale_.distortion(component_, result.gain), result.bits + scope_.contexts.cost(cbf_context_, true)};
  if (scope_.pps.transform_skip_enabled && request.shape.log2_size == 2)
    rd.bits += scope_.contexts.cost(ctx::kTransformSkip + request.shape.chroma, skip);
  const bool may_drop = request.optimise || !cu_.intra;
  return may_drop && uncoded().rd.cost() <= rd.cost() ? uncoded() : BlockChoice{rd, true, skip};
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::code_bypassed(BlockView<const Pixel> prediction, Coeff* levels) const {
  const Cost loss = distortion(prediction);
  if (loss == 0) return uncoded();
  const int size = request_.shape.size();
  for (int y = 0; y < size; ++y) {
    for (int x = 0; x < size; ++x) levels[y * size + x] = source_.row(y)[x] - prediction.row(y)[x];
  }
  const Bits bits = scope_.rate([&](BitEstimator& coder) {
    coder.bin(cbf_context_, true);
    code_levels(coder, scope_.syntax.scanner, levels, request_.shape, false);
  });
  return {{cu_.intra ? -loss : 0, bits}, true};
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::choose(BlockView<const Pixel> prediction, Coeff* levels) const {
  if (cu_.bypass) return code_bypassed(prediction, levels);

  const BlockChoice plain = code_transformed(prediction, levels, false);

  const bool may_skip =
      request_.shape.log2_size == 2 && scope_.pps.transform_skip_enabled && scope_.effort.transform_skip;
  if (!may_skip || !plain.coded) return plain;
  if (cu_.intra && cu_.part != kNxN && scope_.picture.stream->config.fast_transform_skip) return plain;
  alignas(32) Coeff skipped_levels[16];
  const BlockChoice skipped = code_transformed(prediction, skipped_levels, true);
  if (!skipped.coded || skipped.rd.cost() + kTransformSkipBias >= plain.rd.cost()) return plain;
  std::copy_n(skipped_levels, 16, levels);
  return skipped;
}

template <class Pixel>
void BlockCoder<Pixel>::reconstruct(BlockView<Pixel> samples, const Coeff* levels,
                                    bool transform_skip) const {
  if (cu_.bypass) return scope_.dsp.copy[request_.shape.size()](samples, source_, request_.shape.size());
  add_levels(scope_.dsp, request_, transform(transform_skip), levels, samples);
}

template class BlockCoder<std::uint8_t>;
template class BlockCoder<std::uint16_t>;

}  // namespace wavetile::hm

#include "hm/decide/block_coder.hpp"

#include "hm/dsp/arithmetic.hpp"

namespace wavetile::hm {
namespace {

/// Each use makes the flag dearer for the blocks that follow, which a block's own cost does not show.
constexpr Cost kTransformSkipBias = Cost{3} * kOneBit;

/// The share of `luma` that is nearest to what least squares would give.
BlockMode fit_luma(const Coeff* chroma, const Coeff* luma, int count) {
  std::int64_t product = 0;
  std::int64_t energy = 1;
  for (int i = 0; i < count; ++i) {
    product += std::int64_t{luma[i]} * chroma[i];
    energy += std::int64_t{luma[i]} * luma[i];
  }
  const std::int64_t sixteenths = 16 * std::abs(product) / energy;
  const int step = (sixteenths >= 1) + (sixteenths >= 3) + (sixteenths >= 6) + (sixteenths >= 12);
  return BlockMode{}.with_luma(product < 0 ? -step : step);
}

}  // namespace

template <class Pixel>
Transform BlockCoder<Pixel>::transform() const {
  return cu_.intra && block_.component == 0 && block_.log2_size == 2
             ? kDst4
             : static_cast<Transform>(block_.log2_size - 2);
}

template <class Pixel>
SpatialBlock BlockCoder<Pixel>::spatial(BlockMode mode) const {
  return {block_.log2_size, kBitDepth<Pixel>, scope_.sps.tools.rotation && cu_.intra && block_.log2_size == 2,
          dpcm_of(scope_.sps, cu_, block_, mode)};
}

template <class Pixel>
QuantRequest BlockCoder<Pixel>::spatial_request() const {
  QuantRequest request = request_;
  request.shape = spatial_shape(scope_.sps, request.shape);
  request.optimise = scope_.picture.stream->config.rdoq_transform_skip;
  if (block_.log2_size > 2) request.matrix = nullptr;
  return request;
}

template <class Pixel>
void BlockCoder<Pixel>::subtract(Coeff* residual, BlockView<const Pixel> prediction, int luma_scale) const {
  const int size = block_.size();
  for (int y = 0; y < size; ++y) {
    for (int x = 0; x < size; ++x) residual[y * size + x] = source_.row(y)[x] - prediction.row(y)[x];
  }
  for (int i = 0; i < size * size && luma_scale != 0; ++i) residual[i] -= (luma_scale * luma_[i]) >> 3;
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::price(const Quantised& result, BlockMode mode, bool may_drop) const {
  if (!result.coded) return uncoded();
  const Bits flags = scope_.rate([&](BitEstimator& coder) {
    coder.bin(cbf_context_, true);
    code_block_mode(coder, scope_.sps, scope_.pps, cu_, request_.shape, mode);
  });
  const Rd rd{-scale_.distortion(block_.component, result.gain), result.bits + flags};
  return may_drop && uncoded().rd.cost() <= rd.cost() ? uncoded() : BlockChoice{rd, mode};
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::code_spatial(const Coeff* residual, Coeff* levels, BlockMode mode) const {
  const SpatialBlock block = spatial(mode);
  const QuantRequest request = spatial_request();
  Quantised result{true};
  if (cu_.bypass) {
    block.to_exact_levels(residual, levels);
  } else if (block.dpcm != Dpcm::none) {
    result = block.to_levels(request, residual, levels);
  } else {
    alignas(64) Coeff coeffs[32 * 32];
    block.to_coefficients(residual, coeffs);
    return price(quantise(scope_.dsp, scope_.coefficient_rates, request, coeffs, levels), mode,
                 request.optimise || !cu_.intra);
  }
  if (result.coded)
    result.bits = scope_.rate([&](BitEstimator& coder) {
      code_levels(coder, scope_.syntax.scanner, levels, request.shape, false);
    });
  return price(result, mode, !cu_.bypass);
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::choose_spatial(const Coeff* residual, Coeff* levels) const {
  BlockChoice best = code_spatial(residual, levels, BlockMode::spatial());
  if (cu_.intra || !scope_.sps.tools.explicit_dpcm) return best;
  for (const Dpcm dpcm : {Dpcm::horizontal, Dpcm::vertical}) {
    alignas(64) Coeff differences[32 * 32];
    const BlockChoice choice = code_spatial(residual, differences, BlockMode::spatial(dpcm));
    if (choice.rd.cost() >= best.rd.cost()) continue;
    best = choice;
    std::copy_n(differences, 1 << 2 * block_.log2_size, levels);
  }
  return best;
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::choose_bypassed(BlockView<const Pixel> prediction, int luma_scale,
                                               Coeff* levels) const {
  alignas(64) Coeff residual[32 * 32];
  subtract(residual, prediction, luma_scale);
  const bool is_exact =
      std::all_of(residual, residual + (1 << 2 * block_.log2_size), [](Coeff value) { return value == 0; });
  BlockChoice choice = is_exact ? uncoded() : choose_spatial(residual, levels);
  if (cu_.intra) choice.rd.distortion = -distortion(prediction);
  return choice;
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::choose_alone(BlockView<const Pixel> prediction, Coeff* levels) const {
  if (cu_.bypass) return choose_bypassed(prediction, 0, levels);
  alignas(64) Coeff coeffs[32 * 32];
  scope_.dsp.forward[transform()](coeffs, source_, prediction);
  const BlockChoice plain = price(quantise(scope_.dsp, scope_.coefficient_rates, request_, coeffs, levels),
                                  BlockMode::transformed(), request_.optimise || !cu_.intra);
  ++scope_.work[kBlocksQuantised];
  scope_.work[kSamplesTransformed] += 1 << 2 * block_.log2_size;
  scope_.work[kLevelBits] += plain.rd.bits / kOneBit;

  if (!plain.mode.is_coded() || !scope_.effort.residual.transform_skip ||
      !may_skip_transform(scope_.pps, block_.log2_size))
    return plain;
  if (cu_.intra && cu_.part != kNxN && block_.log2_size == 2 &&
      scope_.picture.stream->config.fast_transform_skip)
    return plain;
  alignas(64) Coeff skipped_levels[32 * 32];
  subtract(coeffs, prediction, 0);
  const BlockChoice skipped = choose_spatial(coeffs, skipped_levels);
  if (!skipped.mode.is_coded() || skipped.rd.cost() + kTransformSkipBias >= plain.rd.cost()) return plain;
  std::copy_n(skipped_levels, 1 << 2 * block_.log2_size, levels);
  return skipped;
}

template <class Pixel>
BlockChoice BlockCoder<Pixel>::choose_with_luma(BlockView<const Pixel> prediction, Coeff* levels) const {
  const int size = block_.size();
  const auto rate = [&](BlockMode mode) {
    return scope_.rate([&](BitEstimator& coder) { code_luma_scale(coder, block_.component, mode); });
  };
  BlockChoice alone = choose_alone(prediction, levels);
  alone.rd.bits += rate({});
  alignas(64) Coeff other_levels[32 * 32];
  subtract(other_levels, prediction, 0);
  const BlockMode fit = fit_luma(other_levels, luma_, size * size);
  if (fit.luma_step() == 0) return alone;

  BlockChoice helped;
  if (cu_.bypass) {
    helped = choose_bypassed(prediction, fit.luma_scale(), other_levels);
  } else {
    // What is left goes in as its positive part less its negative part. Added to the prediction, the share of
    // luma would be clipped, which it is not in the decoder.
    alignas(64) Pixel parts[2][32 * 32 + 32];
    subtract(other_levels, prediction, fit.luma_scale());
    for (int i = 0; i < size * size; ++i) {
      parts[0][i] = clip_sample<Pixel>(other_levels[i]);
      parts[1][i] = clip_sample<Pixel>(-other_levels[i]);
    }
    BlockCoder rest = *this;
    rest.source_ = {parts[0], size};
    helped = rest.choose_alone({parts[1], size}, other_levels);
    helped.rd.distortion += rest.distortion({parts[1], size}) - distortion(prediction);
  }
  helped.rd.bits += rate(fit);
  if (helped.rd.cost() >= alone.rd.cost()) return alone;
  if (helped.mode.is_coded()) std::copy_n(other_levels, size * size, levels);
  return {helped.rd, helped.mode.with_luma(fit.luma_step())};
}

template <class Pixel>
void BlockCoder<Pixel>::decode(Coeff* residual, const Coeff* levels, BlockMode mode) const {
  if (cu_.bypass) return spatial(mode).from_exact_levels(levels, residual);
  alignas(64) Coeff coeffs[32 * 32];
  scale_levels(scope_.dsp, mode.is_spatial() ? spatial_request() : request_, levels, coeffs);
  if (mode.is_spatial()) return spatial(mode).from_coefficients(coeffs, residual);
  scope_.dsp.inverse[transform()]({residual, block_.size()}, coeffs,
                                  extent_of(scope_.dsp, levels, block_.log2_size));
}

template <class Pixel>
void BlockCoder<Pixel>::reconstruct(BlockView<Pixel> samples, const Coeff* levels, BlockMode mode) const {
  const int size = block_.size();
  if (cu_.bypass) return scope_.dsp.copy[size](samples, source_, size);
  const int luma_scale = mode.luma_scale();
  if (!mode.is_spatial() && luma_scale == 0)
    return add_levels(scope_.dsp, request_, transform(), levels, samples);

  alignas(64) Coeff residual[32 * 32];
  if (mode.is_coded()) {
    decode(residual, levels, mode);
  } else {
    std::fill_n(residual, size * size, Coeff{0});
  }
  for (int i = 0; i < size * size && luma_scale != 0; ++i) residual[i] += (luma_scale * luma_[i]) >> 3;
  for (int y = 0; y < size; ++y) {
    for (int x = 0; x < size; ++x)
      samples.row(y)[x] = clip_sample<Pixel>(samples.row(y)[x] + residual[y * size + x]);
  }
}

WAVETILE_INSTANTIATE_CLASS(BlockCoder);

}  // namespace wavetile::hm

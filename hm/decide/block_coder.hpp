// The residual of one transform block: whether and how to code it, and how to add it back.
#pragma once

#include "hm/search/ctu_scope.hpp"
#include "hm/transform/spatial.hpp"

namespace wavetile::hm {

struct BlockChoice {
  Rd rd;  ///< the change of distortion from the prediction's, and the rate with the coded block flag
  BlockMode mode{};
};

inline const ScalingMatrix* matrix_of(const Sps& sps, const CodingUnit& cu, const TransformBlock& block) {
  if (!sps.scaling_lists || (sps.scaling_lists->are_default() && block.log2_size == 2)) return nullptr;
  return &sps.scaling_lists->matrix(block.log2_size, cu.intra, block.component);
}

template <class Pixel>
class BlockCoder {
 public:
  /// A chroma block may be predicted from `luma`, the residual that LumaResidual gives.
  [[gnu::always_inline]] BlockCoder(const CtuScope<Pixel>& scope, const CodingUnit& cu,
                                    const TransformBlock& block, const Coeff* luma = nullptr)
      : scope_(scope),
        cu_(cu),
        block_(block),
        luma_(luma),
        scale_(scope.scale_of(block.tu)),
        cbf_context_(cbf_context(block.component, cu.area.log2_size - block.tu.log2_size)),
        source_(scope.source(block.component, block.tu.x, block.y)),
        request_{block_shape(scope.sps, cu, block),
                 &scale_.steps[block.component],
                 matrix_of(scope.sps, cu, block),
                 cu.intra,
                 scope.pps.sign_data_hiding_enabled,
                 scope.picture.stream->config.rdoq,
                 scope.effort.residual.group_threshold,
                 scope.is_quick,
                 block.component == 0 ? scope.picture.psy_rdoq : 0} {}

  /// Writes `levels` if the block is coded, and may spoil them if not. `error` is distortion(prediction).
  BlockChoice choose(BlockView<const Pixel> prediction, Cost error, Coeff* levels) const {
    if (luma_ != nullptr) return choose_with_luma(prediction, levels);
    constexpr int kLeastIntraError = 4;
    // So little error cannot repay the cheapest level.
    const int least = cu_.intra ? kLeastIntraError
                                : scope_.effort.residual.least_error << (block_.log2_size - 2) >>
                                      (block_.component > 0 ? 1 : 0);
    return error < Cost{least} * kOneBit && (request_.optimise || !cu_.intra)
               ? uncoded()
               : choose_alone(prediction, levels);
  }
  void reconstruct(BlockView<Pixel> samples, const Coeff* levels, BlockMode mode) const;
  /// What the levels of a coded block stand for, without any share of luma.
  void decode(Coeff* residual, const Coeff* levels, BlockMode mode) const;
  /// Of `samples` against the source.
  [[nodiscard]] Cost distortion(BlockView<const Pixel> samples) const {
    return scale_.distortion(block_.component,
                             scope_.dsp.sse[block_.size()](source_, samples, block_.size()));
  }

 private:
  [[nodiscard]] Transform transform() const;
  [[nodiscard]] SpatialBlock spatial(BlockMode mode) const;
  [[nodiscard]] QuantRequest spatial_request() const;
  void subtract(Coeff* residual, BlockView<const Pixel> prediction, int luma_scale) const;

  BlockChoice choose_alone(BlockView<const Pixel> prediction, Coeff* levels) const;
  BlockChoice choose_with_luma(BlockView<const Pixel> prediction, Coeff* levels) const;
  BlockChoice choose_spatial(const Coeff* residual, Coeff* levels) const;
  BlockChoice choose_bypassed(BlockView<const Pixel> prediction, int luma_scale, Coeff* levels) const;
  BlockChoice code_spatial(const Coeff* residual, Coeff* levels, BlockMode mode) const;
  [[nodiscard]] BlockChoice price(const Quantised& result, BlockMode mode, bool may_drop) const;
  [[nodiscard]] BlockChoice uncoded() const { return {{0, scope_.contexts.cost(cbf_context_, false)}}; }

  const CtuScope<Pixel>& scope_;
  const CodingUnit& cu_;
  const TransformBlock block_;
  const Coeff* luma_;
  const RdScale& scale_;
  const int cbf_context_;
  BlockView<const Pixel> source_;
  const QuantRequest request_;
};

/// The chroma flags of a split node, less those that its quarters counted and then need not send.
template <class Pixel>
Cost split_chroma_rate(const CtuScope<Pixel>& scope, const CodingUnit& cu, const Square& tu, TuNode node) {
  const int depth = cu.area.log2_size - tu.log2_size;
  Cost bits = 0;
  for (int component = 1; component < 3; ++component) {
    bits += scope.contexts.cost(cbf_context(component, depth), node.coded(component));
    if (!node.coded(component))
      bits -= Cost{scope.sampling.is_422() ? 8 : 4} *
              scope.contexts.cost(cbf_context(component, depth + 1), false);
  }
  return bits;
}

/// The luma residual of a transform unit, if its chroma may be predicted from that (8.6.6).
class LumaResidual {
 public:
  template <class Pixel>
  LumaResidual(const CtuScope<Pixel>& scope, const CodingUnit& cu, const Square& tu, const Residual& residual)
      : applies_(scope.pps.cross_component_prediction &&
                 may_predict_from_luma(scope.pps, cu, residual.node(tu))) {
    if (applies_) BlockCoder(scope, cu, tu).decode(samples_, residual.levels(tu), residual.node(tu).mode(kY));
  }
  [[nodiscard]] const Coeff* samples() const { return applies_ ? samples_ : nullptr; }

 private:
  bool applies_;
  Coeff samples_[32 * 32];
};

}  // namespace wavetile::hm

#include "hm/decide/inter_residual.hpp"

#include "hm/decide/block_coder.hpp"

namespace wavetile::hm {
namespace {

template <class Pixel>
struct ResidualSearch {
  const CtuScope<Pixel>& scope;
  const CodingUnit& cu;
  CuSamples<Pixel>& prediction;
  TrialResidual& trial;
  bool resumes;

  Rd code(const TransformBlock& block, Residual& out, const Coeff* luma = nullptr) const {
    const BlockCoder coder(scope, cu, block, luma);
    const BlockView<const Pixel> samples =
        prediction.at(scope.sampling, cu.area, block.component, block.tu.x, block.y);
    const bool is_whole =
        block.tu.log2_size == cu.area.log2_size && (block.component == 0 || !scope.sampling.is_422());
    const BlockChoice choice =
        coder.choose(samples, is_whole ? prediction.errors[block.component] : coder.distortion(samples),
                     out.levels(block));
    out.node(block.tu).set(block.slot, choice.mode);
    return choice.rd;
  }
  Rd chroma(const Square& tu, Residual& out) const {
    const LumaResidual luma(scope, cu, tu, out);
    Rd rd;
    for (const Slot slot : scope.sampling.chroma_slots())
      rd += code({tu, slot, scope.sampling}, out, luma.samples());
    return rd;
  }

  /// Leaves out chroma that stays with `tu`, which is the same whether that splits or not.
  Rd quarters(const Square& tu, int splits, Residual& out, Residual* spare, bool are_roots) const {
    Rd rd;
    TuNode node = TuNode::split_node();
    for (int i = 0; i < 4; ++i) {
      rd += tree(tu.quarter(i), splits, out, spare, are_roots);
      node.add_child(out.node(tu.quarter(i)));
    }
    out.node(tu) = node;
    if (tu.log2_size > scope.sampling.log2_least_tu()) rd.bits += split_chroma_rate(scope, cu, tu, node);
    return rd;
  }

  Rd tree(const Square& tu, int splits, Residual& out, Residual* spare, bool is_root) const {
    const TuSplit rule = tu_split_rule(scope.sps, cu, tu.log2_size);
    const auto flag = [&](bool split) {
      return rule == TuSplit::optional ? scope.contexts.cost(split_transform_context(tu.log2_size), split)
                                       : 0;
    };
    Rd rd;
    if (rule == TuSplit::always) {
      rd = quarters(tu, splits, out, spare, is_root);
    } else {
      if (is_root && resumes) {
        rd = trial.root(tu);
      } else {
        out.node(tu) = {};
        rd = code(tu, out);
        if (tu.log2_size > scope.sampling.log2_least_tu()) rd += chroma(tu, out);
        rd.bits += flag(false);
      }
      // Where a large transform finds nothing, small ones seldom do; but two parts leave an edge between
      // them.
      const bool promising =
          out.node(tu).coded(kY) || (scope.effort.residual.splits_empty && tu.log2_size == cu.area.log2_size);
      if (rule == TuSplit::optional && splits > 0 && promising) {
        Rd split = quarters(tu, splits - 1, *spare, spare + 1, false);
        split.bits += flag(true);
        if (spare->node(tu).any_coded() && split.cost() < rd.cost()) {
          out.copy_tree(*spare, tu, scope.sampling);
          rd = split;
        }
      }
      if (is_root) trial.root(tu) = rd;
    }
    if (tu.log2_size == scope.sampling.log2_least_tu()) rd += chroma(tu, out);
    return rd;
  }
};

}  // namespace

template <class Pixel>
Rd choose_inter_residual(const CtuScope<Pixel>& scope, const CodingUnit& cu, CuSamples<Pixel>& prediction,
                         int splits, bool resumes, TrialResidual& out, Residual* spare) {
  Rd rd = ResidualSearch<Pixel>{scope, cu, prediction, out, resumes}.tree(cu.area, splits, out, spare, true);
  const TuNode root = out.node(cu.area);
  if (!root.split() && !root.any_chroma_coded())
    rd.bits -= scope.contexts.cost(cbf_context(0, 0), true);  // inferred
  return rd;
}

template <class Pixel>
void add_inter_residual(const CtuScope<Pixel>& scope, const CodingUnit& cu, const Residual& residual) {
  const auto add = [&](const TransformBlock& block, BlockMode mode, const Coeff* luma) {
    BlockCoder(scope, cu, block, luma)
        .reconstruct(scope.canvas.at(block.component, block.tu.x, block.y), residual.levels(block), mode);
  };
  residual.for_each_node(cu.area, [&](const Square& tu, TuNode node) {
    if (!node.split() && node.coded(kY)) add(tu, node.mode(kY), nullptr);
    if (!node.any_coded() || !scope.sampling.holds_chroma(tu, node.split())) return;
    const LumaResidual luma(scope, cu, tu, residual);
    for (const Slot slot : scope.sampling.chroma_slots()) {
      if (node.mode(slot).has_residual()) add({tu, slot, scope.sampling}, node.mode(slot), luma.samples());
    }
  });
}

WAVETILE_INSTANTIATE_FUNCTION(choose_inter_residual);
WAVETILE_INSTANTIATE_FUNCTION(add_inter_residual);

}  // namespace wavetile::hm

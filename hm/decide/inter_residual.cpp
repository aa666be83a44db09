#include "hm/decide/inter_residual.hpp"

#include "hm/decide/block_coder.hpp"

namespace wavetile::hm {
namespace {

template <class Pixel>
struct TreeSearch {
  const CtuScope<Pixel>& scope;
  const CodingUnit& cu;
  CuSamples<Pixel>& prediction;
  TrialResidual& trial;
  bool resumes;

  Rd block(const Square& tu, int component, Residual& out) const {
    const BlockChoice choice =
        BlockCoder(scope, cu, tu, component)
            .choose(prediction.at(cu.area, component, tu.x, tu.y), out.levels(component, tu));
    out.node(tu).set_block(component, choice.coded, choice.transform_skip);
    return choice.rd;
  }
  Rd chroma(const Square& tu, Residual& out) const {
    Rd rd = block(tu, 1, out);
    return rd += block(tu, 2, out);
  }

  /// Leaves out the chroma of an 8x8 node, which is the same whether that splits or not.
  Rd quarters(const Square& tu, int splits, Residual& out, Residual* spare, bool are_roots) const {
    Rd rd;
    int coded = 0;
    for (int i = 0; i < 4; ++i) {
      rd += tree(tu.quarter(i), splits, out, spare, are_roots);
      coded |= out.node(tu.quarter(i)).flags & TuNode::kCodedMask;
    }
    const TuNode node = out.node(tu) = {static_cast<std::uint8_t>(TuNode::kSplit | coded)};
    const int depth = cu.area.log2_size - tu.log2_size;
    for (int component = 1; component < 3 && tu.log2_size > 3; ++component) {
      rd.bits += scope.contexts.cost(cbf_context(component, depth), node.coded(component));
      if (!node.coded(component))
        rd.bits -= Cost{4} * scope.contexts.cost(cbf_context(component, depth + 1), false);
    }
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
        rd = block(tu, 0, out);
        if (tu.log2_size > 3) rd += chroma(tu, out);
        rd.bits += flag(false);
      }
      // Where a large transform finds nothing, small ones seldom do; but two parts leave an edge between
      // them.
      const bool promising =
          out.node(tu).coded(0) || (scope.effort.split_empty_tus && tu.log2_size == cu.area.log2_size);
      if (rule == TuSplit::optional && splits > 0 && promising) {
        Rd split = quarters(tu, splits - 1, *spare, spare + 1, false);
        split.bits += flag(true);
        if (spare->node(tu).any_coded() && split.cost() < rd.cost()) {
          out.copy_tree(*spare, tu);
          rd = split;
        }
      }
      if (is_root) trial.root(tu) = rd;
    }
    if (tu.log2_size == 3) rd += chroma(tu, out);
    return rd;
  }
};

}  // namespace

template <class Pixel>
Rd choose_inter_residual(const CtuScope<Pixel>& scope, const CodingUnit& cu, CuSamples<Pixel>& prediction,
                         int splits, bool resumes, TrialResidual& out, Residual* spare) {
  Rd rd = TreeSearch<Pixel>{scope, cu, prediction, out, resumes}.tree(cu.area, splits, out, spare, true);
  const TuNode root = out.node(cu.area);
  if (!root.split() && !root.coded(1) && !root.coded(2))
    rd.bits -= scope.contexts.cost(cbf_context(0, 0), true);  // inferred
  return rd;
}

template <class Pixel>
void add_inter_residual(const CtuScope<Pixel>& scope, const CodingUnit& cu, const Residual& residual) {
  residual.for_each_block(cu.area, [&](const Square& tu, int component, TuNode node) {
    if (!node.coded(component)) return;
    BlockCoder(scope, cu, tu, component)
        .reconstruct(scope.canvas.at(component, tu.x, tu.y), residual.levels(component, tu),
                     node.skips_transform(component));
  });
}

template Rd choose_inter_residual(const CtuScope<std::uint8_t>&, const CodingUnit&, CuSamples<std::uint8_t>&,
                                  int, bool, TrialResidual&, Residual*);
template Rd choose_inter_residual(const CtuScope<std::uint16_t>&, const CodingUnit&,
                                  CuSamples<std::uint16_t>&, int, bool, TrialResidual&, Residual*);
template void add_inter_residual(const CtuScope<std::uint8_t>&, const CodingUnit&, const Residual&);
template void add_inter_residual(const CtuScope<std::uint16_t>&, const CodingUnit&, const Residual&);

}  // namespace wavetile::hm

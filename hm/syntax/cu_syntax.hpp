// The coding quadtree, CUs and transform trees (7.3.8.4 to 7.3.8.10), for any coder of hm/cabac.
#pragma once

#include <cassert>

#include "hm/picture/decisions.hpp"
#include "hm/syntax/block_syntax.hpp"

namespace wavetile::hm {

enum class TuSplit : std::uint8_t { never, optional, always };

/// Whether split_transform_flag is coded, or else what it is inferred to be.
inline TuSplit tu_split_rule(const Sps& sps, const CodingUnit& cu, int log2_size) {
  const int depth = cu.area.log2_size - log2_size;
  const int max_depth = cu.intra ? sps.max_transform_hierarchy_depth_intra + (cu.part == kNxN ? 1 : 0)
                                 : sps.max_transform_hierarchy_depth_inter;
  const bool follows_parts = depth == 0 && cu.part != k2Nx2N && (cu.intra || max_depth == 0);
  if (log2_size > sps.log2_max_tu_size || follows_parts) return TuSplit::always;
  return log2_size > sps.log2_min_tu_size && depth < max_depth ? TuSplit::optional : TuSplit::never;
}

constexpr int split_transform_context(int log2_size) { return ctx::kSplitTransform + 5 - log2_size; }
constexpr int cbf_context(int component, int depth) {
  return component == 0 ? ctx::kCbfLuma + (depth == 0 ? 1 : 0) : ctx::kCbfChroma + depth;
}

/// What the syntax of a CTU depends on, beside the CU at hand.
struct SyntaxScope {
  const Sps& sps;
  const Pps& pps;
  const SliceHeader& header;
  const Decisions& decisions;
  const Residual& residual;  ///< of the CTU
  const CtuSite& site;
  LevelScanner scanner;
};

template <class Coder>
class CuSyntax {
 public:
  CuSyntax(Coder& coder, const SyntaxScope& scope) : coder_(coder), scope_(scope) {}

  /// Codes `area` from the stored decisions.
  void quadtree(const Square& area) {
    quadtree(area, [] {});
  }
  template <class Listener>
  void quadtree(const Square& area, const Listener& after_each_cu) {
    if (!scope_.site.touches(area)) return;
    const CodingUnit& cu = scope_.decisions.cu(area.x, area.y);
    const bool split = cu.area.log2_size < area.log2_size;
    split_flag(area, split);
    if (split) {
      for (int i = 0; i < 4; ++i) quadtree(area.quarter(i), after_each_cu);
    } else {
      coding_unit(cu, scope_.residual);
      after_each_cu();
    }
  }

  void split_flag(const Square& area, bool split) {
    if (area.log2_size == scope_.sps.log2_min_cu_size || !scope_.site.covers(area)) return;
    const auto is_smaller = [&](const Block& block) { return block.log2_cu_size < area.log2_size; };
    coder_.bin(ctx::kSplitCu + count_neighbours(area, is_smaller), split);
  }

  void coding_unit(const CodingUnit& cu, const Residual& residual) {
    prediction(cu);
    if (!cu.intra && !cu.has_residual) return;
    qp_delta_due_ = cu.codes_qp_delta;
    transform_tree(cu, residual, cu.area, TuNode::all_coded());
  }

  /// All that comes before the transform tree.
  void prediction(const CodingUnit& cu) {
    const SliceHeader& header = scope_.header;
    if (scope_.pps.transquant_bypass_enabled) coder_.bin(ctx::kTransquantBypass, cu.bypass);
    if (!header.is_intra()) {
      coder_.bin(ctx::kSkip + count_neighbours(cu.area, [](const Block& block) { return block.skip; }),
                 cu.skip);
      if (cu.skip) return code_merge_idx(coder_, header, cu.parts[0].merge_idx);
      coder_.bin(ctx::kPredMode, cu.intra);
    }
    code_part_mode(coder_, scope_.sps, cu);
    if (cu.intra) return intra_modes(cu);
    const int depth = scope_.sps.log2_ctu_size - cu.area.log2_size;
    for (int i = 0; i < inter_part_count(cu.part); ++i)
      code_prediction_unit(coder_, header, cu.parts[i], inter_part(cu.area, cu.part, i), depth);
    if (cu.part != k2Nx2N || !cu.parts[0].merge) coder_.bin(ctx::kRqtRootCbf, cu.has_residual);
  }

 private:
  template <class Test>
  int count_neighbours(const Square& area, Test test) const {
    const auto& blocks = scope_.decisions.blocks;
    return (scope_.site.left_available(area.x) && test(blocks.at(area.x - 1, area.y))) +
           (scope_.site.above_available(area.y) && test(blocks.at(area.x, area.y - 1)));
  }

  void intra_modes(const CodingUnit& cu) {
    const int parts = cu.part == kNxN ? 4 : 1;
    std::array<ProbableModes, 4> probable;
    for (int i = 0; i < parts; ++i) {
      probable[i] = ProbableModes(scope_.decisions.blocks, scope_.site, cu, i);
      probable[i].code_flag(coder_, cu.luma_modes[i]);
    }
    for (int i = 0; i < parts; ++i) probable[i].code_index(coder_, cu.luma_modes[i]);
    for (int i = 0; i < chroma_choices(scope_.sps.sampling, cu); ++i)
      code_chroma_choice(coder_, cu.chroma_choice);
  }

  void transform_tree(const CodingUnit& cu, const Residual& residual, const Square& tu, TuNode parent) {
    const TuNode node = residual.node(tu);
    const int depth = cu.area.log2_size - tu.log2_size;
    const TuSplit rule = tu_split_rule(scope_.sps, cu, tu.log2_size);
    assert(rule != (node.split() ? TuSplit::never : TuSplit::always));
    if (rule == TuSplit::optional) coder_.bin(split_transform_context(tu.log2_size), node.split());
    const Sampling& sampling = scope_.sps.sampling;
    const bool has_chroma_flags = tu.log2_size >= sampling.log2_least_tu();
    const bool holds_chroma = sampling.holds_chroma(tu, node.split());
    for (int component = 1; component < 3 && has_chroma_flags; ++component) {
      if (!parent.coded(component)) continue;
      coder_.bin(cbf_context(component, depth), node.coded(component));
      if (sampling.is_422() && holds_chroma)
        coder_.bin(cbf_context(component, depth), node.coded(component + 2));
    }
    if (node.split()) {
      for (int i = 0; i < 4; ++i) transform_tree(cu, residual, tu.quarter(i), node);
    } else {
      const bool has_chroma = sampling.has_chroma() && (has_chroma_flags ? node : parent).any_chroma_coded();
      if (cu.intra || depth > 0 || has_chroma) coder_.bin(cbf_context(0, depth), node.coded(kY));
      if (qp_delta_due_ && (node.coded(kY) || has_chroma)) qp_delta(cu.qp_delta);
      if (node.coded(kY)) block(cu, residual, tu, node.mode(kY));
    }
    const bool uses_luma = may_predict_from_luma(scope_.pps, cu, node);
    if (!holds_chroma || (!node.any_chroma_coded() && !uses_luma)) return;
    for (const Slot slot : sampling.chroma_slots()) {
      if (uses_luma) code_luma_scale(coder_, slot, node.mode(slot));
      if (node.coded(slot)) block(cu, residual, {tu, slot, sampling}, node.mode(slot));
    }
  }

  void qp_delta(int delta) {
    constexpr int kPrefix = 5;
    const int magnitude = std::abs(delta);
    for (int bin = 0; bin < std::min(magnitude + 1, kPrefix); ++bin)
      coder_.bin(ctx::kCuQpDelta + (bin > 0), bin < magnitude);
    if (magnitude >= kPrefix) code_exp_golomb(coder_, magnitude - kPrefix, 0);
    if (delta != 0) coder_.bypass(delta < 0 ? 1 : 0, 1);
    qp_delta_due_ = false;
  }

  void block(const CodingUnit& cu, const Residual& residual, const TransformBlock& block, BlockMode mode) {
    code_block(coder_, scope_.sps, scope_.pps, scope_.scanner, cu, block, mode, residual.levels(block));
  }

  Coder& coder_;
  const SyntaxScope& scope_;
  bool qp_delta_due_ = false;
};

}  // namespace wavetile::hm

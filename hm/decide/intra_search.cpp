#include "hm/decide/intra_search.hpp"

#include <algorithm>

#include "hm/decide/block_coder.hpp"

namespace wavetile::hm {
namespace {

constexpr std::uint64_t mode_bit(int mode) { return std::uint64_t{1} << mode; }
constexpr std::uint64_t kAngles = mode_bit(kIntraModes) - 4;

/// A cost with its mode in the low bits, so that the two sort together.
constexpr std::uint32_t ranked(std::uint32_t cost, int mode) { return cost << 6 | mode; }
constexpr int mode_of(std::uint32_t entry) { return static_cast<int>(entry & 63); }
constexpr std::uint32_t cost_of(std::uint32_t entry) { return entry >> 6; }

}  // namespace

template <class Pixel>
void IntraSearch<Pixel>::set_mode(int index, int mode) {
  std::fill(cu_.luma_modes.begin() + index, cu_.luma_modes.end(), mode);
}

/// Measures modes by SATD, coarse angles first, and keeps the few that are worth coding.
template <class Pixel>
auto IntraSearch<Pixel>::shortlist(IntraEdge<Pixel>& around, const Square& block,
                                   const ProbableModes& probable, const std::array<Bits, 4>& rates)
    -> Shortlist {
  const Effort& effort = scope_.effort;
  std::array<std::uint32_t, kIntraModes> entries;
  int count = 0;
  std::uint64_t measured = 0;
  std::array<std::uint32_t, 2> best_angles{~0U, ~0U};
  const auto measure = [&](std::uint64_t modes) {
    modes &= ~measured;
    measured |= modes;
    if (modes == 0) return;
    std::uint32_t satds[kIntraModes];
    around.measure(scope_.source(0, block.x, block.y), modes, satds);
    for (; modes != 0; modes &= modes - 1) {
      const int mode = std::countr_zero(modes);
      const std::uint32_t entry = entries[count++] =
          ranked(satds[mode] + scope_.scale->as_sad(rates[probable.rank(mode)]), mode);
      if (mode > kDc)
        best_angles = {std::min(best_angles[0], entry),
                       std::min(best_angles[1], std::max(best_angles[0], entry))};
    }
  };

  std::uint64_t likely = 0;
  for (const int mode : probable.modes) likely |= mode_bit(mode);
  std::uint64_t coarse = mode_bit(kPlanar) | mode_bit(kDc);
  for (int mode = 2; mode < kIntraModes; mode += effort.intra_mode_step) coarse |= mode_bit(mode);
  measure(coarse | likely);
  for (int step = effort.intra_mode_step / 2; step > 0; step /= 2) {
    std::uint64_t centres = mode_bit(mode_of(best_angles[0]));
    if (effort.intra_mode_step <= 4) centres |= mode_bit(mode_of(best_angles[1]));
    measure((centres << step | centres >> step) & kAngles);
  }

  // Selection of the few best; a probable mode that comes close is kept beyond the count.
  const int wanted = block.log2_size <= 3 ? effort.small_intra_modes : effort.large_intra_modes;
  satd_ = cost_of(*std::min_element(entries.begin(), entries.begin() + count));
  const std::uint32_t limit = satd_ + satd_ * effort.intra_margin / 64;
  const auto end = std::remove_if(entries.begin(), entries.begin() + count,
                                  [&](std::uint32_t entry) { return cost_of(entry) > limit; });
  std::sort(entries.begin(), end);
  Shortlist list;
  for (auto entry = entries.begin(); entry != end; ++entry) {
    if (list.count < wanted || (wanted > 1 && (likely & mode_bit(mode_of(*entry)))))
      list.modes[list.count++] = mode_of(*entry);
  }
  return list;
}

template <class Pixel>
Rd IntraSearch<Pixel>::code_block(const TransformBlock& block, Residual& out, const Coeff* luma) {
  const BlockView<Pixel> samples = scope_.canvas.at(block.component, block.tu.x, block.y);
  const BlockCoder coder(scope_, cu_, block, luma);
  edge(block).predict(samples, cu_.mode_of(block, scope_.sampling));
  const BlockChoice choice = coder.choose(samples, out.levels(block));
  out.node(block.tu).set(block.slot, choice.mode);
  if (choice.mode.has_residual()) coder.reconstruct(samples, out.levels(block), choice.mode);
  return {coder.distortion(samples), choice.rd.bits};
}

template <class Pixel>
Rd IntraSearch<Pixel>::luma_quarters(const Square& tu, int splits, Residual& out, Residual* spare) {
  Rd rd;
  TuNode node = TuNode::split_node();
  for (int i = 0; i < 4; ++i) {
    rd += luma_tree(tu.quarter(i), splits, out, spare);
    node.add_luma_of(out.node(tu.quarter(i)));
  }
  out.node(tu) = node;
  return rd;
}

template <class Pixel>
Rd IntraSearch<Pixel>::luma_tree(const Square& tu, int splits, Residual& out, Residual* spare) {
  if (tu_split_rule(scope_.sps, cu_, tu.log2_size) == TuSplit::always)
    return luma_quarters(tu, splits, out, spare);
  out.node(tu) = {};
  return try_split(tu, code_block(tu, out), splits, out, spare);
}

/// `tu` is coded as one block, for `whole`. Replaces it by four if they are cheaper.
template <class Pixel>
Rd IntraSearch<Pixel>::try_split(const Square& tu, Rd whole, int splits, Residual& out, Residual* spare) {
  if (tu_split_rule(scope_.sps, cu_, tu.log2_size) == TuSplit::never) return whole;
  whole.bits += scope_.contexts.cost(split_transform_context(tu.log2_size), false);
  if (splits == 0 || !out.node(tu).coded(kY)) return whole;

  const BlockView<Pixel> samples = scope_.canvas.at(0, tu.x, tu.y);
  alignas(64) Pixel saved[32 * 32 + 32];
  scope_.dsp.copy[tu.size()]({saved, tu.size()}, samples, tu.size());
  Rd split = luma_quarters(tu, splits - 1, *spare, spare + 1);
  split.bits += scope_.contexts.cost(split_transform_context(tu.log2_size), true);
  if (split.cost() < whole.cost()) {
    out.copy_tree(*spare, tu, scope_.sampling);
    return split;
  }
  scope_.dsp.copy[tu.size()](samples, {saved, tu.size()}, tu.size());
  return whole;
}

/// Codes a partition's luma. The rate leaves out the mode.
template <class Pixel>
std::optional<Rd> IntraSearch<Pixel>::choose_luma(int index, std::uint32_t satd_limit) {
  const Square part = cu_.part == kNxN ? cu_.area.quarter(index) : cu_.area;
  const ProbableModes probable(scope_.decisions.blocks, scope_.site, cu_, index);
  const Bits likely = scope_.contexts.cost(ctx::kPrevIntraLumaPred, true);
  const std::array<Bits, 4> rates = {likely + kOneBit, likely + 2 * kOneBit, likely + 2 * kOneBit,
                                     scope_.contexts.cost(ctx::kPrevIntraLumaPred, false) + 5 * kOneBit};
  // A partition above the largest transform is judged by its first block.
  const Square first{part.x, part.y, std::min(part.log2_size, scope_.sps.log2_max_tu_size)};
  const bool is_one_block = first.log2_size == part.log2_size;
  IntraEdge<Pixel> around = edge(first);
  const Shortlist list = shortlist(around, first, probable, rates);
  satd_ <<= 2 * (part.log2_size - first.log2_size);
  if (satd_ > satd_limit) return {};

  const int splits = scope_.effort.intra_tu_splits;
  if (!is_one_block) {
    std::pair<Cost, int> best{kNoCost, list.modes[0]};
    for (int i = 0; i < list.count && list.count > 1; ++i) {
      set_mode(index, list.modes[i]);
      best = std::min(best, {luma_tree(part, 0, out_, spare_).cost() + rates[probable.rank(list.modes[i])],
                             list.modes[i]});
    }
    set_mode(index, best.second);
    return luma_tree(part, splits, out_, spare_);
  }

  // Modes compete without being reconstructed. The best one's prediction and levels are kept.
  alignas(64) Pixel predictions[2][32 * 32 + 32];
  Residual* const homes[2] = {&out_, spare_};
  int free = 0;
  Cost best_cost = kNoCost;
  int best_mode = 0;
  BlockChoice best;
  for (int i = 0; i < list.count; ++i) {
    const int mode = list.modes[i];
    set_mode(index, mode);
    const BlockCoder coder(scope_, cu_, part);
    const BlockView<Pixel> prediction{predictions[free], part.size()};
    around.predict(prediction, mode);
    const BlockChoice choice = coder.choose(prediction, homes[free]->levels(part));
    const Cost cost =
        list.count == 1 ? 0 : coder.distortion(prediction) + choice.rd.cost() + rates[probable.rank(mode)];
    if (cost >= best_cost) continue;
    std::tie(best_cost, best_mode, best) = std::tuple(cost, mode, choice);
    free = 1 - free;
  }
  set_mode(index, best_mode);
  const BlockCoder coder(scope_, cu_, part);
  const BlockView<Pixel> samples = scope_.canvas.at(0, part.x, part.y);
  scope_.dsp.copy[part.size()](samples, {predictions[1 - free], part.size()}, part.size());
  out_.node(part) = {};
  out_.node(part).set(kY, best.mode);
  if (best.mode.is_coded()) {
    if (free == 0) out_.copy_levels(*spare_, part);
    coder.reconstruct(samples, out_.levels(part), best.mode);
  }
  return try_split(part, {coder.distortion(samples), best.rd.bits}, splits, out_, spare_);
}

/// Codes both chroma components along the luma tree.
template <class Pixel>
Rd IntraSearch<Pixel>::chroma_tree(const Square& tu) {
  Rd rd;
  TuNode& node = out_.node(tu);
  if (scope_.sampling.holds_chroma(tu, node.split())) {
    const LumaResidual luma(scope_, cu_, tu, out_);
    for (const Slot slot : scope_.sampling.chroma_slots())
      rd += code_block({tu, slot, scope_.sampling}, out_, luma.samples());
    return rd;
  }
  node = TuNode::split_node();
  for (int i = 0; i < 4; ++i) {
    rd += chroma_tree(tu.quarter(i));
    node.add_child(out_.node(tu.quarter(i)));
  }
  rd.bits += split_chroma_rate(scope_, cu_, tu, node);
  return rd;
}

template <class Pixel>
Rd IntraSearch<Pixel>::choose_chroma() {
  const int wanted = scope_.effort.chroma_modes;
  const int choices = chroma_choices(scope_.sampling, cu_);
  const auto rate = [&](int choice) {
    return choices * scope_.rate([&](BitEstimator& coder) { code_chroma_choice(coder, choice); });
  };
  if (wanted == 0) return chroma_tree(cu_.area);

  std::array<std::uint32_t, 5> entries{};
  for (const Slot slot : {kCb, kCr}) {
    const TransformBlock block{
        {cu_.area.x, cu_.area.y, std::min(cu_.area.log2_size, 5)}, slot, scope_.sampling};
    const int size = block.size();
    IntraEdge<Pixel> around = edge(block);
    alignas(64) Pixel prediction[32 * 32 + 32];
    for (int choice = 0; choice < 5; ++choice) {
      cu_.chroma_choice = choice;
      around.predict({prediction, size}, cu_.mode_of(block, scope_.sampling));
      entries[choice] +=
          scope_.dsp.satd[size](scope_.source(slot, block.tu.x, block.y), {prediction, size}, size);
    }
  }
  // SATD sees neither the help of the luma residual nor the modes of four quarters.
  if (scope_.pps.cross_component_prediction || choices > 1) entries[kChromaFromLuma] = 0;
  for (int choice = 0; choice < 5; ++choice)
    entries[choice] = ranked(entries[choice] + scope_.scale->as_sad(rate(choice)), choice);
  std::ranges::sort(entries);

  // The likeliest goes last, so that it seldom has to be coded again.
  std::pair<Cost, int> best{kNoCost, 0};
  Rd rd;
  for (int i = wanted - 1; i >= 0; --i) {
    cu_.chroma_choice = mode_of(entries[i]);
    rd = chroma_tree(cu_.area);
    best = std::min(best, {rd.cost() + rate(cu_.chroma_choice), cu_.chroma_choice});
  }
  if (best.second == cu_.chroma_choice) return rd;
  cu_.chroma_choice = best.second;
  return chroma_tree(cu_.area);
}

template <class Pixel>
std::optional<Rd> IntraSearch<Pixel>::run(Cost budget, std::uint32_t satd_limit) {
  Rd rd;
  TuNode root = TuNode::split_node();
  for (int index = 0; index < (cu_.part == kNxN ? 4 : 1); ++index) {
    const std::optional<Rd> luma = choose_luma(index, satd_limit);
    if (!luma || (rd += *luma).cost() >= budget) return {};
    if (cu_.part == kNxN) root.add_luma_of(out_.node(cu_.area.quarter(index)));
  }
  if (cu_.part == kNxN) out_.node(cu_.area) = root;
  if (scope_.sampling.has_chroma()) rd += choose_chroma();
  cu_.has_residual = out_.node(cu_.area).any_coded();
  rd.bits += scope_.prediction_rate(cu_);
  return rd;
}

WAVETILE_INSTANTIATE_CLASS(IntraSearch);

}  // namespace wavetile::hm

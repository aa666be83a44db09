#include "hm/decide/intra_search.hpp"

#include <algorithm>

#include "hm/decide/block_coder.hpp"
#include "hm/dsp/tables.hpp"

namespace wavetile::hm {
namespace {

constexpr std::uint64_t mode_bit(int mode) { return std::uint64_t{1} << mode; }
constexpr std::uint64_t kAngles = mode_bit(kIntraModes) - 4;

/// A probable mode also makes the next ones cheaper, which its own rate does not show.
constexpr Bits kUnlikelyBias = kOneBit;

/// A cost with its mode in the low bits, so that the two sort together.
constexpr std::uint32_t ranked(std::uint32_t cost, int mode) { return cost << 6 | mode; }
constexpr int mode_of(std::uint32_t entry) { return static_cast<int>(entry & 63); }
constexpr std::uint32_t cost_of(std::uint32_t entry) { return entry >> 6; }

/// The angular mode along which a block changes least.
int smoothest_angle(const Structure& structure) {
  // For each mode, the factors of xx, xy and yy in the squared gradient along its direction.
  static constexpr auto kFactors = [] {
    std::array<std::array<float, 32>, 3> factors{};
    for (int mode = 2; mode < 34; ++mode) {
      const auto slope = static_cast<float>(-kIntraAngles[mode]) / 32;
      const float x = mode < 18 ? 1 : slope;
      const float y = mode < 18 ? slope : 1;
      factors[0][mode - 2] = x * x / (x * x + y * y);
      factors[1][mode - 2] = 2 * x * y / (x * x + y * y);
      factors[2][mode - 2] = y * y / (x * x + y * y);
    }
    return factors;
  }();
  int least = std::numeric_limits<int>::max();
  for (int i = 0; i < 32; ++i) {
    const float change = kFactors[0][i] * static_cast<float>(structure.xx) +
                         kFactors[1][i] * static_cast<float>(structure.xy) +
                         kFactors[2][i] * static_cast<float>(structure.yy);
    least = std::min(least, static_cast<int>(change) << 5 | i);
  }
  return 2 + (least & 31);
}

}  // namespace

template <class Pixel>
void IntraSearch<Pixel>::set_mode(int index, int mode) {
  std::fill(cu_.luma_modes.begin() + index, cu_.luma_modes.end(), mode);
}

template <class Pixel>
std::array<Bits, 4> IntraSearch<Pixel>::mode_rates() const {
  const Bits likely = scope_.contexts.cost(ctx::kPrevIntraLumaPred, true);
  return {likely + kOneBit, likely + 2 * kOneBit, likely + 2 * kOneBit,
          scope_.contexts.cost(ctx::kPrevIntraLumaPred, false) + 5 * kOneBit + kUnlikelyBias};
}

/// Measures modes by SATD, coarse angles first.
template <class Pixel>
auto IntraSearch<Pixel>::shortlist(IntraEdge<Pixel>& around, const Square& block,
                                   const ProbableModes& probable, const std::array<Bits, 4>& rates)
    -> Shortlist {
  const Effort& effort = scope_.effort;
  Shortlist list;
  std::array<std::uint32_t, kIntraModes> as_sad;
  as_sad.fill(scope_.scale->as_sad(rates[3] + kUnlikelyBias));
  for (int i = 0; i < 3; ++i) as_sad[probable.modes[i]] = scope_.scale->as_sad(rates[i]);
  std::uint64_t measured = 0;
  std::array<std::uint32_t, 2> best_angles{~0U, ~0U};
  const auto measure = [&](std::uint64_t modes) {
    modes &= ~measured;
    measured |= modes;
    if (modes == 0) return;
    scope_.work[kIntraSamples] += std::popcount(modes) << 2 * block.log2_size;
    std::uint32_t satds[kIntraModes];
    around.measure(scope_.source(0, block.x, block.y), modes, satds);
    for (; modes != 0; modes &= modes - 1) {
      const int mode = std::countr_zero(modes);
      const std::uint32_t entry = list.entries[mode] = ranked(satds[mode] + as_sad[mode], mode);
      const std::uint32_t of_angle = mode > kDc ? entry : ~0U;
      best_angles = {std::min(best_angles[0], of_angle),
                     std::min(best_angles[1], std::max(best_angles[0], of_angle))};
    }
  };

  std::uint64_t likely = 0;
  for (const int mode : probable.modes) likely |= mode_bit(mode);
  const int smoothest = smoothest_angle(slopes_.structure(block.rect()));
  std::uint64_t coarse = mode_bit(kPlanar) | mode_bit(kDc) | mode_bit(smoothest);
  const int spacing = effort.intra.mode_step;
  for (int mode = 2 + (smoothest - 2) % spacing; mode < kIntraModes; mode += spacing)
    coarse |= mode_bit(mode);
  measure(coarse | likely);
  for (int step = std::min(spacing / 2, 2); step > 0; step /= 2) {
    std::uint64_t centres = mode_bit(mode_of(best_angles[0]));
    if (spacing <= 4) centres |= mode_bit(mode_of(best_angles[1]));
    measure((centres << step | centres >> step) & kAngles);
  }
  return list;
}

template <class Pixel>
int IntraSearch<Pixel>::next_mode(Shortlist& list, const ProbableModes& probable, int coded, const Rd& best) {
  constexpr int kMostExcess = 2;  // the gate is not asked about more than a half
  if (coded >= scope_.effort.intra.modes) return -1;
  const auto is_close = [&](std::uint32_t entry) { return cost_of(entry) - satd_ <= satd_ / kMostExcess; };
  const auto pays = [&](std::uint32_t entry) {
    return gates_.pass(kIntraModeGate, {scope_.log_of_sad(cost_of(entry) - satd_), log_scale(best.cost()),
                                        log_scale(best.bits), probable.rank(mode_of(entry)) < 3 ? 32 : 0,
                                        12 * coded - (cu_.part == kNxN ? 96 : 0)});
  };
  const std::uint32_t next = list.take_best();
  if (!is_close(next)) return -1;
  if (pays(next)) return mode_of(next);
  if (probable.rank(mode_of(next)) < 3) return -1;
  // A probable mode that comes later may still be worth it.
  const Shortlist all = std::exchange(list, {});
  for (const int mode : probable.modes) list.entries[mode] = all.entries[mode];
  return next_mode(list, probable, coded, best);
}

template <class Pixel>
Rd IntraSearch<Pixel>::code_block(const TransformBlock& block, Residual& out, const Coeff* luma) {
  const BlockView<Pixel> samples = scope_.canvas.at(block.component, block.tu.x, block.y);
  const BlockCoder coder(scope_, cu_, block, luma);
  edge(block).predict(samples, cu_.mode_of(block, scope_.sampling));
  const Cost error = coder.distortion(samples);
  const BlockChoice choice = coder.choose(samples, error, out.levels(block));
  out.node(block.tu).set(block.slot, choice.mode);
  if (!choice.mode.has_residual()) return {error, choice.rd.bits};
  coder.reconstruct(samples, out.levels(block), choice.mode);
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
  if (!gates_.pass(kIntraTuGate, {log_scale(whole.cost()), log_scale(whole.bits),
                                  32 * (cu_.area.log2_size - tu.log2_size)}))
    return whole;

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

template <class Pixel>
std::uint32_t IntraSearch<Pixel>::estimate() {
  IntraEdge<Pixel> around = edge(cu_.area);
  const ProbableModes probable(scope_.decisions.blocks, scope_.site, cu_, 0);
  std::uint64_t modes = mode_bit(kPlanar) | mode_bit(smoothest_angle(slopes_.structure(cu_.area.rect())));
  for (const int mode : probable.modes) modes |= mode_bit(mode);
  std::array<std::uint32_t, kIntraModes> satds;
  satds.fill(~0U);
  around.measure(scope_.source(0, cu_.area.x, cu_.area.y), modes, satds.data());
  scope_.work[kIntraSamples] += std::popcount(modes) << 2 * cu_.area.log2_size;
  return std::ranges::min(satds) + scope_.scale->as_sad(3 * kOneBit);
}

/// Codes a partition's luma. The rate leaves out the mode.
template <class Pixel>
std::optional<Rd> IntraSearch<Pixel>::choose_luma(int index, std::optional<std::uint32_t> rival) {
  const Square part = cu_.part == kNxN ? cu_.area.quarter(index) : cu_.area;
  const ProbableModes probable(scope_.decisions.blocks, scope_.site, cu_, index);
  const std::array<Bits, 4> rates = mode_rates();
  // A partition above the largest transform is judged by its first block.
  const Square first{part.x, part.y, std::min(part.log2_size, scope_.sps.log2_max_tu_size)};
  const bool is_one_block = first.log2_size == part.log2_size;
  IntraEdge<Pixel> around = edge(first);
  Shortlist list = shortlist(around, first, probable, rates);
  const std::uint32_t likeliest = list.take_best();
  satd_ = cost_of(likeliest);
  const std::int64_t satd = std::int64_t{satd_} << 2 * (part.log2_size - first.log2_size);
  if (rival && !gates_.pass(kIntraCodeGate, {scope_.log_of_sad(*rival - satd), scope_.log_of_sad(satd)}))
    return {};

  const int splits = scope_.effort.residual.intra_splits;
  if (!is_one_block) {
    satd_ = static_cast<std::uint32_t>(satd);
    set_mode(index, mode_of(likeliest));
    return luma_tree(part, splits, out_, spare_);
  }

  // Modes compete without being reconstructed. The best one's prediction and levels are kept.
  alignas(64) Pixel predictions[2][32 * 32 + 32];
  Residual* const homes[2] = {&out_, spare_};
  int free = 0;
  Rd best_rd{kNoCost, 0};
  int best_mode = 0;
  BlockChoice best;
  for (int coded = 1, mode = mode_of(likeliest); mode >= 0;
       mode = next_mode(list, probable, coded++, best_rd)) {
    set_mode(index, mode);
    const BlockCoder coder(scope_, cu_, part);
    const BlockView<Pixel> prediction{predictions[free], part.size()};
    around.predict(prediction, mode);
    const Cost error = coder.distortion(prediction);
    const BlockChoice choice = coder.choose(prediction, error, homes[free]->levels(part));
    const Rd rd{error + choice.rd.distortion, choice.rd.bits + rates[probable.rank(mode)]};
    if (rd.cost() >= best_rd.cost()) continue;
    std::tie(best_rd, best_mode, best) = std::tuple(rd, mode, choice);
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
  // The transforms' gains differ by a few thousandths, so the quantiser's estimate cannot compare two sizes.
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
  const int wanted = scope_.effort.intra.chroma_modes;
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
std::optional<Rd> IntraSearch<Pixel>::run(Cost budget, std::optional<std::uint32_t> rival) {
  Rd rd;
  TuNode root = TuNode::split_node();
  for (int index = 0; index < (cu_.part == kNxN ? 4 : 1); ++index) {
    const std::optional<Rd> luma = choose_luma(index, rival);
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

#include "hm/search/pu_search.hpp"

#include "hm/base/stopwatch.hpp"
#include "hm/search/integer_search.hpp"

namespace wavetile::hm {
namespace {

constexpr int kDiamondRange = 32;

/// Inserts into the `count` items that are sorted by cost, after its equals.
template <class Item, std::size_t Size>
void insert_by_cost(std::array<Item, Size>& items, int count, const Item item) {
  for (; count > 0 && item.cost < items[count - 1].cost; --count) items[count] = items[count - 1];
  items[count] = item;
}

}  // namespace

template <class Pixel>
PuSearch<Pixel>::PuSearch(const CtuScope<Pixel>& scope, SearchScratch<Pixel>& scratch, const CodingUnit& cu,
                          int part_index)
    : scope_(scope),
      scratch_(scratch),
      cu_(cu.area),
      part_(inter_part(cu.area, cu.part, part_index)),
      cu_depth_(scope.sps.log2_ctu_size - cu.area.log2_size),
      whole_cu_(cu.part == k2Nx2N),
      candidates_(scope.header, scope.decisions.blocks, scope.picture.collocated(), scope.site, cu,
                  part_index) {}

template <class Pixel>
MergeChoices PuSearch<Pixel>::rank_merges() {
  const MergeList list = candidates_.merge_list();
  MergeChoices ranked;
  std::array<MotionKey, 5> seen;
  for (int index = 0; index < list.count; ++index) {
    const Motion& motion = list.candidates[index];
    const MotionKey key = scratch_.satd.predictor.key(motion);
    const auto end = seen.begin() + ranked.count;
    if (std::find(seen.begin(), end, key) != end || !scope_.picture.allows(scope_.site, part_, motion))
      continue;
    *end = key;
    const Bits bits = scope_.rate([&](BitEstimator& coder) {
      coder.bin(ctx::kMergeFlag, true);
      code_merge_idx(coder, scope_.header, index);
    });
    const PredictionUnit pu{.motion = motion, .merge = true, .merge_idx = static_cast<std::uint8_t>(index)};
    const std::uint32_t satd = whole_cu_ ? scratch_.satd.keeping(part_, key) : scratch_.satd(part_, key);
    insert_by_cost(ranked.choices, ranked.count++, {pu, satd + scope_.scale->as_sad(bits)});
  }
  return ranked;
}

template <class Pixel>
std::uint32_t PuSearch<Pixel>::direction_rate(int list, bool bi) const {
  Motion motion;
  motion.set(list, 0, {});
  if (bi) motion.set(1 - list, 0, {});
  return scope_.scale->as_sad(scope_.rate([&](BitEstimator& coder) {
    coder.bin(ctx::kMergeFlag, false);
    if (scope_.header.type == SliceType::b) code_inter_direction(coder, motion, part_, cu_depth_);
  }));
}

template <class Pixel>
void PuSearch<Pixel>::prepare(int picture) {
  for (int list = 0; list < 2; ++list) {
    const int ref_idx = reference(picture).ref_idx[list];
    if (ref_idx < 0) continue;
    predictors_[list][picture] = candidates_.predictors(list, ref_idx);
    ref_rates_[list][picture] = scope_.scale->as_sad(
        scope_.rate([&](BitEstimator& coder) { code_ref_idx(coder, scope_.header, list, ref_idx); }));
  }
}

template <class Pixel>
Mv PuSearch<Pixel>::search_whole_samples(int picture, const MotionHints& hints) {
  const Stopwatch stopwatch(scratch_.nanoseconds);
  const SearchMethod& method = scope_.picture.stream->search;
  const std::span<const MotionTable> tables = scratch_.tables.fetch();
  const bool has_table = picture < static_cast<int>(tables.size());
  const Mv entry =
      has_table ? tables[picture].mv[table_index(part_.x & 63, part_.y & 63, part_.width, part_.height)]
                : Mv{};
  if (has_table && method.takes_entries) return entry;

  const Predictors& predictors = predictors_[first_list(picture)][picture];
  IntegerSearch<Pixel> search(scope_.dsp, part_, scratch_.unweighted.at(scope_, picture, part_),
                              scratch_.satd.predictor.samples(picture, part_, {}),
                              allowed_in(picture).window(), mv_rate_, predictors);
  search.start_from(predictors[0]);
  search.start_from(predictors[1]);
  search.start_from(entry);
  if (reference(picture).seeds != nullptr) search.start_from(seed(picture));
  if ((hints.known >> picture) & 1) search.start_from(hints.mv[picture]);
  if (method.walk == SearchMethod::Walk::test_zone) {
    search.test_zone(reference(picture).search_range);
  } else if (method.walk == SearchMethod::Walk::exhaustive) {
    search.exhaust(reference(picture).search_range);
  } else {
    const Effort& effort = scope_.effort;
    const bool is_large = std::min(part_.width, part_.height) >= effort.min_diamond_size;
    for (int round = 0; is_large && round < effort.diamond_rounds; ++round) {
      if (search.try_diamonds(kDiamondRange) <= 1) break;
    }
    search.descend();
  }
  return search.best();
}

/// The best of a search and of the fractional vectors that are known already.
template <class Pixel>
auto PuSearch<Pixel>::find_start(int picture, const MotionHints& hints) -> Trial {
  const AllowedVectors allowed = allowed_in(picture);
  const Predictors& predictors = predictors_[first_list(picture)][picture];
  const Mv whole = search_whole_samples(picture, hints);
  Trial best = measured(picture, scope_.site.is_confined ? allowed.settle(whole) : whole);
  const Mv found = best.mv;
  const bool is_seeded = reference(picture).seeds != nullptr;
  const Mv known = (hints.known >> picture) & 1 ? hints.mv[picture] : is_seeded ? seed(picture) : found;
  for (const Mv mv : {predictors[0], predictors[1], known}) {
    if (mv == best.mv || mv == found || !allowed.contains(mv)) continue;
    if (const Trial trial = measured(picture, mv); trial.cost < best.cost) best = trial;
  }
  return best;
}

/// Steps of `first_step` quarters, halving down to one: four neighbours, then the corner between the better
/// two.
template <class Pixel>
template <class Measure>
void PuSearch<Pixel>::refine(Trial& trial, int first_step, const Measure& measure) {
  const AllowedVectors allowed = allowed_in(trial.picture);
  const auto look_around = [&](int step) {
    const Mv centre = trial.mv;
    const auto visit = [&](Mv offset) {
      const Mv mv = centre + offset;
      const std::uint32_t cost = allowed.contains(mv) ? measure(mv) : kNoSatd;
      if (cost < trial.cost) {
        trial.mv = mv;
        trial.cost = cost;
      }
      return cost;
    };
    const std::uint32_t here = trial.cost;
    const auto better_side = [&](Mv offset) {
      const std::uint32_t back = visit(Mv{} - offset);
      const std::uint32_t forth = back < here && scope_.effort.trust_slope ? kNoSatd : visit(offset);
      return forth < back ? std::pair(offset, forth) : std::pair(Mv{} - offset, back);
    };
    const auto [across, across_cost] = better_side({step, 0});
    const auto [down, down_cost] = better_side({0, step});
    // The corner should change the cost by about as much as the two sides together.
    if (across_cost + down_cost < trial.cost + here + here / 48) visit(across + down);
    return trial.mv != centre;
  };
  for (int step = first_step; step > 1; step /= 2) look_around(step);
  for (int round = 0; round < scope_.effort.fraction_rounds; ++round) {
    if (!look_around(1)) break;
  }
}

template <class Pixel>
auto PuSearch<Pixel>::best_single(int list, std::span<const Trial> trials) -> Half {
  Half best;
  for (const Trial& trial : trials) {
    if (reference(trial.picture).ref_idx[list] < 0) continue;
    const std::uint32_t own_rate = rate(list, trial.picture, trial.mv);
    const std::uint32_t cost =
        trial.cost - rate(first_list(trial.picture), trial.picture, trial.mv) + own_rate;
    if (cost < best.cost) best = {{trial.picture, trial.mv, cost}, list, own_rate};
  }
  return best;
}

/// With mvd_l1_zero_flag, the second half of a bi-prediction can only be one of its predictors. They are
/// measured with the `partner`, or alone. Returns whether `cost` fell.
template <class Pixel>
bool PuSearch<Pixel>::improve_predicted_half(Half& moving, const Half* partner, std::span<const Trial> trials,
                                             std::uint32_t& cost) {
  const std::uint32_t before = cost;
  for (const Trial& trial : trials) {
    for (int index = 0; index < 2; ++index) {
      const Mv mv = predictors_[1][trial.picture][index];
      if (!allowed_in(trial.picture).contains(mv)) continue;
      const std::uint32_t own_rate =
          ref_rates_[1][trial.picture] + scope_.scale->as_sad(mv_rate_.flag(index));
      const MotionKey key = partner ? MotionKey(trial.picture, mv, partner->picture, partner->mv)
                                    : MotionKey(trial.picture, mv);
      const std::uint32_t own = scratch_.satd(part_, key) + own_rate + (partner ? partner->rate : 0);
      if (own >= cost) continue;
      cost = own;
      moving = {{trial.picture, mv, own}, 1, own_rate};
    }
  }
  return cost < before;
}

/// Looks for a better partner of `fixed`. Returns whether `cost`, that of the pair, fell.
template <class Pixel>
bool PuSearch<Pixel>::improve_half(Half& moving, const Half& fixed, std::span<const Trial> trials,
                                   std::uint32_t& cost) {
  const auto pair_cost = [&](int picture, Mv mv) {
    return scratch_.satd(part_, {picture, mv, fixed.picture, fixed.mv}) + rate(moving.list, picture, mv) +
           fixed.rate;
  };
  Trial best{moving.picture, moving.mv, cost};
  int tried = 0;
  for (const Trial& trial : trials) {
    if (reference(trial.picture).ref_idx[moving.list] < 0 || tried++ >= scope_.effort.bi_references) continue;
    const std::uint32_t own = pair_cost(trial.picture, trial.mv);
    if (own < best.cost) best = {trial.picture, trial.mv, own};
  }
  if (scope_.effort.bi_rounds > 0 && best.cost < bi_limit_)
    refine(best, scope_.effort.bi_step, [&](Mv mv) { return pair_cost(best.picture, mv); });
  if (best.cost >= cost) return false;
  moving = {best, moving.list, rate(moving.list, best.picture, best.mv)};
  cost = best.cost;
  return true;
}

template <class Pixel>
PuChoice PuSearch<Pixel>::search_bi(std::array<Half, 2> halves, std::span<const Trial> trials) {
  const bool second_is_predicted = scope_.header.mvd_l1_zero;
  if (second_is_predicted) {
    std::uint32_t alone = halves[1].cost = kNoSatd;
    improve_predicted_half(halves[1], nullptr, trials, alone);
  }
  if (halves[0].cost == kNoSatd || halves[1].cost == kNoSatd) return {};

  PuChoice choice;
  int moving = second_is_predicted || halves[0].cost > halves[1].cost ? 0 : 1;
  for (int round = 0; round < std::max(scope_.effort.bi_rounds, 1); ++round, moving = 1 - moving) {
    const bool improved = second_is_predicted && moving == 1
                              ? improve_predicted_half(halves[1], &halves[0], trials, choice.cost)
                              : improve_half(halves[moving], halves[1 - moving], trials, choice.cost);
    if (!improved) break;
  }
  for (const Half& half : halves) set_half(choice.pu, half);
  if (second_is_predicted) {
    choice.pu.mvp_idx[1] = halves[1].mv == predictors_[1][halves[1].picture][0] ? 0 : 1;
    choice.pu.mvd[1] = {};
  }
  choice.cost += direction_rate(0, true);
  return choice;
}

template <class Pixel>
void PuSearch<Pixel>::set_half(PredictionUnit& pu, const Half& half) const {
  const Predictors& predictors = predictors_[half.list][half.picture];
  // A scaled predictor can lie anywhere, but the standard takes the sum modulo 2^16, as Mv does.
  pu.motion.set(half.list, reference(half.picture).ref_idx[half.list], half.mv);
  pu.mvp_idx[half.list] = mv_rate_.best_index(half.mv, predictors);
  if (predictors[pu.mvp_idx[half.list]] == kForeignPredictor) pu.mvp_idx[half.list] ^= 1;
  pu.mvd[half.list] = half.mv - predictors[pu.mvp_idx[half.list]];
}

template <class Pixel>
PuChoice PuSearch<Pixel>::search(MotionHints& hints, std::uint32_t rival) {
  const Effort& effort = scope_.effort;
  mv_rate_ = MvRate(scope_.contexts, *scope_.scale);
  const int pictures =
      std::min(static_cast<int>(scope_.picture.references.size()), effort.searched_references);
  const int inherited = whole_cu_ ? effort.inherited_references : effort.part_inherited_references;
  std::array<Trial, kMaxReferences> trials;
  int count = 0;
  for (int picture = 0; picture < pictures; ++picture) {
    // The nearest picture of each list is always worth a look.
    const bool is_nearest = reference(picture).ref_idx[0] == 0 || reference(picture).ref_idx[1] == 0;
    if (!is_nearest && hints.rank[picture] >= inherited) continue;
    prepare(picture);
    insert_by_cost(trials, count++, find_start(picture, hints));
  }

  const bool refined_already = scope_.picture.stream->search.has_fractions;
  for (int i = 0; i < std::min(count, whole_cu_ ? effort.refined_references : effort.part_references); ++i) {
    Trial trial = trials[i];
    if (refined_already && trial.picture < static_cast<int>(scratch_.tables.fetched().size())) continue;
    const bool is_fractional = ((trial.mv.x | trial.mv.y) & 3) != 0;
    refine(trial, is_fractional ? 1 : 2, [&](Mv mv) { return measured(trial.picture, mv).cost; });
    insert_by_cost(trials, i, trial);
  }
  const std::span<const Trial> found = std::span(trials).first(count);
  hints.rank.fill(count);
  for (int i = 0; i < count; ++i) {
    hints.mv[found[i].picture] = found[i].mv;
    hints.rank[found[i].picture] = i;
    hints.known |= 1U << found[i].picture;
  }

  const std::array<Half, 2> singles = {best_single(0, found), best_single(1, found)};
  PuChoice best;
  for (const Half& single : singles) {
    if (single.cost == kNoSatd) continue;
    const std::uint32_t cost = single.cost + direction_rate(single.list, false);
    if (cost >= best.cost) continue;
    best = {{}, cost};
    set_half(best.pu, single);
  }
  if (scope_.header.type != SliceType::b || !allows_bi(part_) || effort.bi_references == 0) return best;
  bi_limit_ = std::uint64_t{std::min(rival, best.cost)} * (64 + effort.bi_margin) / 64;
  const PuChoice bi = search_bi(singles, found);
  return bi.cost < best.cost ? bi : best;
}

WAVETILE_INSTANTIATE_CLASS(PuSearch);

}  // namespace wavetile::hm

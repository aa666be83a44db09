#include "hm/search/pu_search.hpp"

#include "hm/base/stopwatch.hpp"
#include "hm/search/integer_search.hpp"

namespace wavetile::hm {

template <class Pixel>
PuSearch<Pixel>::PuSearch(const CtuScope<Pixel>& scope, SearchScratch<Pixel>& scratch, CuGates& gates,
                          const CodingUnit& cu, int part_index)
    : scope_(scope),
      scratch_(scratch),
      gates_(gates),
      part_(inter_part(cu.area, cu.part, part_index)),
      cu_depth_(scope.sps.log2_ctu_size - cu.area.log2_size),
      whole_cu_(cu.part == k2Nx2N),
      candidates_(scope.header, scope.decisions.blocks, scope.picture.collocated(), scope.site, cu,
                  part_index) {}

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
  ++scope_.work[kVectorSteps];
  allowed_[picture] = {scope_.site, reference(picture).reach, part_, scope_.picture.fence};
  for (int list = 0; list < 2; ++list) {
    const int ref_idx = reference(picture).ref_idx[list];
    if (ref_idx < 0) continue;
    predictors_[list][picture] = candidates_.predictors(list, ref_idx);
    ref_rates_[list][picture] = scope_.scale->as_sad(
        scope_.rate([&](BitEstimator& coder) { code_ref_idx(coder, scope_.header, list, ref_idx); }));
  }
}

template <class Pixel>
std::uint32_t PuSearch<Pixel>::offer(Trial& trial, int list, Mv mv, const ListMotion* partner) {
  const std::uint32_t cost =
      allowed_[trial.picture].contains(mv) ? price(list, trial.picture, mv, partner) : kNoSatd;
  if (cost < trial.cost) trial = {trial.picture, mv, cost};
  return cost;
}

template <class Pixel>
Mv PuSearch<Pixel>::search_whole_samples(int picture, Mv start) {
  constexpr int kDiamondRange = 32;
  const Stopwatch stopwatch(scratch_.nanoseconds);
  const SearchMethod& method = scope_.picture.stream->search;
  const std::span<const MotionTable> tables = scratch_.tables.fetch();
  const bool has_table = picture < static_cast<int>(tables.size());
  const Mv entry =
      has_table ? tables[picture].mv[table_index(part_.x & 63, part_.y & 63, part_.width, part_.height)]
                : Mv{};
  if (has_table && method.takes_entries) return entry;

  IntegerSearch<Pixel> search(scope_.dsp, part_, scratch_.unweighted.at(scope_, picture, part_),
                              scratch_.satd.predictor.samples(picture, part_, {}), allowed_[picture].window(),
                              mv_rate_, predictors_[first_list(picture)][picture]);
  search.start_from(start);
  search.start_from(entry);
  if (method.walk == SearchMethod::Walk::test_zone) {
    search.test_zone(reference(picture).search_range);
  } else if (method.walk == SearchMethod::Walk::exhaustive) {
    search.exhaust(reference(picture).search_range);
  } else {
    search.descend();
    for (int round = 0; round < scope_.effort.search.diamond_rounds; ++round) {
      if (!pays(kDiamondGate, search.cost(), log_of_count((search.best() - start).length()),
                has_table ? 0 : 32) ||
          search.try_diamonds(kDiamondRange) == 0)
        break;
      search.descend();
    }
  }
  scope_.work[kVectorSteps] += 1 + search.positions() / 8;
  scope_.work[kSamplesMatched] += std::int64_t{search.positions()} * part_.width * part_.height;
  return search.best();
}

/// The best of the vectors that are known already, and of a search of whole samples from there.
template <class Pixel>
auto PuSearch<Pixel>::find_start(int picture, const MotionHints& hints) -> Trial {
  const int list = first_list(picture);
  const MotionField* field = reference(picture).field;
  const Predictors& predictors = predictors_[list][picture];
  const Mv measured = field != nullptr ? field->at(part_) : predictors[0];
  const std::array known = {predictors[0], predictors[1],
                            (hints.known >> picture) & 1 ? hints.mv[picture] : measured, measured};
  Trial best{picture, {}};
  for (auto mv = known.begin(); mv != known.end(); ++mv) {
    if (std::find(known.begin(), mv, *mv) == mv) offer(best, list, *mv);
  }
  const bool may_spare = scope_.picture.stream->search.spares_walks() && best.cost != kNoSatd;
  if (may_spare &&
      !pays(kWalkGate, best.cost, log_of_count((best.mv - measured).length()),
            scratch_.tables.fetched().empty() ? 0 : 32, field != nullptr && !field->fine.empty() ? 0 : 32))
    return best;
  const Mv whole = search_whole_samples(picture, best.mv);
  if (!may_spare || whole != best.mv.nearest_whole()) offer(best, list, allowed_[picture].settle(whole));
  return best;
}

/// Moves the vector to where the slopes expect the least cost, or else the second least. Returns whether it
/// has.
template <class Pixel>
bool PuSearch<Pixel>::slide(Trial& trial, int list, const ListMotion* partner) {
  constexpr float kLongest = 3;          // quarter samples, beyond which slopes say little
  constexpr float kDoubt = 4 * kOneBit;  // a move is tried unless it is expected to lose this much
  const float share = partner != nullptr ? 0.5F : 1;  // of the prediction that moves
  const Mv centre = trial.mv;
  const ErrorBowl bowl =
      scratch_.slopes.bowl(part_, scratch_.satd.luma(part_, key_of(trial.picture, centre, partner)));
  ++scope_.work[kVectorSteps];
  scope_.work[kSamplesMatched] += std::int64_t{4} * part_.width * part_.height;
  const auto floor_of = [&](float move) {
    return static_cast<int>(std::clamp(move / share, -kLongest, kLongest) + 4) - 4;
  };
  const auto [x, y] = bowl.bottom();
  const Mv corner(floor_of(x), floor_of(y));

  const Predictors& predictors = predictors_[list][trial.picture];
  const float worth = static_cast<float>(scope_.scale->distortion(0, 1024)) / 1024;
  const float here = kDoubt + static_cast<float>(mv_rate_.bits(centre, predictors));
  std::array<std::pair<float, Mv>, 2> best = {{{here, centre}, {here, centre}}};
  for (const Mv move : {corner, corner + Mv{1, 0}, corner + Mv{0, 1}, corner + Mv{1, 1}}) {
    const float cost = static_cast<float>(mv_rate_.bits(centre + move, predictors)) -
                       worth * bowl.gain(share * move.x, share * move.y);
    if (move == Mv{} || cost >= best[1].first) continue;
    best[1] = {cost, centre + move};
    if (cost < best[0].first) std::swap(best[0], best[1]);
  }
  for (const auto& [cost, mv] : best) {
    if (mv != centre && trial.mv == centre) offer(trial, list, mv, partner);
  }
  return trial.mv != centre;
}

/// Tries four neighbours, then the corner between the better two. Returns whether the vector has moved.
template <class Pixel>
bool PuSearch<Pixel>::look_around(Trial& trial, int list, const ListMotion* partner, int step) {
  const Trial centre = trial;
  const auto better_side = [&](Mv offset) {
    const std::uint32_t back = offer(trial, list, centre.mv - offset, partner);
    const std::uint32_t forth =
        back < centre.cost ? kNoSatd : offer(trial, list, centre.mv + offset, partner);
    return forth < back ? std::pair(offset, forth) : std::pair(Mv{} - offset, back);
  };
  const auto [across, across_cost] = better_side({step, 0});
  const auto [down, down_cost] = better_side({0, step});
  // The corner should change the cost by about as much as the two sides together.
  if (across_cost + down_cost < trial.cost + centre.cost + centre.cost / 48)
    offer(trial, list, centre.mv + across + down, partner);
  return trial.mv != centre.mv;
}

/// Slopes are cheap, but blind to the smoothing that each fraction brings. Neighbours see it.
template <class Pixel>
void PuSearch<Pixel>::refine(Trial& trial, int list, const ListMotion* partner) {
  constexpr int kMostSlides = 3;
  const std::uint32_t first_cost = trial.cost;
  for (int round = 0; round < kMostSlides && slide(trial, list, partner);) ++round;
  for (int round = 0; round < scope_.effort.search.fraction_rounds; ++round) {
    const bool is_whole = trial.mv == trial.mv.nearest_whole();
    if (!pays(kNeighboursGate, trial.cost, scope_.log_of_sad(first_cost - trial.cost),
              16 * round + (partner ? -64 : 0), is_whole ? 32 : 0))
      return;
    if (is_whole && partner == nullptr && look_around(trial, list, partner, 2)) continue;
    if (!look_around(trial, list, partner, 1)) return;
  }
}

template <class Pixel>
auto PuSearch<Pixel>::best_single(int list, std::span<const Trial> trials) -> ListMotion {
  ListMotion best;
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
bool PuSearch<Pixel>::improve_predicted_half(ListMotion& moving, const ListMotion* partner,
                                             std::span<const Trial> trials, std::uint32_t& cost) {
  const std::uint32_t before = cost;
  for (const Trial& trial : trials) {
    for (int index = 0; index < 2; ++index) {
      const Mv mv = predictors_[1][trial.picture][index];
      if (!allowed_[trial.picture].contains(mv)) continue;
      const std::uint32_t own_rate =
          ref_rates_[1][trial.picture] + scope_.scale->as_sad(mv_rate_.flag(index));
      const std::uint32_t own =
          scratch_.satd(part_, key_of(trial.picture, mv, partner)) + own_rate + (partner ? partner->rate : 0);
      if (own >= cost) continue;
      cost = own;
      moving = {{trial.picture, mv, own}, 1, own_rate};
    }
  }
  return cost < before;
}

/// Looks for a better partner of `fixed`. Returns whether `cost`, that of the pair, fell.
template <class Pixel>
bool PuSearch<Pixel>::improve_half(ListMotion& moving, const ListMotion& fixed, std::span<const Trial> trials,
                                   int round, std::uint32_t& cost) {
  Trial best{moving.picture, moving.mv, cost};
  int tried = 0;
  for (const Trial& trial : trials) {
    if (reference(trial.picture).ref_idx[moving.list] < 0 || tried++ >= scope_.effort.search.bi_references)
      continue;
    const std::uint32_t own = price(moving.list, trial.picture, trial.mv, &fixed);
    if (own < best.cost) best = {trial.picture, trial.mv, own};
  }
  const std::uint32_t first_cost = best.cost;
  if (round < scope_.effort.search.bi_rounds &&
      pays(kPairGate, best.cost, 24 * round, scope_.log_of_sad(last_gain_)))
    refine(best, moving.list, &fixed);
  if (best.cost >= cost) return false;
  last_gain_ = first_cost - best.cost;
  moving = {best, moving.list, rate(moving.list, best.picture, best.mv)};
  cost = best.cost;
  return true;
}

template <class Pixel>
PuChoice PuSearch<Pixel>::search_bi(std::array<ListMotion, 2> halves, std::span<const Trial> trials) {
  const bool second_is_predicted = scope_.header.mvd_l1_zero;
  if (second_is_predicted) {
    std::uint32_t alone = halves[1].cost = kNoSatd;
    improve_predicted_half(halves[1], nullptr, trials, alone);
  }
  if (halves[0].cost == kNoSatd || halves[1].cost == kNoSatd) return {};

  PuChoice choice;
  int moving = second_is_predicted || halves[0].cost > halves[1].cost ? 0 : 1;
  for (int round = 0; round < std::max(scope_.effort.search.bi_rounds, 1); ++round, moving = 1 - moving) {
    const bool improved = second_is_predicted && moving == 1
                              ? improve_predicted_half(halves[1], &halves[0], trials, choice.cost)
                              : improve_half(halves[moving], halves[1 - moving], trials, round, choice.cost);
    if (!improved) break;
  }
  for (const ListMotion& half : halves) set_half(choice.pu, half);
  if (second_is_predicted) {
    choice.pu.mvp_idx[1] = halves[1].mv == predictors_[1][halves[1].picture][0] ? 0 : 1;
    choice.pu.mvd[1] = {};
  }
  choice.cost += direction_rate(0, true);
  return choice;
}

template <class Pixel>
void PuSearch<Pixel>::set_half(PredictionUnit& pu, const ListMotion& half) const {
  pu.motion.set(half.list, reference(half.picture).ref_idx[half.list], half.mv);
  mv_rate_.choose_predictor(pu, half.list, predictors_[half.list][half.picture]);
}

template <class Pixel>
PuChoice PuSearch<Pixel>::search(MotionHints& hints, std::uint32_t rival) {
  const Effort& effort = scope_.effort;
  rival_ = rival;
  mv_rate_ = MvRate(scope_.contexts, *scope_.scale);
  const int pictures = std::min(static_cast<int>(scope_.picture.references.size()), effort.search.references);
  const int inherited =
      whole_cu_ ? effort.search.inherited_references : effort.search.part_inherited_references;
  std::array<Trial, kMaxReferences> trials;
  int count = 0;
  for (int picture = 0; picture < pictures; ++picture) {
    // The nearest picture of each list is always worth a look.
    const bool is_nearest = reference(picture).ref_idx[0] == 0 || reference(picture).ref_idx[1] == 0;
    if (!is_nearest && hints.rank[picture] >= inherited) continue;
    if (count > 0 && !pays(kReferenceGate, trials[0].cost, 16 * hints.rank[picture], is_nearest ? 0 : 32))
      continue;
    prepare(picture);
    insert_by_cost(trials, count++, find_start(picture, hints));
  }

  const bool refined_already = scope_.picture.stream->search.has_fractions;
  for (int i = 0; i < std::min(count, whole_cu_ ? effort.search.refined_references
                                                : effort.search.part_refined_references);
       ++i) {
    Trial trial = trials[i];
    if (refined_already && trial.picture < static_cast<int>(scratch_.tables.fetched().size())) continue;
    const bool is_fractional = ((trial.mv.x | trial.mv.y) & 3) != 0;
    if (!pays(kFractionGate, trial.cost, scope_.log_of_sad(trial.cost - trials[0].cost),
              is_fractional ? 0 : 32))
      continue;
    refine(trial, first_list(trial.picture), nullptr);
    insert_by_cost(trials, i, trial);
  }
  const std::span<const Trial> found = std::span(trials).first(count);
  hints.rank.fill(count);
  for (int i = 0; i < count; ++i) {
    hints.mv[found[i].picture] = found[i].mv;
    hints.rank[found[i].picture] = i;
    hints.known |= 1U << found[i].picture;
  }

  const std::array<ListMotion, 2> singles = {best_single(0, found), best_single(1, found)};
  PuChoice best;
  for (const ListMotion& single : singles) {
    if (single.cost == kNoSatd) continue;
    const std::uint32_t cost = single.cost + direction_rate(single.list, false);
    if (cost >= best.cost) continue;
    best = {{}, cost};
    set_half(best.pu, single);
  }
  if (scope_.header.type != SliceType::b || !allows_bi(part_) || effort.search.bi_references == 0)
    return best;
  rival_ = std::min(rival, best.cost);
  const PuChoice bi = search_bi(singles, found);
  return bi.cost < best.cost ? bi : best;
}

WAVETILE_INSTANTIATE_CLASS(PuSearch);

}  // namespace wavetile::hm

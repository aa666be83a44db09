#include "hm/predict/motion_candidates.hpp"

#include <algorithm>
#include <cstdlib>

#include "hm/syntax/prediction_syntax.hpp"

namespace wavetile::hm {

Mv scale_mv(Mv mv, int from, int to) {
  if (from == to) return mv;
  const int td = std::clamp(from, -128, 127);
  const int tx = (16384 + std::abs(td) / 2) / td;
  const int factor = std::clamp((std::clamp(to, -128, 127) * tx + 32) >> 6, -4096, 4095);
  const auto scale = [factor](int value) {
    const int product = factor * value;
    return std::clamp((product + 127 + (product < 0 ? 1 : 0)) >> 8, -32768, 32767);
  };
  return {scale(mv.x), scale(mv.y)};
}

MotionCandidates::MotionCandidates(const SliceHeader& header, const Grid<Block, 2>& blocks,
                                   const CollocatedMotion* collocated, const CtuSite& site,
                                   const CodingUnit& cu, int part_index)
    : header_(header), sibling_(&cu.parts[0].motion) {
  const Rect part = inter_part(cu.area, cu.part, part_index);
  allows_bi_ = allows_bi(part);
  const auto motion_at = [&](int x, int y) -> const Motion* {
    if (part_index > 0 && cu.area.rect().contains(x, y)) return sibling_;
    if (!site.available(cu.area, x, y)) return nullptr;
    const Motion& motion = blocks.at(x, y).motion;
    return motion.is_inter() ? &motion : nullptr;
  };
  spatial_ = {motion_at(part.x - 1, part.bottom()), motion_at(part.x - 1, part.bottom() - 1),
              motion_at(part.right(), part.y - 1), motion_at(part.right() - 1, part.y - 1),
              motion_at(part.x - 1, part.y - 1)};

  if (collocated == nullptr) return;
  const auto stored_at = [&](int x, int y) {
    const StoredMotion& stored = collocated->at(x, y);
    return (stored.distance[0] | stored.distance[1]) != 0 ? &stored : nullptr;
  };
  if (part.right() < site.picture_width && part.bottom() < site.inside.bottom()) {
    temporal_is_foreign_ = site.is_confined && part.right() == site.tile_area.right();
    if (temporal_is_foreign_) return;
    collocated_ = stored_at(part.right(), part.bottom());
  }
  if (collocated_ == nullptr) collocated_ = stored_at(part.x + part.width / 2, part.y + part.height / 2);
}

Mv MotionCandidates::temporal(int list, int ref_idx) const {
  int source = header_.has_later_reference ? int{header_.collocated_from_l0} : list;
  if (collocated_->distance[source] == 0) source = 1 - source;
  return scale_mv(collocated_->mv[source], collocated_->distance[source], distance(list, ref_idx));
}

MergeList MotionCandidates::merge_list() const {
  const int wanted = header_.max_num_merge_cand;
  const int lists = header_.type == SliceType::b ? 2 : 1;
  MergeList list;
  const auto usable = [&](Position position) {
    return spatial_[position] == sibling_ ? nullptr : spatial_[position];
  };
  const auto add = [&](const Motion* motion, const Motion* twin, const Motion* other_twin = nullptr) {
    if (motion && !(twin && *twin == *motion) && !(other_twin && *other_twin == *motion))
      list.candidates[list.count++] = *motion;
  };
  add(usable(kA1), nullptr);
  add(usable(kB1), usable(kA1));
  add(usable(kB0), usable(kB1));
  add(usable(kA0), usable(kA1));
  if (list.count < 4) add(usable(kB2), usable(kA1), usable(kB1));
  const int known = temporal_is_foreign_ ? std::min(list.count, wanted) : wanted;
  if (collocated_ != nullptr && list.count < wanted) {
    for (int i = 0; i < lists; ++i) list.candidates[list.count].set(i, 0, temporal(i, 0));
    ++list.count;
  }
  if (lists == 2) add_combinations(list);
  const int references = std::min(header_.num_ref_idx_active[0], header_.num_ref_idx_active[lists - 1]);
  for (int zero = 0; list.count < wanted; ++zero, ++list.count) {
    for (int i = 0; i < lists; ++i) list.candidates[list.count].set(i, zero < references ? zero : 0, {});
  }

  list.count = known;
  if (!allows_bi_) {
    for (Motion& motion : list.candidates) {
      if (motion.is_bi()) motion.set(1, -1, {});
    }
  }
  return list;
}

void MotionCandidates::add_combinations(MergeList& list) const {
  constexpr int kPairs[12][2] = {{0, 1}, {1, 0}, {0, 2}, {2, 0}, {1, 2}, {2, 1},
                                 {0, 3}, {3, 0}, {1, 3}, {3, 1}, {2, 3}, {3, 2}};
  const int pairs = list.count * (list.count - 1);
  for (int i = 0; i < pairs && list.count < header_.max_num_merge_cand; ++i) {
    const Motion& first = list.candidates[kPairs[i][0]];
    const Motion& second = list.candidates[kPairs[i][1]];
    if (!first.uses(0) || !second.uses(1)) continue;
    if (first.mv[0] == second.mv[1] && distance(0, first.ref[0]) == distance(1, second.ref[1])) continue;
    list.candidates[list.count++] = {{first.mv[0], second.mv[1]}, {first.ref[0], second.ref[1]}};
  }
}

/// The first vector of these neighbours that spans the `wanted` distance, or if `scaled` the first of all.
bool MotionCandidates::find(Position first, Position last, int list, int wanted, bool scaled,
                            Mv& found) const {
  for (int position = first; position <= last; ++position) {
    const Motion* motion = spatial_[position];
    if (motion == nullptr) continue;
    for (const int source : {list, 1 - list}) {
      if (!motion->uses(source)) continue;
      const int span = distance(source, motion->ref[source]);
      if (!scaled && span != wanted) continue;
      found = scale_mv(motion->mv[source], span, wanted);
      return true;
    }
  }
  return false;
}

Predictors MotionCandidates::predictors(int list, int ref_idx) const {
  const int wanted = distance(list, ref_idx);
  Predictors result{};
  int count = 0;
  Mv mv;
  const auto add = [&] {
    if (count == 0 || result[0] != mv) result[count++] = mv;
  };
  const bool has_left = find(kA0, kA1, list, wanted, false, mv) || find(kA0, kA1, list, wanted, true, mv);
  if (has_left) add();
  if (find(kB0, kB2, list, wanted, false, mv)) add();
  if (!has_left && find(kB0, kB2, list, wanted, true, mv)) add();
  if (count < 2 && collocated_ != nullptr) result[count] = temporal(list, ref_idx);
  if (count < 2 && temporal_is_foreign_) result[count] = kForeignPredictor;
  return result;
}

}  // namespace wavetile::hm

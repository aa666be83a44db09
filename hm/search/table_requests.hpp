// What a picture asks of the table search.
#pragma once

#include "hm/coding/picture_coding.hpp"

namespace wavetile::hm {

/// The CTU rows that a device searches in one launch.
inline constexpr int kLaunchRows = 4;

constexpr bool uses_tables(MotionSearch search) {
  return search != MotionSearch::tz && search != MotionSearch::full;
}

/// How many of the picture's references have tables.
template <class Pixel>
int table_count(const PictureCoding<Pixel>& picture) {
  if (!uses_tables(picture.stream->motion_search)) return 0;
  return std::min(
      {static_cast<int>(picture.references.size()), picture.effort().table_references, kMaxTableReferences});
}

/// The trees that the picture's CTUs have. Their pair is of the first reference of each list.
template <class Pixel>
TreeRequest trees_of(const PictureCoding<Pixel>& picture) {
  const bool is_bi = picture.header.type == SliceType::b && !picture.header.mvd_l1_zero;
  TreeRequest trees = trees_for(picture.effort(), static_cast<int>(picture.references.size()));
  // A tree sees rates against a parent, which are dearer than those against the real predictors.
  trees.lambda = picture.scale.sad_lambda * 3 / 8;
  const std::array<int, 2> nearest = {picture.reference_of[0][0], picture.reference_of[1][0]};
  const auto suits = [&](int i) { return i < trees.references && !picture.references[i].is_weighted; };
  if (is_bi && std::ranges::all_of(nearest, suits)) trees.pair = nearest;
  return trees;
}

/// The requests of a rectangle of CTUs, in raster order. Rows below the picture are left out.
template <class Pixel>
std::vector<TableRequest<Pixel>> table_requests(const PictureCoding<Pixel>& picture, const Rect& ctus);

}  // namespace wavetile::hm

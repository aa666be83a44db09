// What a picture asks of the table search.
#pragma once

#include "hm/coding/picture_coding.hpp"

namespace wavetile::hm {

/// The CTU rows that a device searches in one launch.
inline constexpr int kLaunchRows = 4;

/// How many of the picture's references have tables.
template <class Pixel>
int table_count(const PictureCoding<Pixel>& picture) {
  if (!picture.stream->search.has_tables()) return 0;
  return std::min({static_cast<int>(picture.references.size()), picture.effort().search.table_references,
                   kMaxTableReferences});
}

/// The requests of a rectangle of CTUs, in raster order. Rows below the picture are left out.
template <class Pixel>
std::vector<TableRequest<Pixel>> table_requests(const PictureCoding<Pixel>& picture, const Rect& ctus);

}  // namespace wavetile::hm

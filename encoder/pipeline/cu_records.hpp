// A finished picture's decisions, in the public form.
#pragma once

#include "hm/coding/picture_coding.hpp"
#include "hm/syntax/slice_data.hpp"
#include "wavetile/analysis.hpp"

namespace wavetile::encoder {

/// The frame of each entry of the two reference lists.
using ListFrames = std::array<std::vector<std::int64_t>, 2>;

/// `tiles` were written with their CUs' bits counted.
template <class Pixel>
std::vector<CuRecord> cu_records(const hm::PictureCoding<Pixel>& picture,
                                 const std::vector<hm::TileData>& tiles, const ListFrames& frames);

}  // namespace wavetile::encoder

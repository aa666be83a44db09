// Measures the grain that filtering and coding took out of a picture, for a decoder to put back.
#pragma once

#include <optional>

#include "hm/base/plane.hpp"
#include "hm/syntax/film_grain.hpp"

namespace wavetile::encoder {

/// Texture that stands still is no grain, so the result has no deviation above `most`, at 8 bits. Nothing, if
/// there is too little to see.
template <class Pixel>
std::optional<hm::FilmGrain> lost_grain(const hm::Image<Pixel>& source, const hm::Image<Pixel>& coded,
                                        double most);

}  // namespace wavetile::encoder

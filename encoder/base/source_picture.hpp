// The encoder's own copy of an input picture.
#pragma once

#include <vector>

#include "hm/base/plane.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::encoder {

/// Converts to the internal depth and chroma format, and repeats the edge up to the coded size and `margin`
/// samples beyond. The bands of a picture may run at once.
template <class Pixel>
void import_band(const Config& config, const Picture& picture, int margin, int band, hm::Image<Pixel>& to);
inline constexpr int kImportBandRows = 256;

/// Throws Error if a plane is missing or its rows overlap.
void check_picture(const Config& config, const Picture& picture);

/// The planes of `area`, packed.
template <class Pixel>
std::vector<std::uint8_t> export_picture(const hm::Image<Pixel>& image, const hm::Rect& area);

}  // namespace wavetile::encoder

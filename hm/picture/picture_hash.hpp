// The hashes of the decoded picture hash SEI (D.3.19).
#pragma once

#include <cstdint>
#include <vector>

#include "hm/base/plane.hpp"
#include "wavetile/config.hpp"

namespace wavetile::hm {

/// `kind` is not none.
template <class Pixel>
std::vector<std::uint8_t> plane_hash(const Plane<Pixel>& plane, PictureHash kind);

}  // namespace wavetile::hm

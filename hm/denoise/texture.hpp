// Keeps texture. Quantisation and interpolation both shrink faint detail, so the coding aims at a picture in
// which that is a little stronger than in the source. It is as if the distortion paid for contrast that
// agrees with the source's, at no cost to the decisions.
#pragma once

#include "hm/base/plane.hpp"

namespace wavetile::hm {

struct TextureGain {
  double share = 0;  ///< of a sample's difference from the mean of the 5x5 around it; below a half
  double limit = 0;  ///< of what is added, at 8 bits. Strong detail is coded in full anyway, and gets none

  [[nodiscard]] bool is_on() const { return share > 0 && limit >= 1.0 / 32; }
};

/// Adds to some rows of `to` the gain's share of the detail of `source`, whose margin is extended.
template <class Pixel>
void add_texture(Plane<Pixel>& to, const Plane<Pixel>& source, TextureGain gain, int first_row, int rows);

}  // namespace wavetile::hm

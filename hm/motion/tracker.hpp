// The coarse level of the motion stage: motion of any speed and direction, between half-size pictures.
#pragma once

#include "hm/dsp/dsp.hpp"
#include "hm/motion/motion_field.hpp"

namespace wavetile::hm {

/// The planes have their whole margins. The result is at full size, twice theirs.
template <class Pixel>
CoarseMotion track(const Dsp<Pixel>& dsp, const Plane<Pixel>& picture, const Plane<Pixel>& reference);

/// Follows each block of a picture through `steps`, each the motion of a frame into the one before. They lead
/// back in time or, if `forwards`, are taken against their direction.
CoarseMotion follow(std::span<const CoarseMotion* const> steps, bool forwards, int width, int height);

/// The same motion in a picture of another size.
CoarseMotion rescale(const CoarseMotion& motion, const Rect& from, const Rect& to);

}  // namespace wavetile::hm

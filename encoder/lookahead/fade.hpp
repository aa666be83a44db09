// Finds the weights that turn a reference picture into a later or earlier one of a fade.
#pragma once

#include "encoder/lookahead/frame_study.hpp"

namespace wavetile::encoder {

/// What gives `from` the mean and spread of `to`.
hm::Weight weight_between(const Moments& from, const Moments& to);

/// Whether the frames differ enough, as wholes, for weights to be worth a look.
bool may_fade(const Moments& from, const Moments& to);

/// Weights from the blocks that `motion` matches, or none unless they clearly predict better.
template <class Pixel>
hm::Weights find_weights(const hm::Dsp<Pixel>& dsp, const FrameStudy<Pixel>& picture,
                         const FrameStudy<Pixel>& reference, const hm::CoarseMotion& motion);

/// With its whole margin.
template <class Pixel>
hm::Plane<Pixel> weighted(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& plane, hm::Weight weight);

}  // namespace wavetile::encoder

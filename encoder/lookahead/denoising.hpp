// Which pictures the temporal filter works on, and how hard.
#pragma once

#include <deque>
#include <optional>

#include "encoder/lookahead/upcoming.hpp"
#include "hm/denoise/texture.hpp"

namespace wavetile::encoder {

/// The frames that the filter blends a picture with, counted from its own; none if it is not filtered.
std::vector<int> filter_offsets(const Config& config, const hm::Effort& effort, const Upcoming& picture,
                                int most_ahead);

hm::TextureGain texture_gain(const Config& config, const PlannedPicture& picture, const PictureHints& hints,
                             double base_qp);

/// As a TemporalFilterStrengthFrame value, or zero.
double filter_strength(const Config& config, const PlannedPicture& picture, double base_qp, double noise);

/// What prediction from the nearest frames leaves in the quieter parts of the last `count` pictures, as a
/// SATD per sample at 8 bits. Nothing, if none of them has such references.
std::optional<double> measure_noise(const std::deque<Upcoming>& pictures, int count);

}  // namespace wavetile::encoder

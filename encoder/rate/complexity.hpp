// What the look-ahead's costs say of the size of a picture, and of its CTUs.
#pragma once

#include "encoder/lookahead/upcoming.hpp"

namespace wavetile::encoder {

/// The mean costs per sample. Where none are measured, those of ordinary footage.
void set_complexities(Upcoming& picture);

/// The share of the picture's bits that each CTU is expected to take.
std::vector<double> ctu_shares(const BlockCosts& costs, const hm::QpOffsets& offsets,
                               const hm::Layout& layout);

}  // namespace wavetile::encoder

// CU-tree: how much of each block's error later pictures inherit, and the QP offsets that follow.
#pragma once

#include <deque>

#include "encoder/lookahead/upcoming.hpp"

namespace wavetile::encoder {

/// Sets the shifts of `pictures`, which are in coding order. If their scene `goes_on`, the pictures after
/// them are taken to inherit as the last group did.
void propagate(const Config& config, double base_qp, std::deque<Upcoming>& pictures, bool goes_on = false);

/// With no look-ahead, sets the shifts as if each block went on being inherited as it inherits now.
void weigh_by_past(double base_qp, Upcoming& picture);

}  // namespace wavetile::encoder

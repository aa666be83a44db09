// The base QP that meets a target bitrate, in one pass or in the second of two.
#pragma once

#include "encoder/rate/outlook.hpp"

namespace wavetile::encoder {

/// How the stream stands against its target.
struct Account {
  double rate = 0;
  double savings = 0;  ///< bits; negative for a debt
  double seconds = 0;  ///< so far
  double end = 0;      ///< when the clip ends, or zero if that is not known
};

/// The seconds over which savings or a debt are worked off.
double horizon_of(const Account& account, const Buffer& buffer);

double base_in_one_pass(const Account& account, const Situation& now, std::span<const Stretch> seen,
                        const History& history);
double base_in_second_pass(const Account& account, const Situation& now, const Stretch& next,
                           FirstPassOutlook& first_pass);

}  // namespace wavetile::encoder

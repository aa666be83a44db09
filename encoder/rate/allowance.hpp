// What rate control gives a picture.
#pragma once

namespace wavetile::encoder {

struct Allowance {
  double qp = 0;  ///< may be fractional, or above 51: lambda follows it where the slice's QP cannot
  double foreseen_bits = 0;
  double most_bits = 0;  ///< zero if nothing limits it
};

}  // namespace wavetile::encoder

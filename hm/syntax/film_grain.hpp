// Film grain that a decoder is to make, in the frequency model of ITU-T H.274.
#pragma once

#include <array>
#include <vector>

namespace wavetile::hm {

struct GrainInterval {
  int lowest = 0;  ///< of the sample values that it holds for, at 8 bits
  int highest = 0;
  int scale = 0;  ///< 0 to 255
};

struct FilmGrain {
  struct Component {
    std::vector<GrainInterval> intervals;  ///< none if it has no grain
    int cutoff = 8;                        ///< the highest frequency, of 16
  };
  int log2_scale_factor = 2;
  std::array<Component, 3> components;
};

}  // namespace wavetile::hm

// Runs rate control against modelled pictures, with no pixels.
#pragma once

#include <string>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile::test {

/// A seeded clip of cuts, stills, noise, pauses and changes of frame rate, with settings that it can meet.
struct RateCase {
  struct Frame {
    double seconds;   ///< since the one before
    double detail;    ///< its intra cost
    double change;    ///< the share of that which the frame before does not predict
    double surprise;  ///< how much larger it comes out than its costs say
    bool is_cut;
  };

  explicit RateCase(unsigned seed);

  Config config;
  std::vector<Frame> frames;
  double seconds = 0;
};

struct RateOutcome {
  double bits = 0;
  double least_fullness = 0;  ///< of the decoder's buffer, in bits
  double mean_step = 0;       ///< of the QP, between anchors of one scene
  int recoded = 0;
  std::string pass_statistics;
  std::vector<std::string> warnings;
};

RateOutcome simulate(const RateCase& clip, const Config& config);

}  // namespace wavetile::test

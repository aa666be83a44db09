// What is known of a picture before it is coded.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "encoder/planning/gop_planner.hpp"
#include "hm/coding/picture_coding.hpp"

namespace wavetile::encoder {

/// How many of a 16x16 residual's DCT coefficients have a magnitude below 1, from 1 to 2, from 2 to 4, and so
/// on. The scale is that of an orthonormal transform of 8-bit samples. Counts stop at 255.
using Spectrum = std::array<std::uint8_t, 10>;

/// A block, as the look-ahead saw the 16x16 samples at its centre.
struct BlockCost {
  float satd = 0;  ///< of the best prediction, per sample at 8 bits
  float intra_satd = 0;
  int lists = 0;  ///< a bit for each list that the best prediction uses
  std::array<hm::Mv, 2> mv{};
  Spectrum intra{};
  Spectrum residual{};   ///< of the best prediction
  float visibility = 1;  ///< how much an error here counts
};

struct BlockCosts {
  int log2_size = 0;  ///< 4 to 6
  int columns = 0;
  int rows = 0;
  std::array<std::int64_t, 2> references{};  ///< frames
  std::vector<BlockCost> blocks;
  std::array<float, 2> gains{1, 1};  ///< of an error in each reference, by its weight
};

/// What the coding of a picture can start from.
struct PictureHints {
  struct OfReference {
    hm::MotionField field;
    hm::Weights weights{};
  };
  std::map<std::int64_t, OfReference> references;  ///< by frame
  bool is_screen = false;
};

/// A picture that is planned but not started.
struct Upcoming {
  PlannedPicture plan;
  BlockCosts costs;  ///< empty without a look-ahead, and the shifts are zero
  PictureHints hints;
  double qp_shift = 0;          ///< from the GOP's cascade
  hm::QpOffsets block_shifts;   ///< from the picture's QP
  double complexity = 1;        ///< what rate control takes its size to be proportional to
  double intra_complexity = 0;  ///< the same without its references
  double seconds = 0;           ///< since the picture that is coded before it
  int group_size = 1;
};

}  // namespace wavetile::encoder

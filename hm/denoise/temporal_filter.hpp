// Motion-compensated temporal denoising of source pictures, as HM's TemporalFilter keys describe it.
#pragma once

#include <functional>
#include <span>

#include "hm/base/motion_table.hpp"
#include "hm/base/plane.hpp"
#include "hm/dsp/dsp.hpp"

namespace wavetile::hm {

/// The filter looks this many pictures back and ahead, or twice as far one way.
inline constexpr int kTemporalFilterRange = 4;
inline constexpr int kTemporalFilterBandRows = 64;

template <class Pixel>
struct FilterNeighbour {
  const Image<Pixel>* image;
  int offset;  ///< in pictures from the centre: not zero, and within twice kTemporalFilterRange
};

/// Gives a table for each neighbour, of the band's 64x64 block that starts at column x. The vectors of its
/// 16x16 squares keep them within 64 samples of the picture.
using FilterMotion = std::function<std::span<const MotionTable>(int x)>;

/// Writes one band of `to`: `centre` blended with what matches it in the unfiltered `neighbours`, of which
/// there may be none. A higher `qp` or `strength` (a TemporalFilterStrengthFrame value) blends more.
///
/// `first_row` is a multiple of kTemporalFilterBandRows, and `rows` is that constant or what is left of the
/// picture. Bands are independent and may run in parallel. The input images have their margins extended.
template <class Pixel>
void temporal_filter_band(const Dsp<Pixel>& dsp, Image<Pixel>& to, const Image<Pixel>& centre,
                          std::span<const FilterNeighbour<Pixel>> neighbours, int qp, double strength,
                          int first_row, int rows, const FilterMotion& motion);

}  // namespace wavetile::hm

// Motion-compensated temporal denoising of source pictures, as HM's TemporalFilter keys describe it.
#pragma once

#include <span>

#include "hm/dsp/dsp.hpp"
#include "hm/motion/motion_field.hpp"

namespace wavetile::hm {

/// The filter looks this many pictures back and ahead, or twice as far one way.
inline constexpr int kTemporalFilterRange = 4;

template <class Pixel>
struct FilterNeighbour {
  const Image<Pixel>* image;
  int offset;                ///< in pictures from the centre: not zero, and within twice kTemporalFilterRange
  const MotionField* field;  ///< whose fine vectors keep their cells within 64 samples of the picture
};

/// Writes one band of `to`: `centre` blended with what matches it in the unfiltered `neighbours`, of which
/// there may be none. A higher `qp` or `strength` (a TemporalFilterStrengthFrame value) blends more. With
/// `keeps_means`, unlike in HM, each 16x16 cell keeps its brightness and colour.
///
/// `first_row` is a multiple of 16, and so is `rows` unless the picture ends there.
/// Bands are independent and may run in parallel. The input images have their margins extended.
template <class Pixel>
void temporal_filter_band(const Dsp<Pixel>& dsp, Image<Pixel>& to, const Image<Pixel>& centre,
                          std::span<const FilterNeighbour<Pixel>> neighbours, double qp, double strength,
                          int first_row, int rows, bool keeps_means = false);

}  // namespace wavetile::hm

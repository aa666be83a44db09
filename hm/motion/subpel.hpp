// Half- and quarter-sample refinement of a motion table.
#pragma once

#include <cstdint>

#include "hm/dsp/dsp.hpp"
#include "hm/dsp/scan.hpp"

namespace wavetile::hm {

template <class Pixel>
struct Refinement {
  SourceBlock<Pixel> source;
  const Pixel* reference;  ///< the block at the zero vector, with the source's stride
  Mv centre;
  std::uint32_t lambda;
  bool hadamard;
};

/// Prices each entry anew, then tries its eight neighbours at half a sample, and the best one's at a quarter.
/// Neighbours go in raster order, and a tie keeps the earlier vector. Distortion is Dsp's satd or sad of the
/// PU's part of the picture.
template <class Pixel>
void refine_table(const Dsp<Pixel>& dsp, const Refinement<Pixel>& refinement, MotionTable& table);

}  // namespace wavetile::hm

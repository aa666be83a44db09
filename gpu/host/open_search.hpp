// Picks what fills motion tables: an OpenCL device, or the twin.
#pragma once

#include <memory>

#include "hm/motion/table_search.hpp"

namespace wavetile::gpu {

/// Obeys config.device. With auto, a GPU that is unfit, wrong, slow or lost gives way to the twin, with a
/// notice; with no GPU it is the twin, without one. A device that is asked for throws Error if it is missing
/// or fails. cpu makes no OpenCL call.
///
/// The kernels that config.motion_search and config.subpel_search need are built here, others on first use.
/// Calls take worker numbers below `workers`. `level` is a result of resolve_simd().
template <class Pixel>
std::unique_ptr<hm::TableSearch<Pixel>> open_table_search(const Config& config, int workers, Simd level);

}  // namespace wavetile::gpu

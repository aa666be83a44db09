// Constant tables that tell the kernels where the PUs are.
#pragma once

#include <vector>

#include "gpu/kernels/layout.h"

namespace wavetile::gpu {

/// Local memory has this many banks, and this many work-items read it at once, on most GPUs.
inline constexpr int kBanks = 32;

/// kLookups places for the 593 PUs. In each run of 32, no two PUs have the same corner in one bank, unless it
/// is at one address, which is a broadcast.
std::vector<layout::Lookup> make_lookups();

/// For each tiling, the owner of each of the 256 4x4 blocks.
std::vector<layout::Owner> make_owners();

}  // namespace wavetile::gpu

// The files of this folder, embedded at build time.
#pragma once

#include <string_view>

namespace wavetile::gpu {

/// The text of a file, such as "phases.cl". Empty if there is none.
std::string_view kernel_source(std::string_view file);

}  // namespace wavetile::gpu

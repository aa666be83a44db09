// What linux.cpp and macos.cpp add to posix.cpp.
#pragma once

#include "platform/platform.hpp"

namespace wavetile::platform {

const char* opencl_library();
/// Empty unless the variable holds an absolute path.
std::filesystem::path folder_in_variable(const char* name);

}  // namespace wavetile::platform

// Compiled programs, kept between runs in $XDG_CACHE_HOME/wavetile or ~/.cache/wavetile.
//
// The cache only saves time, so a file that is missing, damaged or cannot be written is no error.
#pragma once

#include <string>

namespace wavetile::gpu {

/// `key` is all that the binary depends on. The result is empty if there is no sound one.
std::string load_binary(const std::string& key);
void store_binary(const std::string& key, const std::string& binary);

}  // namespace wavetile::gpu

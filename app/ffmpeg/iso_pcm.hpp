// PCM in an MP4 (ISO/IEC 23003-5). FFmpeg before 6.1 takes all of it for 16 bits, which turns the rest into
// noise.
#pragma once

#include <cstdint>
#include <map>

#include "app/io/files.hpp"

namespace wavetile::app {

/// Bytes to read in place of a file's own, by position.
using Patches = std::map<std::int64_t, std::uint8_t>;

/// What describes such tracks in QuickTime's terms instead. `file` is at its start, and is left there.
Patches quicktime_pcm_patches(InputFile& file);

}  // namespace wavetile::app

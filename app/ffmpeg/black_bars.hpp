// Crop=auto.
#pragma once

#include "app/ffmpeg/video_header.hpp"
#include "app/io/containers.hpp"

namespace wavetile::app {

/// The even margins that are black at all of several places in the video. The file is left at its start.
/// Throws Error for a pipe.
Margins find_black_bars(const SourceRequest& request);

}  // namespace wavetile::app

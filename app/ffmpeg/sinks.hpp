// The two kinds of output.
#pragma once

#include "app/io/containers.hpp"

namespace wavetile::app {

/// One file for all tracks.
std::unique_ptr<Sink> open_muxer(const SinkRequest& request);
/// HLS or DASH.
std::unique_ptr<Sink> open_segmenter(const SinkRequest& request);

}  // namespace wavetile::app

// The pace of an MPEG transport stream.
#pragma once

#include "app/ffmpeg/av.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

/// Sets how long before its decoding a picture is sent and, if the video's bitrate is constant, the mux rate.
/// `container` has all its streams, and no header yet.
void pace_transport_stream(AVFormatContext& container, const Config& config, Messages& messages);

}  // namespace wavetile::app

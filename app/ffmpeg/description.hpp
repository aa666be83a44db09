// Colour, dynamic range and orientation, between FFmpeg's structures and VideoSignal.
#pragma once

#include "app/ffmpeg/av.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

/// Gives the frame those of the container's colour tags that its own stream lacks.
void inherit_colour(AVFrame& frame, const AVCodecParameters& declared);

/// Fills in rotation, mirroring, mastering display and light level.
void read_display(const AVStream& stream, const AVFrame& first, VideoSignal& signal, Messages& messages);

/// From the payload of that SEI message, if it is one.
void read_ambient(const std::string& payload, VideoSignal& signal);

/// States colour and dynamic range in a container's track.
void write_colour(AVStream& stream, const VideoSignal& signal);
void write_orientation(AVStream& stream, const VideoSignal& signal);

/// What only containers say: projection, stereo layout and ICC profile.
using ViewingHints = std::map<AVPacketSideDataType, std::vector<std::uint8_t>>;
/// Those that `format` can hold and that are still true. The others are named.
ViewingHints viewing_hints(const AVStream& video, OutputFormat format, bool keeps_geometry,
                           Messages& messages);

}  // namespace wavetile::app

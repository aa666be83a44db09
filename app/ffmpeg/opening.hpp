// From a file to FFmpeg's demuxer for it.
#pragma once

#include "app/ffmpeg/av.hpp"
#include "app/io/containers.hpp"

namespace wavetile::app {

/// Reads the header through `io`. Null if the format is unknown; throws Error if it is known but unreadable.
AvPointer<AVFormatContext> open_container(const SourceRequest& request, const AvFile& io);

/// Fills in what the header leaves out, by decoding a little.
int find_stream_info(AVFormatContext& container);

/// Unlike a cover picture.
bool is_moving_picture(const AVStream& stream);
/// Throws Error if there is none.
AVStream& choose_video(AVFormatContext& container, const InputFile& file);

/// What decoders may allocate for a frame.
inline constexpr std::int64_t kMaxPixels = std::int64_t{kMaxPictureSide + 64} * (kMaxPictureSide + 64);

}  // namespace wavetile::app

// What a file says of its video that not every version of FFmpeg passes on.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "app/ffmpeg/av.hpp"

namespace wavetile::app {

/// The samples at each edge that are not shown.
struct Margins {
  int left = 0;
  int top = 0;
  int right = 0;
  int bottom = 0;

  bool operator==(const Margins&) const = default;
};

struct VideoHeader {
  Margins crop;
  std::optional<AVRational> cropped_shape;  ///< width over height, as displayed
  std::string ambient;                      ///< the payload of the SEI message, which the amve box shares
  bool has_second_view = false;
  bool has_view_box = false;  ///< Apple's vexu, for stereo and projection
};

/// One for each video track of an MP4, MOV or Matroska file. `file` is at its start, and is left there.
std::vector<VideoHeader> read_video_headers(InputFile& file);

/// Adds what the header and the first packet of an HEVC or H.264 stream tell.
void add_from_stream(VideoHeader& header, const AVCodecParameters& video, const AVPacket& first);

}  // namespace wavetile::app

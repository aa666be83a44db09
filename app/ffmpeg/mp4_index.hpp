// What FFmpeg's MP4 and MOV files lack, put right once they are written.
#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "app/ffmpeg/boxes.hpp"

namespace wavetile::app {

/// Of a file whose first track is the video.
struct Mp4Additions {
  std::int64_t samples = 0;
  std::map<std::int64_t, int> sync_types;  ///< the nal_unit_type of each keyframe, by sample
  std::int64_t duration = 0;               ///< as shown, in the track's unit
  std::map<std::string, std::string> keyed_tags;
  BoxContents entry_boxes;
};

/// Amends the index, the moov box, and moves it from the end of the file to the front.
void finish_mp4_index(OutputFile& file, const Mp4Additions& additions);

}  // namespace wavetile::app

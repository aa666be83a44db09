// What a playlist or manifest says of one track's segments.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile::app {

/// A segment, or a keyframe's part of one.
struct Piece {
  std::int64_t start = 0;  ///< in the track's ticks
  std::int64_t duration = 0;
  std::int64_t bytes = 0;
  int segment = 1;
  std::int64_t offset = 0;
};

struct Listing {
  std::string name;    ///< how its files' names start; it needs no escaping anywhere
  std::string codecs;  ///< as in RFC 6381
  int timescale = 1;
  std::int64_t origin = 0;  ///< the tick at which the presentation starts
  std::vector<Piece> segments;
  std::vector<Piece> keyframes;  ///< of video; each lasts until the next

  [[nodiscard]] std::string header_file() const { return name + "_init.mp4"; }
  [[nodiscard]] std::string segment_file(int number) const;
  [[nodiscard]] double seconds(std::int64_t count) const { return static_cast<double>(count) / timescale; }
  /// The longest of the pieces, rounded to whole seconds.
  [[nodiscard]] int target_duration(const std::vector<Piece>& pieces) const;
  /// In bit/s, by RFC 8216, 4.1: the peak is over any run that lasts 0.5 to 1.5 target durations.
  [[nodiscard]] std::int64_t peak_rate(const std::vector<Piece>& pieces) const;
  [[nodiscard]] std::int64_t mean_rate(const std::vector<Piece>& pieces) const;
};

struct VideoListing : Listing {
  int width = 0;  ///< in samples
  int height = 0;
  Rational frame_rate;
  VideoSignal signal;
  std::string dolby_vision_codecs;  ///< and the brand, after a slash; or empty
  bool has_captions = false;
};

struct AudioListing : Listing {
  std::string language;  ///< letters and hyphens
  int channels = 0;
  int sample_rate = 0;
};

struct Presentation {
  std::vector<VideoListing> videos;  ///< from the top rung down
  std::vector<AudioListing> sounds;
};

}  // namespace wavetile::app

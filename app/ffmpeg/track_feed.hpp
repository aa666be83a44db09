// Hands a source's audio and subtitles to their writers, in step with the video.
#pragma once

#include <functional>
#include <map>

#include "app/ffmpeg/decoding_source.hpp"
#include "app/ffmpeg/track_writer.hpp"

namespace wavetile::app {

/// Times are in microseconds of the output's clock.
class TrackFeed {
 public:
  /// Null if the track is left out.
  using Opener = std::function<std::unique_ptr<TrackWriter>(const SideTrack&)>;

  /// `open_late` is asked for a track at its first packet, unless open_all() has seen that.
  TrackFeed(DecodingSource& source, Opener open_late)
      : source_(source),
        tracks_(source.demuxer().side_tracks()),
        origin_(source.origin()),
        open_late_(std::move(open_late)) {}

  [[nodiscard]] bool are_described() const { return tracks_.are_described(); }
  void open_all(const Opener& open);
  void write_before(std::int64_t time);
  /// Audio may outlast the whole video, but is cut with an excerpt. `is_complete` if all that was read is
  /// coded.
  void end_video(std::int64_t time, bool is_complete);
  /// Where the tracks end, once the video has.
  [[nodiscard]] std::int64_t cut() const { return cut_; }
  void finish();

 private:
  DecodingSource& source_;
  SideTracks& tracks_;
  std::int64_t origin_;
  Opener open_late_;
  std::int64_t cut_ = std::int64_t{1} << 53;
  std::map<int, std::unique_ptr<TrackWriter>> writers_;  ///< by the source's index
};

}  // namespace wavetile::app

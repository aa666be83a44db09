// One file for all tracks: MP4, MOV, Matroska or a transport stream.
#pragma once

#include <optional>
#include <vector>

#include "app/ffmpeg/mp4_index.hpp"
#include "app/ffmpeg/tags.hpp"
#include "app/ffmpeg/track_feed.hpp"
#include "app/ffmpeg/video_track.hpp"

namespace wavetile::app {

/// The header lists all tracks, so the video waits in a spool for as long as the source may bring another.
class Muxer : public Sink {
 public:
  explicit Muxer(const SinkRequest& request);

  void expect(std::int64_t pts, std::int64_t duration) override { video_.expect(pts, duration); }
  void write(const Packet& packet, int rung) override;
  void finish() override;

 private:
  void adopt_source(DecodingSource& source, const Job& job);
  [[nodiscard]] bool can_start() const;
  void start();
  void write_waiting();
  void write_packet(AVPacket* packet) {
    io_.check(av_interleaved_write_frame(container_.get(), packet), "write");
  }
  [[nodiscard]] std::int64_t video_end() const { return microseconds(video_.end_pts(), video_.unit()); }
  [[nodiscard]] bool is_fragmented() const { return is_iso(format_) && !file_.seekable(); }

  OutputFile& file_;
  Messages& messages_;
  const Config& config_;
  OutputFormat format_;
  bool prompt_;
  AvFile io_;
  AvPointer<AVFormatContext> container_;
  bool started_ = false;

  VideoTrack video_;
  Spool waiting_;
  Mp4Additions additions_;

  std::optional<TrackFeed> tracks_;  ///< if any come from the source
  bool waits_for_end_ = false;
  std::vector<Chapter> chapters_;
};

}  // namespace wavetile::app

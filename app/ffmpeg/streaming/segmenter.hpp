// HLS and DASH: each rung and each sound in segments of its own, beside the file that lists them.
#pragma once

#include <deque>
#include <optional>

#include "app/ffmpeg/streaming/rendition.hpp"
#include "app/ffmpeg/track_feed.hpp"
#include "app/ffmpeg/video_track.hpp"

namespace wavetile::app {

class Segmenter : public Sink {
 public:
  explicit Segmenter(const SinkRequest& request);

  void expect(std::int64_t pts, std::int64_t duration) override;
  void write(const Packet& packet, int rung) override;
  void finish() override;

 private:
  struct Video {
    Video(const Segmenter& owner, const CodedVideo& coded, const std::string& name)
        : rendition(owner.request_.more_files, owner.folder_, name),
          track(owner.request_, coded, rendition.container()) {}

    Rendition rendition;
    VideoTrack track;
  };

  [[nodiscard]] std::string name_for(const CodedVideo& video) const;
  const SegmentClock& clock_from(const AVPacket& first, AVRational unit);
  std::unique_ptr<TrackWriter> open_sound(const SideTrack& track);
  Presentation finish_tracks();

  SinkRequest request_;
  std::filesystem::path folder_;
  std::string stem_;
  std::optional<SegmentClock> clock_;
  std::deque<Video> videos_;
  std::deque<Rendition> sounds_;
  std::optional<TrackFeed> tracks_;
};

}  // namespace wavetile::app

// A container's video packets, and the tracks that go with them.
#pragma once

#include <deque>
#include <optional>
#include <set>

#include "app/ffmpeg/integrity.hpp"
#include "app/ffmpeg/side_tracks.hpp"
#include "app/ffmpeg/timeline.hpp"
#include "app/ffmpeg/video_header.hpp"
#include "app/io/containers.hpp"

namespace wavetile::app {

class Demuxer {
 public:
  explicit Demuxer(const SourceRequest& request);

  /// False if the format is unknown. Throws Error if it is known but unreadable, or has no video.
  bool open(const SourceRequest& request);

  [[nodiscard]] AVFormatContext& container() const { return *container_; }
  [[nodiscard]] AVStream& video() const { return *video_; }
  /// What the container says of the video, before any of it was decoded.
  [[nodiscard]] const AVCodecParameters& declared_video() const { return *declared_video_; }
  /// Complete once a packet of the video is read.
  [[nodiscard]] const VideoHeader& header() const { return header_; }
  SideTracks& side_tracks() { return side_tracks_; }
  Integrity& integrity() { return integrity_; }
  /// Formats without a header bring in tracks at any point.
  [[nodiscard]] bool may_gain_tracks() const { return may_gain_tracks_; }
  /// In microseconds; nothing if no audio is kept.
  [[nodiscard]] std::optional<std::int64_t> audio_start() const;

  /// Names the tracks that are left out. Until this is called, all that can be kept are.
  void choose_tracks(const TrackChoice& choice);
  /// Null at the end. Packets of other tracks that come on the way go to side_tracks().
  AvPointer<AVPacket> next_video();
  /// The next `count` packets, which next_video() will still give; fewer at the end, or if they are huge.
  const std::deque<AvPointer<AVPacket>>& peek_video(std::size_t count);
  /// Reads on until no more packets from before `time` are to be expected.
  void read_past(std::int64_t time);

 private:
  AvPointer<AVPacket> read_video();
  void read_packet();
  [[nodiscard]] bool keeps(const AVStream& stream) const;
  [[nodiscard]] bool is_missed(const AVStream& stream) const;
  void name_left_out();

  InputFile& file_;
  Messages& messages_;
  AvFile io_;
  AvPointer<AVFormatContext> container_;
  AVStream* video_ = nullptr;
  AvPointer<AVCodecParameters> declared_video_;
  VideoHeader header_;
  bool has_video_begun_ = false;
  std::optional<Timeline> timeline_;
  std::deque<AvPointer<AVPacket>> peeked_;
  SideTracks side_tracks_;
  Integrity integrity_;
  std::optional<TrackChoice> choice_;
  std::set<int> named_;
  bool may_gain_tracks_ = false;
  bool ended_ = false;
};

}  // namespace wavetile::app

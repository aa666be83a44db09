// The encoder's packets as the samples of a container's track.
#pragma once

#include <optional>
#include <vector>

#include "app/ffmpeg/boxes.hpp"
#include "app/ffmpeg/decode_clock.hpp"
#include "app/ffmpeg/nal_units.hpp"
#include "app/ffmpeg/versions.hpp"
#include "app/io/containers.hpp"

namespace wavetile::app {

class VideoTrack {
 public:
  /// Adds a stream to `container`. Its description is complete after the first sample.
  VideoTrack(const SinkRequest& request, const CodedVideo& video, AVFormatContext& container);

  /// As Sink::expect().
  void expect(std::int64_t pts, std::int64_t duration);
  /// Its times are in unit(), and its NAL units follow start codes of four bytes.
  AvPointer<AVPacket> to_sample(const Packet& packet);

  [[nodiscard]] AVStream& stream() const { return *stream_; }
  [[nodiscard]] AVRational unit() const { return unit_; }
  /// Of the samples so far, in unit().
  [[nodiscard]] std::int64_t first_pts() const { return first_pts_.value_or(0); }
  [[nodiscard]] std::int64_t end_pts() const { return end_pts_; }
  /// Whether every frame has had its packet.
  [[nodiscard]] bool is_complete() const { return clock_.is_idle(); }
  [[nodiscard]] bool has_captions() const { return has_captions_; }
  /// What an MP4's sample entry should have, though FFmpeg may not write it.
  [[nodiscard]] const BoxContents& entry_boxes() const { return entry_boxes_; }

 private:
  void describe(const CodedVideo& video);
  void add_hdr_messages_to_header(const std::vector<ByteSpan>& units);
  bool belongs_in_sample(ByteSpan unit);

  Messages& messages_;
  OutputFormat format_;
  AVStream* stream_;
  AVRational frame_unit_;  ///< of Picture::pts
  AVRational period_;      ///< of a frame, at the nominal rate
  AVRational unit_;
  DecodeClock clock_;
  BoxContents entry_boxes_;
  std::optional<std::int64_t> first_beat_;
  std::optional<std::int64_t> first_pts_;
  std::int64_t end_pts_ = 0;
  bool has_captions_ = false;
};

}  // namespace wavetile::app

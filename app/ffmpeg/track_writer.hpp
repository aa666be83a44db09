// Brings one of a source's audio or subtitle tracks into the output: as it is, or in a codec that fits.
#pragma once

#include "app/ffmpeg/side_tracks.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

struct Destination {
  AVFormatContext& container;
  std::function<void(AVPacket&)> write;  ///< takes the packet's payload
  Messages& messages;
  OutputFormat format;
};

class TrackWriter {
 public:
  TrackWriter(SideTrack track, Destination to) : track_(std::move(track)), to_(std::move(to)) {}
  virtual ~TrackWriter() = default;

  [[nodiscard]] const SideTrack& track() const { return track_; }
  /// `packet` is on the output's clock, in the track's unit.
  virtual void write(AVPacket& packet) = 0;
  virtual void finish() {}

 protected:
  void add_stream(const AVCodecParameters& parameters, AVRational time_base);
  void add_stream(const AVCodecContext& encoder);
  /// Hands a packet to the container, moved on by a tick or so if its time would be refused.
  void emit(AVPacket& packet, AVRational time_base);
  void report_damage();

  const SideTrack track_;
  const Destination to_;

 private:
  AVStream* stream_ = nullptr;
  std::optional<std::int64_t> last_dts_;
  bool damaged_ = false;
};

/// Adds a stream to the container. Null, after a message, if the track cannot be carried.
std::unique_ptr<TrackWriter> open_track(SideTrack track, const Destination& to);

// The ways that it tries. Each gives null, and leaves the container alone, if it cannot.
std::unique_ptr<TrackWriter> open_copy(const SideTrack& track, const Destination& to);
std::unique_ptr<TrackWriter> open_aac_transcoder(const SideTrack& track, const Destination& to);
std::unique_ptr<TrackWriter> open_subtitle_converter(const SideTrack& track, const Destination& to);

}  // namespace wavetile::app

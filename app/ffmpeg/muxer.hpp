// MP4, MOV and Matroska output.
#pragma once

#include <map>
#include <vector>

#include "app/ffmpeg/decode_clock.hpp"
#include "app/ffmpeg/decoding_source.hpp"
#include "app/ffmpeg/mp4_index.hpp"
#include "app/ffmpeg/tags.hpp"
#include "app/ffmpeg/track_writer.hpp"

namespace wavetile::app {

/// The header lists all tracks, so the video waits in a spool for as long as the source may bring another.
class Muxer : public Sink {
 public:
  explicit Muxer(const SinkRequest& request);

  void expect(std::int64_t pts, std::int64_t duration) override;
  void write(const Packet& packet) override;
  void finish() override;

 private:
  void add_video(const SinkRequest& request);
  void adopt_source(const SinkRequest& request);
  AvPointer<AVPacket> to_sample(const Packet& packet);
  [[nodiscard]] bool can_start() const;
  void start();
  void write_waiting();
  /// `time` is in microseconds of the output's clock, like the members below.
  void write_tracks_before(std::int64_t time);
  [[nodiscard]] bool is_fragmented() const { return format_ != OutputFormat::mkv && !file_.seekable(); }

  OutputFile& file_;
  Messages& messages_;
  OutputFormat format_;
  bool prompt_;
  AvFile io_;
  AvPointer<AVFormatContext> container_;
  bool started_ = false;

  AVStream* video_ = nullptr;
  AVRational frame_unit_;  ///< of Picture::pts
  AVRational period_;      ///< of a frame, at the nominal rate
  AVRational unit_;        ///< of the clock, and of the samples that wait
  std::vector<std::uint8_t> parameter_sets_;
  DecodeClock clock_;
  std::optional<std::int64_t> first_beat_;
  Spool waiting_;
  std::int64_t first_pts_ = 0;
  std::int64_t end_pts_ = 0;
  Mp4Additions additions_;

  DecodingSource* source_ = nullptr;  ///< null if no tracks come from it
  bool waits_for_end_ = false;
  std::int64_t origin_ = 0;
  std::int64_t cut_ = std::int64_t{1} << 53;  ///< where an excerpt ends, once that is known
  std::vector<Chapter> chapters_;
  std::map<int, std::unique_ptr<TrackWriter>> writers_;  ///< by the source's index; null if left out
};

}  // namespace wavetile::app

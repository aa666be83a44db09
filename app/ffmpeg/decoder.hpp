// A source's frames.
#pragma once

#include <chrono>
#include <optional>
#include <utility>
#include <vector>

#include "app/ffmpeg/demuxer.hpp"
#include "app/ffmpeg/frame_stream.hpp"
#include "app/ffmpeg/timing.hpp"

namespace wavetile::app {

class Decoder : public FrameStream {
 public:
  Decoder(Demuxer& demuxer, const SourceRequest& request);

  [[nodiscard]] const FrameRate& frame_rate() const { return frame_rate_; }
  /// Times are in the unit of the video stream.
  std::optional<TimedFrame> next() override;
  [[nodiscard]] DecoderOverlap overlap() const;
  /// How long each packet since the last call held the calling thread.
  std::vector<std::chrono::nanoseconds> take_times() { return std::exchange(times_, {}); }

 private:
  bool decode(AVFrame& frame);
  int send_next_packet();

  Demuxer& demuxer_;
  AvPointer<AVCodecContext> codec_;
  FrameRate frame_rate_;
  std::int64_t nominal_duration_ = 1;
  std::int64_t frames_ = 0;
  std::int64_t pts_ = 0;  ///< of the last frame
  std::int64_t duration_ = 0;
  std::int64_t jump_ = 0;  ///< added to timestamps since they last ran backwards
  std::vector<std::chrono::nanoseconds> times_;
};

}  // namespace wavetile::app

// Brings decoded frames to the one size and 4:2:0 format that the encoder was set up for.
#pragma once

#include <tuple>

#include "app/ffmpeg/av.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

class Converter {
 public:
  /// The first frame sets the size, depth and range.
  Converter(const AVFrame& first, Messages& messages);

  [[nodiscard]] int bit_depth() const { return format_ == AV_PIX_FMT_YUV420P ? 8 : 10; }
  /// The colour description of converted frames.
  [[nodiscard]] const VideoSignal& signal() const { return signal_; }

  /// Points into `frame` itself if that needs no conversion.
  Picture convert(const AVFrame& frame);

 private:
  void prepare(const AVFrame& frame);

  Messages& messages_;
  int width_;
  int height_;
  AVPixelFormat format_;
  VideoSignal signal_;
  std::tuple<int, int, int> prepared_for_{};  ///< width, height and format
  AvPointer<SwsContext> scaler_;
  AvPointer<AVFrame> converted_;
};

}  // namespace wavetile::app

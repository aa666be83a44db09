// Brings decoded frames to the one size, format and range that the encoder was set up for.
#pragma once

#include <functional>
#include <mutex>
#include <tuple>
#include <utility>
#include <vector>

#include "app/ffmpeg/av.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

struct Conversion {
  std::shared_ptr<AVFrame> result;
  /// Writes the result's samples, on any thread and beside other conversions. Empty if it has them.
  std::function<void()> fill;
};

class Converter {
 public:
  /// The first frame sets the size, format, range and matrix.
  Converter(const AVFrame& first, const WantedSamples& wanted, Messages& messages);

  /// Before the first conversion.
  void scale_to(int width, int height) { std::tie(width_, height_) = std::pair(width, height); }

  [[nodiscard]] int bit_depth() const { return bit_depth_; }
  [[nodiscard]] ChromaFormat chroma() const { return chroma_; }
  /// `signal`, with the colour of what becomes of a source that starts with `first`.
  [[nodiscard]] VideoSignal with_colour(VideoSignal signal, const AVFrame& first) const;
  /// The result is `frame` itself if that needs no conversion. The converter must outlive the filling.
  Conversion convert(std::shared_ptr<AVFrame> frame);

 private:
  using Kind = std::tuple<int, int, int, AVColorRange, AVColorSpace>;  ///< width, height and format first

  /// For one kind of frame. A scaler serves one thread at a time, so there are as many as have run at once.
  struct Scalers {
    std::mutex mutex;
    std::vector<AvPointer<SwsContext>> idle;
  };

  void prepare(const AVFrame& frame);
  [[nodiscard]] bool keeps_matrix(const AVFrame& frame) const;
  [[nodiscard]] AvPointer<SwsContext> open_scaler(const AVFrame& frame) const;
  void scale(Scalers& scalers, const AVFrame& from, AVFrame& to) const;

  Messages& messages_;
  std::pair<int, int> first_size_;
  int width_;
  int height_;
  ChromaFormat chroma_;
  bool keeps_rgb_;
  int bit_depth_;
  AVPixelFormat format_;
  bool full_range_;
  AVColorSpace matrix_;
  Kind prepared_for_{};
  std::shared_ptr<Scalers> scalers_;  ///< null if frames of that kind need no conversion
};

}  // namespace wavetile::app

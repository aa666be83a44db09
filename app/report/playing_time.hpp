// How long the pictures that went to the encoder play, which is what bitrates are counted over.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "wavetile/encoder.hpp"

namespace wavetile::app {

inline double frames_per_second(const Config& config) {
  return static_cast<double>(config.frame_rate.num) / config.frame_rate.den;
}

class PlayingTime {
 public:
  explicit PlayingTime(const Config& config)
      : nominal_rate_(frames_per_second(config)),
        tick_(static_cast<double>(config.time_base.num) / config.time_base.den) {}

  /// To be called for each picture, in display order.
  void add(const Picture& picture) {
    if (frames_++ == 0) start_ = static_cast<double>(picture.pts);
    end_ = static_cast<double>(picture.pts) + static_cast<double>(picture.duration);
  }

  /// The mean over the pictures so far. A constant rate stays exact, though its timestamps are rounded.
  [[nodiscard]] double frame_rate() const {
    constexpr double kRounding = 0.002;  // seconds: Matroska's and FLV's clocks count milliseconds
    const double seconds = (end_ - start_) * tick_;
    const auto frames = static_cast<double>(frames_);
    const bool is_nominal =
        std::abs(seconds - frames / nominal_rate_) < std::min(kRounding, 0.5 / nominal_rate_);
    return seconds <= 0 || is_nominal ? nominal_rate_ : frames / seconds;
  }

 private:
  double nominal_rate_;
  double tick_;  ///< seconds; 0 if pictures have no times of their own
  std::int64_t frames_ = 0;
  double start_ = 0;
  double end_ = 0;
};

}  // namespace wavetile::app

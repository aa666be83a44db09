// Turns the timestamps of the pictures that are sent into seconds.
#pragma once

#include <cmath>
#include <optional>

#include "encoder/base/config_rules.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::encoder {

inline double frame_seconds(const Config& config) {
  return static_cast<double>(config.frame_rate.den) / config.frame_rate.num;
}

/// The length of the clip, or zero.
inline double known_seconds(const Config& config) {
  return config.duration > 0 && !has_hrd(config)
             ? config.duration
             : static_cast<double>(config.frame_count) * frame_seconds(config);
}

class PictureClock {
 public:
  struct Tick {
    double seconds;      ///< since the picture before; for the first, its own duration
    bool starts_period;  ///< of KeyframeSeconds
  };

  explicit PictureClock(const Config& config) : config_(config) {}

  /// Where a timestamp does not advance, the last picture's duration stands in, or else the frame rate.
  Tick advance(const Picture& picture) {
    const double unit =
        config_.time_base.num > 0 ? static_cast<double>(config_.time_base.num) / config_.time_base.den : 0;
    const auto or_usual = [&](double seconds) { return seconds > 0 ? seconds : frame_seconds(config_); };
    const double duration = or_usual(unit * static_cast<double>(picture.duration));
    double seconds = duration;
    if (last_) {
      const double gap = unit * (static_cast<double>(picture.pts) - static_cast<double>(last_->pts));
      seconds = gap > 0 ? gap : last_->duration;
      elapsed_ += seconds;
    }
    last_ = {picture.pts, duration};
    is_uneven_ |= std::abs(seconds / frame_seconds(config_) - 1) > 0.4;

    // Timestamps are rounded, so a picture may be a little early for its period.
    const double period = config_.keyframe_seconds > 0
                              ? std::floor((elapsed_ + frame_seconds(config_) / 8) / config_.keyframe_seconds)
                              : 0;
    const bool starts_period = period > period_ && !config_.intra_refresh;
    period_ = period;
    return {has_hrd(config_) ? frame_seconds(config_) : seconds, starts_period};
  }

  /// Whether some picture has been far from the frame rate. A stream with HRD states an even pace, and keeps
  /// to it.
  [[nodiscard]] bool is_uneven() const { return is_uneven_; }

 private:
  struct Last {
    std::int64_t pts;
    double duration;
  };

  const Config& config_;
  std::optional<Last> last_;
  double elapsed_ = 0;
  double period_ = 0;
  bool is_uneven_ = false;
};

}  // namespace wavetile::encoder

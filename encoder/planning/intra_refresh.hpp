// Intra refresh: in place of a keyframe, a wave of intra blocks moves down through several pictures.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "encoder/base/picture_clock.hpp"
#include "hm/coding/allowed_vectors.hpp"

namespace wavetile::encoder {

/// How far the latest wave has come in a picture.
struct Wave {
  std::int64_t start = 0;  ///< the frame of its recovery point
  int clean_rows = 0;      ///< of CTUs, which need nothing from before that
};

struct RefreshStep {
  Wave wave;
  hm::Fence fence{};
  std::optional<int> recovery_frames{};  ///< at a recovery point: until a picture is whole
};

/// A picture's step follows from that of its one reference, so it holds for temporal layers and after a loss.
class IntraRefresh {
 public:
  explicit IntraRefresh(const Config& config)
      : ctu_size_(config.ctu_size),
        rows_((config.height + config.pad_bottom + ctu_size_ - 1) / ctu_size_),
        stride_(1 << (config.temporal_layers - 1)),
        period_(period_of(config)),
        steps_(static_cast<int>(std::clamp<std::int64_t>(period_ / stride_, 1, rows_))) {}

  [[nodiscard]] RefreshStep at_keyframe(std::int64_t frame) const { return {{frame, rows_}}; }

  /// Only pictures of the lowest temporal layer move the wave.
  [[nodiscard]] RefreshStep after(Wave before, std::int64_t frame, int temporal_id) const {
    RefreshStep step{before};
    if (before.clean_rows == rows_) {
      if (temporal_id > 0 || frame - before.start < period_) return step;
      step.wave = before = {frame, 0};
      step.recovery_frames = (steps_ - 1) * stride_;
    }
    if (temporal_id == 0) {
      const std::int64_t steps = std::min<std::int64_t>((frame - before.start) / stride_ + 1, steps_);
      step.wave.clean_rows = static_cast<int>(rows_ * steps / steps_);
    }
    // The loop filters mix the last clean lines with those below them.
    step.fence = {step.wave.clean_rows * ctu_size_,
                  std::max(before.clean_rows * ctu_size_ - hm::kUnsettledRows, 0)};
    return step;
  }

 private:
  static std::int64_t period_of(const Config& config) {
    const std::int64_t timed = std::llround(std::ceil(config.keyframe_seconds / frame_seconds(config) - 0.5));
    if (config.keyframe_seconds == 0) return config.intra_period;
    return config.intra_period > 0 ? std::min<std::int64_t>(timed, config.intra_period) : timed;
  }

  int ctu_size_;
  int rows_;
  int stride_;  ///< frames between pictures of the lowest layer
  std::int64_t period_;
  int steps_;
};

}  // namespace wavetile::encoder

// How a prediction's error would change if it moved a little, as told by the source's gradients (Lucas and
// Kanade's model). One pass over the block replaces the trial of each neighbouring vector.
#pragma once

#include <utility>

#include "hm/base/geometry.hpp"
#include "hm/base/mv.hpp"
#include "hm/dsp/dsp.hpp"

namespace wavetile::hm {

/// The squared error as a quadratic in the move, which is in quarter samples.
struct ErrorBowl {
  float xx = 0;
  float xy = 0;
  float yy = 0;
  float pull_x = 0;
  float pull_y = 0;

  ErrorBowl operator+(const ErrorBowl& other) const {
    return {xx + other.xx, xy + other.xy, yy + other.yy, pull_x + other.pull_x, pull_y + other.pull_y};
  }
  /// By how much this move lowers the squared error.
  [[nodiscard]] float gain(float x, float y) const {
    return x * (2 * pull_x - x * xx - 2 * y * xy) + y * (2 * pull_y - y * yy);
  }
  /// The best move.
  [[nodiscard]] std::pair<float, float> bottom() const {
    const float scale = 1 / (xx * yy - xy * xy);
    return {(yy * pull_x - xy * pull_y) * scale, (xx * pull_y - xy * pull_x) * scale};
  }
  [[nodiscard]] float most_gain() const {
    const auto [x, y] = bottom();
    return x * pull_x + y * pull_y;
  }
};

template <class Pixel>
class Slopes {
 public:
  void start(const Dsp<Pixel>& dsp, BlockView<const Pixel> source, const Rect& ctu) {
    dsp_ = &dsp;
    source_ = source;
    ctu_ = ctu;
    has_gradients_ = false;
  }

  [[nodiscard]] Structure structure(const Rect& part) const {
    return gradients().structure({part.x - ctu_.x, part.y - ctu_.y, part.width, part.height});
  }

  [[nodiscard]] ErrorBowl bowl(const Rect& part, BlockView<const Pixel> prediction) const {
    constexpr float kSlope =
        (1 << (kBitDepth<Pixel> - 8)) / 8.0F;  // of a gradient of one, per quarter sample
    constexpr float kDamping = 1.02F;          // keeps a move along a straight edge short
    const int x = part.x - ctu_.x;
    const int y = part.y - ctu_.y;
    const Pull pull = dsp_->pull[part.width](source_.at(x, y), prediction,
                                             &gradients().samples[y * kMaxCtuSize + x], part.height);
    const Structure sum = structure(part);
    const int area = part.width * part.height;
    const float share = kSlope * kSlope * static_cast<float>(area) /
                        static_cast<float>(round_up(part.width, 8) * round_up(part.height, 8));
    return {kDamping * share * static_cast<float>(sum.xx + area), share * static_cast<float>(sum.xy),
            kDamping * share * static_cast<float>(sum.yy + area), kSlope * static_cast<float>(pull.x),
            kSlope * static_cast<float>(pull.y)};
  }

 private:
  const Gradients& gradients() const {
    if (!std::exchange(has_gradients_, true)) dsp_->gradients(gradients_, source_, ctu_.width, ctu_.height);
    return gradients_;
  }

  const Dsp<Pixel>* dsp_ = nullptr;
  BlockView<const Pixel> source_;
  Rect ctu_;
  mutable bool has_gradients_ = false;
  mutable Gradients gradients_;
};

}  // namespace wavetile::hm

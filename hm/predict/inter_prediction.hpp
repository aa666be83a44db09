// Motion compensation (8.5.3.3).
#pragma once

#include <cassert>

#include "hm/base/motion_key.hpp"
#include "hm/coding/picture_coding.hpp"
#include "hm/coding/work.hpp"

namespace wavetile::hm {

template <class Pixel>
class InterPredictor {
 public:
  using In = BlockView<const Pixel>;
  using Out = BlockView<Pixel>;

  void start(const PictureCoding<Pixel>& picture, Work& work) {
    picture_ = &picture;
    interpolated_ = &work[kSamplesInterpolated];
    dsp_ = &picture.stream->dsp;
    sampling_ = picture.stream->sps.sampling;
    has_weights_ = std::ranges::any_of(picture.references, &Reference<Pixel>::is_weighted);
    for (Wide& wide : wide_) wide.part = {};
  }

  [[nodiscard]] MotionKey key(const Motion& motion) const {
    const auto picture = [&](int list) { return picture_->reference_of[list][motion.ref[list]]; };
    if (motion.is_bi()) return {picture(0), motion.mv[0], picture(1), motion.mv[1]};
    const int list = motion.uses(0) ? 0 : 1;
    return {picture(list), motion.mv[list]};
  }

  /// The reference luma at the whole part of a vector.
  [[nodiscard]] In samples(int picture, const Rect& part, Mv mv) const {
    assert(part.x + (mv.x >> 2) - 3 >= -kMargin && part.y + (mv.y >> 2) - 3 >= -kMargin);
    assert(part.right() + (mv.x >> 2) + 4 <= picture_->stream->sps.width + kMargin);
    assert(part.bottom() + (mv.y >> 2) + 4 <= picture_->stream->sps.height + kMargin);
    return picture_->references[picture].frame->image[0].at(part.x + (mv.x >> 2), part.y + (mv.y >> 2));
  }

  [[nodiscard]] bool is_weighted(MotionKey key) const {
    return has_weights_ && (picture_->references[key.picture(0)].is_weighted ||
                            (key.is_bi() && picture_->references[key.picture(1)].is_weighted));
  }

  void luma(Out to, const Rect& part, MotionKey key) {
    if (is_weighted(key)) return weighted_luma(to, part, key);
    if (!key.is_bi()) {
      count(part);
      return dsp_->luma[part.width](to, samples(key.picture(0), part, key.mv(0)), part.height,
                                    key.mv(0).x & 3, key.mv(0).y & 3);
    }
    // A bi-predictive search moves one vector at a time, so the other half is usually here already.
    const bool crossed = wide_[0].holds(part, key, 1) || wide_[1].holds(part, key, 0);
    for (int half = 0; half < 2; ++half) {
      Wide& wide = wide_[crossed ? 1 - half : half];
      if (wide.holds(part, key, half)) continue;
      const Mv mv = key.mv(half);
      count(part);
      wide.part = part;
      wide.identity = key.identity(half);
      dsp_->luma_wide[part.width](wide.samples, samples(key.picture(half), part, mv), part.height, mv.x & 3,
                                  mv.y & 3);
    }
    dsp_->average_wide[part.width](to, wide_[0].samples, wide_[1].samples, part.height);
  }

  /// Cb and Cr. `part` is in luma samples.
  void chroma(const std::array<Out, 2>& to, const Rect& part, MotionKey key) {
    const Rect block = sampling_.of(part, 1);
    const std::array halves = {in_eighths(key.mv(0)), in_eighths(key.mv(1))};
    for (int component = 1; component < 3; ++component) {
      const Out out = to[component - 1];
      const auto predict = [&](const auto& routines, auto target, int half) {
        const auto [x, y] = halves[half];
        const Plane<Pixel>& plane = picture_->references[key.picture(half)].frame->image[component];
        count(block);
        routines[block.width](target, plane.at(block.x + (x >> 3), block.y + (y >> 3)), block.height, x & 7,
                              y & 7);
      };
      if (!key.is_bi() && !is_weighted(key)) {
        predict(dsp_->chroma, out, 0);
        continue;
      }
      predict(dsp_->chroma_wide, spare_[0], 0);
      if (key.is_bi()) predict(dsp_->chroma_wide, spare_[1], 1);
      if (is_weighted(key)) {
        weigh(out, component, block, key);
      } else {
        dsp_->average_wide[block.width](out, spare_[0], spare_[1], block.height);
      }
    }
  }

 private:
  struct Wide {
    alignas(64) std::int16_t samples[kMaxCtuSize * Dsp<Pixel>::kWideStride];
    Rect part;
    std::uint64_t identity = 0;

    [[nodiscard]] bool holds(const Rect& wanted, MotionKey key, int half) const {
      return identity == key.identity(half) && part == wanted;
    }
  };

  void count(const Rect& block) { *interpolated_ += std::int64_t{block.width} * block.height; }

  /// In eighths of a chroma sample.
  [[nodiscard]] std::pair<int, int> in_eighths(Mv mv) const {
    return {(2 * mv.x) >> sampling_.shift_x(1), (2 * mv.y) >> sampling_.shift_y(1)};
  }

  [[gnu::noinline]] void weighted_luma(Out to, const Rect& part, MotionKey key) {
    for (int half = 0; half <= int{key.is_bi()}; ++half) {
      const Mv mv = key.mv(half);
      count(part);
      dsp_->luma_wide[part.width](spare_[half], samples(key.picture(half), part, mv), part.height, mv.x & 3,
                                  mv.y & 3);
    }
    weigh(to, 0, part, key);
  }

  /// From the predictions in spare_.
  void weigh(Out to, int component, const Rect& block, MotionKey key) {
    const int last = key.is_bi() ? 1 : 0;
    const auto weight = [&](int half) { return picture_->references[key.picture(half)].weights[component]; };
    dsp_->weigh_wide(to, spare_[0], spare_[last], block.width, block.height, weight(0), weight(last));
  }

  const PictureCoding<Pixel>* picture_ = nullptr;
  const Dsp<Pixel>* dsp_ = nullptr;
  std::int64_t* interpolated_ = nullptr;
  Sampling sampling_;
  bool has_weights_ = false;
  Wide wide_[2];
  alignas(64) std::int16_t spare_[2][kMaxCtuSize * Dsp<Pixel>::kWideStride];
};

}  // namespace wavetile::hm

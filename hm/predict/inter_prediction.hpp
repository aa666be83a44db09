// Motion compensation (8.5.3.3).
#pragma once

#include "hm/picture/picture_coding.hpp"

namespace wavetile::hm {

/// Motion by reference picture rather than by list, in a form that is the same for equal predictions.
struct MotionKey {
  static constexpr std::uint16_t kNone = 0xff;

  std::array<Mv, 2> mv{};
  std::array<std::uint16_t, 2> picture{kNone, kNone};  ///< indices of PictureCoding::references

  MotionKey() = default;
  MotionKey(int first, Mv first_mv) : mv{first_mv, {}}, picture{static_cast<std::uint16_t>(first), kNone} {}
  MotionKey(int first, Mv first_mv, int second, Mv second_mv) : MotionKey(first, first_mv) {
    if (first == second && first_mv == second_mv) return;
    mv[1] = second_mv;
    picture[1] = second;
    if (second < first || (second == first && second_mv.packed() < first_mv.packed())) {
      std::swap(mv[0], mv[1]);
      std::swap(picture[0], picture[1]);
    }
  }

  [[nodiscard]] bool is_bi() const { return picture[1] != kNone; }
  friend bool operator==(const MotionKey& a, const MotionKey& b) {
    return std::bit_cast<std::uint64_t>(a.mv) == std::bit_cast<std::uint64_t>(b.mv) &&
           std::bit_cast<std::uint32_t>(a.picture) == std::bit_cast<std::uint32_t>(b.picture);
  }
};

template <class Pixel>
class InterPredictor {
 public:
  using In = BlockView<const Pixel>;
  using Out = BlockView<Pixel>;

  void start(const PictureCoding<Pixel>& picture) {
    picture_ = &picture;
    dsp_ = &picture.stream->dsp;
    for (Wide& wide : wide_) wide.part = {};
  }

  [[nodiscard]] MotionKey key(const Motion& motion) const {
    const auto picture = [&](int list) { return picture_->reference_of[list][motion.ref[list]]; };
    if (motion.is_bi()) return {picture(0), motion.mv[0], picture(1), motion.mv[1]};
    const int list = motion.uses(0) ? 0 : 1;
    return {picture(list), motion.mv[list]};
  }

  /// The reference samples at the whole part of a vector.
  [[nodiscard]] In samples(int picture, int component, const Rect& part, Mv mv) const {
    const int shift = subsampling(component);
    return picture_->references[picture].frame->image[component].at(
        (part.x >> shift) + (mv.x >> (2 + shift)), (part.y >> shift) + (mv.y >> (2 + shift)));
  }

  void luma(Out to, const Rect& part, const MotionKey& key) {
    if (!key.is_bi())
      return dsp_->luma[part.width](to, samples(key.picture[0], 0, part, key.mv[0]), part.height,
                                    key.mv[0].x & 3, key.mv[0].y & 3);
    // A bi-predictive search moves one vector at a time, so the other half is usually here already.
    const bool crossed = wide_[0].holds(part, key, 1) || wide_[1].holds(part, key, 0);
    for (int half = 0; half < 2; ++half) {
      Wide& wide = wide_[crossed ? 1 - half : half];
      if (wide.holds(part, key, half)) continue;
      const Mv mv = key.mv[half];
      wide.part = part;
      wide.picture = key.picture[half];
      wide.mv = mv;
      dsp_->luma_wide[part.width](wide.samples, samples(wide.picture, 0, part, mv), part.height, mv.x & 3,
                                  mv.y & 3);
    }
    dsp_->average_wide[part.width](to, wide_[0].samples, wide_[1].samples, part.height);
  }

  /// `part` is in luma samples.
  void chroma(Out to, int component, const Rect& part, const MotionKey& key) {
    const int width = part.width / 2;
    const int height = part.height / 2;
    const auto from = [&](int half) { return samples(key.picture[half], component, part, key.mv[half]); };
    if (!key.is_bi()) return dsp_->chroma[width](to, from(0), height, key.mv[0].x & 7, key.mv[0].y & 7);
    for (int half = 0; half < 2; ++half)
      dsp_->chroma_wide[width](chroma_wide_[half], from(half), height, key.mv[half].x & 7,
                               key.mv[half].y & 7);
    dsp_->average_wide[width](to, chroma_wide_[0], chroma_wide_[1], height);
  }

 private:
  struct Wide {
    alignas(64) std::int16_t samples[kMaxCtuSize * Dsp<Pixel>::kWideStride];
    Rect part;
    int picture = 0;
    Mv mv;

    [[nodiscard]] bool holds(const Rect& wanted, const MotionKey& key, int half) const {
      return mv == key.mv[half] && picture == key.picture[half] && part == wanted;
    }
  };

  const PictureCoding<Pixel>* picture_ = nullptr;
  const Dsp<Pixel>* dsp_ = nullptr;
  Wide wide_[2];
  alignas(64) std::int16_t chroma_wide_[2][kMaxCtuSize / 2 * Dsp<Pixel>::kWideStride];
};

}  // namespace wavetile::hm

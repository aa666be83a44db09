// Sample planes: views, and aligned storage with a margin for motion vectors that leave the picture.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "hm/base/sampling.hpp"
#include "hm/base/storage.hpp"

namespace wavetile::hm {

/// The sample type fixes the depth: uint8_t has 8 bits, uint16_t 10, and this other 16-bit integer 12.
using Pixel12 = char16_t;
template <class Pixel>
inline constexpr int kBitDepth = sizeof(Pixel) == 1               ? 8
                                 : std::is_same_v<Pixel, Pixel12> ? 12
                                                                  : 10;
template <class Pixel>
inline constexpr int kMaxSample = (1 << kBitDepth<Pixel>)-1;

/// Explicit instantiations of a template for every sample type.
#define WAVETILE_INSTANTIATE_CLASS(Name) \
  template class Name<std::uint8_t>;     \
  template class Name<std::uint16_t>;    \
  template class Name<::wavetile::hm::Pixel12>
#define WAVETILE_INSTANTIATE_FUNCTION(name)                   \
  template decltype(name<std::uint8_t>) name<std::uint8_t>;   \
  template decltype(name<std::uint16_t>) name<std::uint16_t>; \
  template decltype(name<::wavetile::hm::Pixel12>) name<::wavetile::hm::Pixel12>

using Stride = std::ptrdiff_t;  ///< in samples

inline constexpr int kMaxCtuSize = 64;
/// Samples kept on each side of a plane. The picture's edge is repeated this many luma samples far.
inline constexpr int kMargin = 96;

constexpr int round_up(int value, int multiple) { return (value + multiple - 1) / multiple * multiple; }

/// A block's top left sample and its stride. It fits in two registers: pass it by value.
template <class Sample>
struct BlockView {
  Sample* data = nullptr;
  Stride stride = 0;

  [[nodiscard]] Sample* row(int y) const { return data + y * stride; }
  [[nodiscard]] BlockView at(int x, int y) const { return {row(y) + x, stride}; }
  operator BlockView<const Sample>() const { return {data, stride}; }  // NOLINT(google-explicit-constructor)
};

/// Asks the cache for a block that is needed soon. Its rows are too many streams for the processor to
/// foresee.
template <class Sample>
void prefetch(BlockView<Sample> block, int width, int height) {
  constexpr int kLine = 64 / sizeof(Sample);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; x += kLine) __builtin_prefetch(block.row(y) + x, 0, 2);
  }
}

/// Memory reaches from minus the margin to the margin past the size rounded up to whole 64x64 blocks, so a
/// vector routine may read past a block's end. Rows start on 32 bytes. Samples start uninitialised.
template <class Pixel>
class Plane {
 public:
  Plane() = default;
  /// A `margin` of half the usual is for chroma that is halved both ways.
  Plane(int width, int height, int margin = kMargin) : width_(width), height_(height), margin_(margin) {
    stride_ = round_up(width, kMaxCtuSize) + 2 * round_up(margin, 32);
    allocate();
  }
  void allocate() {
    const Stride rows =
        round_up(height_, margin_ == kMargin ? kMaxCtuSize : kMaxCtuSize / 2) + 2 * margin_ + 1;
    origin_ = make_storage<Pixel>(rows * stride_, margin_ * stride_ + round_up(margin_, 32));
  }
  /// Frees the samples. Like a plane that was moved from, it keeps its size and points nowhere.
  void release() { origin_.reset(); }
  [[nodiscard]] bool has_samples() const { return origin_ != nullptr; }

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  [[nodiscard]] Stride stride() const { return stride_; }
  [[nodiscard]] Pixel* row(int y) { return origin_.get() + y * stride_; }
  [[nodiscard]] const Pixel* row(int y) const { return origin_.get() + y * stride_; }
  [[nodiscard]] BlockView<Pixel> at(int x, int y) { return {row(y) + x, stride_}; }
  [[nodiscard]] BlockView<const Pixel> at(int x, int y) const { return {row(y) + x, stride_}; }

  /// Repeats the edges that the given rectangle shares with the plane, `reach` samples outwards.
  void extend(int x, int y, int width, int height, int reach) {
    const int left = x == 0 ? reach : 0;
    const int right = x + width == width_ ? reach : 0;
    for (int r = y; r < y + height && left + right > 0; ++r) {
      if (left) std::fill_n(row(r) - left, left, row(r)[0]);
      if (right) std::fill_n(row(r) + width_, right, row(r)[width_ - 1]);
    }
    const auto repeat_row = [&](int from, int step) {
      for (int i = 1; i <= reach; ++i)
        std::copy_n(row(from) + x - left, left + width + right, row(from + i * step) + x - left);
    };
    if (y == 0) repeat_row(0, -1);
    if (y + height == height_) repeat_row(height_ - 1, 1);
  }
  void extend(int reach = kMargin) { extend(0, 0, width_, height_, std::min(reach, margin_)); }

 private:
  int width_ = 0;
  int height_ = 0;
  int margin_ = 0;
  Stride stride_ = 0;
  Storage<Pixel> origin_;
};

/// Y, Cb and Cr of a picture whose size is a multiple of 8. Planes that the format lacks are empty.
template <class Pixel>
struct Image {
  Image() = default;
  Image(int width, int height, Sampling format = {}) : sampling(format) {
    for (int i = 0; i < format.components(); ++i)
      planes[i] = {width >> format.shift_x(i), height >> format.shift_y(i), kMargin >> format.shift_y(i)};
  }
  Plane<Pixel>& operator[](int component) { return planes[component]; }
  const Plane<Pixel>& operator[](int component) const { return planes[component]; }

  /// By luma position.
  [[nodiscard]] BlockView<const Pixel> at(int component, int x, int y) const {
    return planes[component].at(x >> sampling.shift_x(component), y >> sampling.shift_y(component));
  }

  Sampling sampling;
  Plane<Pixel> planes[3];
};

}  // namespace wavetile::hm

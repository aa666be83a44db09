// Inter prediction (8.5.3.3): fractional sample interpolation and averaging.
#include "hm/dsp/arithmetic.hpp"
#include "hm/dsp/install.hpp"
#include "hm/dsp/tables.hpp"

namespace wavetile::hm {
namespace {

constexpr Stride kWideStride = Dsp<std::uint8_t>::kWideStride;

/// One filter pass along `step`: to = (weighted sum >> shift) - offset.
template <int Taps, class Sample>
void filter(std::int16_t* to, BlockView<const Sample> from, Stride step, int width, int height, int fraction,
            int shift, int offset) {
  const std::int8_t* taps = Taps == 8 ? kLumaTaps[fraction] : kChromaTaps[fraction];
  for (int y = 0; y < height; ++y, to += kWideStride) {
    const Sample* first = from.row(y) - (Taps / 2 - 1) * step;
    for (int x = 0; x < width; ++x) {
      int sum = 0;
      for (int i = 0; i < Taps; ++i) sum += taps[i] * first[x + i * step];
      to[x] = static_cast<std::int16_t>((sum >> shift) - offset);
    }
  }
}

template <class Pixel, int Taps>
[[gnu::noinline]] void interpolate(std::int16_t* to, BlockView<const Pixel> from, int width, int height,
                                   int fraction_x, int fraction_y) {
  constexpr int kShift = kBitDepth<Pixel> - 8;
  constexpr int kAbove = Taps / 2 - 1;
  if (fraction_x != 0 && fraction_y != 0) {
    std::int16_t rows[(kMaxCtuSize + Taps - 1) * kWideStride];
    filter<Taps>(rows, from.at(0, -kAbove), 1, width, height + Taps - 1, fraction_x, kShift, 0);
    filter<Taps, std::int16_t>(to, {rows + kAbove * kWideStride, kWideStride}, kWideStride, width, height,
                               fraction_y, 6, kWideOffset);
  } else if (fraction_x != 0 || fraction_y != 0) {
    filter<Taps>(to, from, fraction_x != 0 ? 1 : from.stride, width, height, fraction_x + fraction_y, kShift,
                 kWideOffset);
  } else {
    for (int y = 0; y < height; ++y, to += kWideStride)
      for (int x = 0; x < width; ++x)
        to[x] = static_cast<std::int16_t>((from.row(y)[x] << kWideShift<Pixel>)-kWideOffset);
  }
}

template <class Pixel, int Taps, int Width>
void predict_wide(std::int16_t* to, BlockView<const Pixel> from, int height, int fraction_x, int fraction_y) {
  interpolate<Pixel, Taps>(to, from, Width, height, fraction_x, fraction_y);
}

template <class Pixel, int Width>
void average_wide(BlockView<Pixel> to, const std::int16_t* a, const std::int16_t* b, int height) {
  for (int y = 0; y < height; ++y, a += kWideStride, b += kWideStride)
    for (int x = 0; x < Width; ++x)
      to.row(y)[x] = clip_sample<Pixel>(round_shift(a[x] + b[x] + 2 * kWideOffset, kWideShift<Pixel> + 1));
}

template <class Pixel, int Taps, int Width>
void predict(BlockView<Pixel> to, BlockView<const Pixel> from, int height, int fraction_x, int fraction_y) {
  std::int16_t wide[kMaxCtuSize * kWideStride];
  interpolate<Pixel, Taps>(wide, from, Width, height, fraction_x, fraction_y);
  average_wide<Pixel, Width>(to, wide, wide, height);  // equal halves round as uni-prediction does
}

template <class Pixel, int Width>
void copy(BlockView<Pixel> to, BlockView<const Pixel> from, int height) {
  for (int y = 0; y < height; ++y) std::copy_n(from.row(y), Width, to.row(y));
}

template <class Pixel, int Width>
void average(BlockView<Pixel> to, BlockView<const Pixel> a, BlockView<const Pixel> b, int height) {
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < Width; ++x) to.row(y)[x] = static_cast<Pixel>((a.row(y)[x] + b.row(y)[x] + 1) >> 1);
}

template <class Pixel>
void weigh_wide(BlockView<Pixel> to, const std::int16_t* a, const std::int16_t* b, int width, int height,
                Weight of_a, Weight of_b) {
  const int bias = weighting_bias<Pixel>(of_a, of_b);
  for (int y = 0; y < height; ++y, a += kWideStride, b += kWideStride) {
    for (int x = 0; x < width; ++x)
      to.row(y)[x] =
          clip_sample<Pixel>((a[x] * of_a.scale + b[x] * of_b.scale + bias) >> kWeightingShift<Pixel>);
  }
}

template <class Pixel>
void halve(BlockView<Pixel> to, BlockView<const Pixel> from, int width, int height) {
  for (int y = 0; y < height; ++y) {
    const Pixel* upper = from.row(2 * y);
    const Pixel* lower = from.row(2 * y + 1);
    for (int x = 0; x < width; ++x, upper += 2, lower += 2)
      to.row(y)[x] = static_cast<Pixel>(round_shift(upper[0] + upper[1] + lower[0] + lower[1], 2));
  }
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_interpolation(Dsp<Pixel>& dsp) {
  for_each_luma_width([&](auto width) {
    dsp.luma[width] = predict<Pixel, 8, width>;
    dsp.luma_wide[width] = predict_wide<Pixel, 8, width>;
  });
  for_each_width([&](auto width) {
    dsp.copy[width] = copy<Pixel, width>;
    dsp.average[width] = average<Pixel, width>;
    dsp.chroma[width] = predict<Pixel, 4, width>;
    dsp.chroma_wide[width] = predict_wide<Pixel, 4, width>;
    dsp.average_wide[width] = average_wide<Pixel, width>;
  });
  dsp.weigh_wide = weigh_wide<Pixel>;
  dsp.halve = halve<Pixel>;
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_interpolation);

}  // namespace wavetile::hm

// Copies and averages of blocks.
#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

template <int Bytes>
Vec load_bytes(const void* from) {
  return Bytes == 32 ? load(from) : _mm256_castsi128_si256(load_lane<Bytes>(from));
}

template <int Bytes>
void store_bytes(void* to, Vec v) {
  if constexpr (Bytes == 32) {
    store(to, v);
  } else {
    store_lane<Bytes>(to, low(v));
  }
}

/// Fills a block with make(bytes, x, y).
template <int Width, class Pixel, class Make>
void fill(BlockView<Pixel> to, int height, Make make) {
  int y = 0;
  do {
    for (int i = 0; i < 2; ++i, ++y) {
      for_each_strip<Width * sizeof(Pixel), 32>([&](auto bytes, int offset) {
        const int x = offset / static_cast<int>(sizeof(Pixel));
        store_bytes<bytes>(to.row(y) + x, make(bytes, x, y));
      });
    }
  } while (y < height);
}

template <class Pixel, int Width>
[[gnu::flatten]] void copy(BlockView<Pixel> to, BlockView<const Pixel> from, int height) {
  fill<Width>(to, height, [=](auto bytes, int x, int y) { return load_bytes<bytes>(from.row(y) + x); });
}

template <class Pixel, int Width>
[[gnu::flatten]] void average(BlockView<Pixel> to, BlockView<const Pixel> a, BlockView<const Pixel> b,
                              int height) {
  fill<Width>(to, height, [=](auto bytes, int x, int y) {
    const Vec from_a = load_bytes<bytes>(a.row(y) + x);
    const Vec from_b = load_bytes<bytes>(b.row(y) + x);
    return kIsByte<Pixel> ? _mm256_avg_epu8(from_a, from_b) : _mm256_avg_epu16(from_a, from_b);
  });
}

template <class Pixel, int Width>
[[gnu::flatten]] void average_wide(BlockView<Pixel> to, const std::int16_t* a, const std::int16_t* b,
                                   int height) {
  constexpr Stride kStride = Dsp<Pixel>::kWideStride;
  // A sum that saturates would have been clipped anyway.
  const auto mean = [](Vec first, Vec second) {
    return add16(round_shift16(_mm256_adds_epi16(first, second), kWideShift<Pixel> + 1),
                 splat16(kWideOffset >> kWideShift<Pixel>));
  };
  do {
    for_each_strip<Width, 16>([&](auto strip, int x) {
      const Stride below = x + kStride;
      if constexpr (strip == 16) {
        store_word_rows(to.row(0) + x, to.row(1) + x, mean(load(a + x), load(b + x)),
                        mean(load(a + below), load(b + below)));
      } else {
        store_words<strip>(to.row(0) + x, to.row(1) + x,
                           mean(load_lanes(a + x, a + below), load_lanes(b + x, b + below)));
      }
    });
    to = to.at(0, 2);
    a += 2 * kStride;
    b += 2 * kStride;
  } while ((height -= 2) > 0);
}

template <class Pixel>
[[gnu::flatten]] void weigh_wide(BlockView<Pixel> to, const std::int16_t* a, const std::int16_t* b, int width,
                                 int height, Weight of_a, Weight of_b) {
  const Vec scales = splat32(of_b.scale << 16 | of_a.scale);
  const Vec bias = splat32(weighting_bias<Pixel>(of_a, of_b));
  for (int y = 0; y < height; ++y, a += Dsp<Pixel>::kWideStride, b += Dsp<Pixel>::kWideStride) {
    for (int x = 0; x < width; x += 16) {
      const Vec low_sums = dot16(_mm256_unpacklo_epi16(load(a + x), load(b + x)), scales);
      const Vec high_sums = dot16(_mm256_unpackhi_epi16(load(a + x), load(b + x)), scales);
      const Vec words = shift_pack(add32(low_sums, bias), add32(high_sums, bias), kWeightingShift<Pixel>);
      const Vec samples = to_samples<Pixel>(words, words);
      store_first(to.row(y) + x, kIsByte<Pixel> ? _mm256_permute4x64_epi64(samples, 0x08) : samples,
                  width - x < 16 ? width - x : 16);
    }
  }
}

template <class Pixel>
[[gnu::flatten]] void halve(BlockView<Pixel> to, BlockView<const Pixel> from, int width, int height) {
  constexpr int kStep = kPerVector<Pixel> / 2;
  for (int y = 0; y < height; y += 2) {
    for (int x = 0; x < width; x += kStep) {
      const auto sums = [&](int row) {
        const Vec upper = load(from.at(2 * x, 2 * row).data);
        const Vec lower = load(from.at(2 * x, 2 * row + 1).data);
        return kIsByte<Pixel> ? add16(dot8(upper, splat8(1)), dot8(lower, splat8(1)))
                              : widen_sums16(add16(upper, lower));
      };
      const Vec mixed = kIsByte<Pixel>
                            ? _mm256_packus_epi16(round_shift16(sums(y), 2), round_shift16(sums(y + 1), 2))
                            : round_shift16(_mm256_packs_epi32(sums(y), sums(y + 1)), 2);
      const int count = width - x < kStep ? width - x : kStep;
      store_first(to.row(y) + x, _mm256_permute4x64_epi64(mixed, 0x08), count);
      store_first(to.row(y + 1) + x, _mm256_permute4x64_epi64(mixed, 0x0D), count);
    }
  }
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_averaging(Dsp<Pixel>& dsp) {
  for_each_width([&](auto width) {
    dsp.copy[width] = copy<Pixel, width>;
    dsp.average[width] = average<Pixel, width>;
    dsp.average_wide[width] = average_wide<Pixel, width>;
  });
  dsp.weigh_wide = weigh_wide<Pixel>;
  dsp.halve = halve<Pixel>;
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_averaging);

}  // namespace wavetile::hm::avx2

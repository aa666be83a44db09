// 8-bit interpolation in strips of 16. A register holds two consecutive rows as words.
#include <cstring>

#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/wide_vector.hpp"

namespace wavetile::hm::avx512 {
namespace {

using In = BlockView<const std::uint8_t>;
using Out = BlockView<std::uint8_t>;

/// A filter's pairs of taps, as bytes or as words.
template <class Tap, int Taps>
struct Filter {
  static constexpr int kPairs = Taps / 2;

  explicit Filter(int fraction) {
    static constexpr TapTable<Tap, Taps> kTable;
    for (int i = 0; i < kPairs; ++i)
      pairs[i] = _mm512_broadcastd_epi32(_mm_loadu_si32(kTable.pairs[fraction][i]));
  }

  Vec pairs[kPairs];
};

template <int Taps>
Vec filter_across(const Filter<std::int8_t, Taps>& filter, const std::uint8_t* first,
                  const std::uint8_t* second) {
  constexpr int kLeft = Taps / 2 - 1;
  const Vec rows = join(load_half(first - kLeft), load_half(second - kLeft));
  const Vec samples = _mm512_permutex_epi64(rows, 0x94);  // each lane starts 8 samples on
  const Vec order = _mm512_broadcast_i32x4(_mm_setr_epi8(0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8));
  Vec sum = _mm512_setzero_si512();
  for (int i = 0; i < Taps / 2; ++i) {
    const Vec pairs = _mm512_shuffle_epi8(
        samples, _mm512_add_epi16(order, _mm512_set1_epi16(static_cast<short>(0x0202 * i))));
    sum = _mm512_add_epi16(sum, _mm512_maddubs_epi16(pairs, filter.pairs[i]));
  }
  return sum;
}

/// Calls put(x, y, words) with two rows of 14-bit predictions, less `Offset`. `fraction_x` is not zero.
template <int Taps, int Offset, class Put>
void filter_strips(In from, int width, int height, int fraction_x, int fraction_y, Put put) {
  constexpr int kPairs = Taps / 2;
  const Filter<std::int8_t, Taps> across(fraction_x);
  const auto fetch = [&](const std::uint8_t* first, const std::uint8_t* second) {
    return _mm512_sub_epi16(filter_across(across, first, second), _mm512_set1_epi16(Offset));
  };
  if (fraction_y == 0) {
    for (int y = 0; y < height; y += 2) {
      for (int x = 0; x < width; x += 16) put(x, y, fetch(from.row(y) + x, from.row(y + 1) + x));
    }
    return;
  }
  const Filter<std::int16_t, Taps> down(fraction_y);
#pragma GCC unroll 1
  for (int x = 0; x < width; x += 16) {
    In next = from.at(x, 1 - kPairs);
    Vec above = fetch(next.data, next.data);
    Vec window[kPairs][2];
    const auto take_two_rows = [&](int slot) {
      const Vec lower = fetch(next.row(1), next.row(2));
      const Vec upper = _mm512_alignr_epi64(lower, above, 4);
      window[slot][0] = _mm512_unpacklo_epi16(upper, lower);
      window[slot][1] = _mm512_unpackhi_epi16(upper, lower);
      above = lower;
      next = next.at(0, 2);
    };
    const auto filter_down = [&](int part) {
      Vec sum = _mm512_setzero_si512();
      for (int i = 0; i < kPairs; ++i)
        sum = _mm512_add_epi32(sum, _mm512_madd_epi16(window[i][part], down.pairs[i]));
      for (int i = 0; i < kPairs - 1; ++i) window[i][part] = window[i + 1][part];
      return _mm512_srai_epi32(sum, 6);
    };
#pragma GCC unroll 3
    for (int slot = 0; slot < kPairs - 1; ++slot) take_two_rows(slot);
    for (int y = 0; y < height; y += 2) {
      take_two_rows(kPairs - 1);
      put(x, y, _mm512_packs_epi32(filter_down(0), filter_down(1)));
    }
  }
}

template <int Taps>
[[gnu::flatten, gnu::noinline]] void predict_area(Out to, In from, int height, int fraction_x, int fraction_y,
                                                  int width) {
  filter_strips<Taps, 0>(from, width, height, fraction_x, fraction_y, [to](int x, int y, Vec words) {
    const Vec rounded = _mm512_mulhrs_epi16(words, _mm512_set1_epi16(1 << 9));
    const __m256i rows = low(_mm512_permutexvar_epi64(_mm512_setr_epi64(0, 2, 4, 6, 0, 0, 0, 0),
                                                      _mm512_packus_epi16(rounded, rounded)));
    _mm_storeu_epi8(to.row(y) + x, _mm256_castsi256_si128(rows));
    _mm_storeu_epi8(to.row(y + 1) + x, _mm256_extracti128_si256(rows, 1));
  });
}

template <int Taps>
[[gnu::flatten, gnu::noinline]] void predict_area(std::int16_t* to, In from, int height, int fraction_x,
                                                  int fraction_y, int width) {
  const BlockView<std::int16_t> wide{to, Dsp<std::uint8_t>::kWideStride};
  filter_strips<Taps, kWideOffset>(from, width, height, fraction_x, fraction_y,
                                   [wide](int x, int y, Vec words) {
                                     _mm256_storeu_epi16(wide.row(y) + x, low(words));
                                     _mm256_storeu_epi16(wide.row(y + 1) + x, high(words));
                                   });
}

template <int Width>
void copy(Out to, In from, int height) {
  for (int y = 0; y < height; ++y) std::memcpy(to.row(y), from.row(y), Width);
}

/// A vertical filter alone is no faster than with AVX2.
template <int Taps, int Width, class To>
void predict(To to, In from, int height, int fraction_x, int fraction_y) {
  if (fraction_x != 0) return predict_area<Taps>(to, from, height, fraction_x, fraction_y, Width);
  if constexpr (std::is_same_v<To, Out>) {
    if (fraction_y == 0) return copy<Width>(to, from, height);
  }
  avx2::predict_down<Taps>(to, from, Width, height, fraction_y);
}

}  // namespace

void install_interpolation(Dsp<std::uint8_t>& dsp) {
  for_each_constant<16, 32, 64>([&](auto width) {
    dsp.luma[width] = predict<8, width, Out>;
    dsp.luma_wide[width] = predict<8, width, std::int16_t*>;
    dsp.chroma[width] = predict<4, width, Out>;
    dsp.chroma_wide[width] = predict<4, width, std::int16_t*>;
  });
}

}  // namespace wavetile::hm::avx512

// Fractional sample interpolation (8.5.3.3.3).
//
// A register holds 8 columns of two consecutive rows, one in each lane. Vertical filters slide down a strip
// and keep their rows in registers, so a block with both fractions needs no intermediate buffer.
#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// A filter for bytes or for words.
template <bool Bytes, int Taps>
class Filter {
 public:
  static constexpr int kPairs = Taps / 2;

  explicit Filter(int fraction) {
    static constexpr TapTable<std::conditional_t<Bytes, std::int8_t, std::int16_t>, Taps> kTable;
    for (int i = 0; i < kPairs; ++i) taps_[i] = repeat<4>(kTable.pairs[fraction][i]);
  }

  /// pairs[i] interleaves the samples under taps 2 * i and 2 * i + 1. The sums are twice as wide.
  [[nodiscard]] Vec operator()(const Vec (&pairs)[kPairs]) const {
    Vec sum = zero();
    for (int i = 0; i < kPairs; ++i)
      sum = Bytes ? add16(sum, dot8(pairs[i], taps_[i])) : add32(sum, dot16(pairs[i], taps_[i]));
    return sum;
  }

 private:
  Vec taps_[kPairs];
};

/// Where final samples go. Both sinks take 14-bit predictions from which offset() has been taken.
template <class Pixel>
struct SampleSink {
  static Vec offset(Vec words) { return words; }
  static Vec round(Vec words) { return round_shift16(words, kWideShift<Pixel>); }
  [[nodiscard]] SampleSink at(int x, int y) const { return {to.at(x, y)}; }
  template <int Width>
  void put(Vec words) const {
    store_words<Width>(to.row(0), to.row(1), round(words));
  }
  void put(Vec left, Vec right) const { store_words(to.row(0), to.row(1), round(left), round(right)); }
  void put_rows(Vec first, Vec second) const {
    store_word_rows(to.row(0), to.row(1), round(first), round(second));
  }

  BlockView<Pixel> to;
};

struct WideSink {
  static constexpr Stride kStride = Dsp<std::uint8_t>::kWideStride;

  static Vec offset(Vec words) { return sub16(words, splat16(kWideOffset)); }
  [[nodiscard]] WideSink at(int x, int y) const { return {to + y * kStride + x}; }
  template <int Width>
  void put(Vec words) const {
    store_lane<2 * Width>(to, low(words));
    store_lane<2 * Width>(to + kStride, high(words));
  }
  /// Whole rows, so that average_wide can load them straight from the store buffer.
  void put(Vec left, Vec right) const {
    store(to, join(low(left), low(right)));
    store(to + kStride, _mm256_permute2x128_si256(left, right, 0x31));
  }
  void put_rows(Vec first, Vec second) const {
    store(to, first);
    store(to + kStride, second);
  }

  std::int16_t* to;
};

/// 8 horizontally filtered samples from each place, at 14 bits.
template <int Taps>
Vec filter_across(const Filter<true, Taps>& filter, const std::uint8_t* first, const std::uint8_t* second) {
  constexpr int kLeft = Taps / 2 - 1;
  const Vec samples = load_lanes(first - kLeft, second - kLeft);
  const auto order = [](int start) {
    const auto pair = [start](int x) { return static_cast<short>(0x0101 * (start + x) + 0x0100); };
    return _mm256_setr_epi16(pair(0), pair(1), pair(2), pair(3), pair(4), pair(5), pair(6), pair(7), pair(0),
                             pair(1), pair(2), pair(3), pair(4), pair(5), pair(6), pair(7));
  };
  Vec pairs[Taps / 2];
  for (int i = 0; i < Taps / 2; ++i) pairs[i] = shuffle(samples, order(2 * i));
  return filter(pairs);
}

/// The same for words. fetch(x) loads them from `x` samples further on.
template <class Pixel, int Taps, class Fetch>
Vec filter_words_across(const Filter<false, Taps>& filter, Fetch fetch) {
  Vec even[Taps / 2];
  Vec odd[Taps / 2];
  for (int i = 0; i < Taps / 2; ++i) {
    even[i] = fetch(2 * i + 1 - Taps / 2);
    odd[i] = fetch(2 * i + 2 - Taps / 2);
  }
  return shift_interleave(filter(even), filter(odd), kBitDepth<Pixel> - 8);
}

template <int Taps, class Pixel>
Vec filter_across(const Filter<false, Taps>& filter, const Pixel* first, const Pixel* second) {
  return filter_words_across<Pixel>(filter, [&](int x) { return load_lanes(first + x, second + x); });
}

/// Calls emit(sink, first, second) for each two output rows, with the sums of the first and second halves of
/// the lanes. fetch(a, b) gives the input for two rows of `from`.
template <bool Bytes, int Taps, class Sink, class Pixel, class Fetch, class Emit>
void filter_down(const Filter<Bytes, Taps>& filter, Sink sink, BlockView<const Pixel> from, int height,
                 Fetch fetch, Emit emit) {
  constexpr int kPairs = Taps / 2;
  Vec first[kPairs];
  Vec second[kPairs];
  from = from.at(0, 1 - kPairs);
  Vec above = fetch(from.data, from.data);
  const auto take_two_rows = [&](int slot) {
    const Vec lower = fetch(from.row(1), from.row(2));
    const Vec upper = _mm256_permute2x128_si256(above, lower, 0x21);
    first[slot] = Bytes ? _mm256_unpacklo_epi8(upper, lower) : _mm256_unpacklo_epi16(upper, lower);
    second[slot] = Bytes ? _mm256_unpackhi_epi8(upper, lower) : _mm256_unpackhi_epi16(upper, lower);
    above = lower;
    from = from.at(0, 2);
  };
#pragma GCC unroll 3
  for (int slot = 0; slot < kPairs - 1; ++slot) take_two_rows(slot);
  do {
    take_two_rows(kPairs - 1);
    emit(sink, filter(first), filter(second));
    for (int slot = 0; slot < kPairs - 1; ++slot) {
      first[slot] = first[slot + 1];
      second[slot] = second[slot + 1];
    }
    sink = sink.at(0, 2);
  } while ((height -= 2) > 0);
}

/// For predictions in which a row depends on one input row alone.
template <int Width, class Sink, class Pixel, class Fetch>
void predict_rows(Sink sink, BlockView<const Pixel> from, int height, Fetch fetch) {
  do {
    const auto columns = [&](int x) { return Sink::offset(fetch(from.row(0) + x, from.row(1) + x)); };
    if constexpr (Width == 16) {
      sink.put(columns(0), columns(8));
    } else {
      sink.template put<Width>(columns(0));
    }
    sink = sink.at(0, 2);
    from = from.at(0, 2);
  } while ((height -= 2) > 0);
}

/// Filters words vertically. The taps sum to 64, so at a shift of 6 an offset passes through unchanged.
template <int Taps, int Width, int Shift, class Sink, class Pixel, class Fetch>
void predict_from_words(Sink sink, BlockView<const Pixel> from, int height, int fraction, Fetch fetch) {
  const Filter<false, Taps> filter(fraction);
#pragma GCC unroll 1
  for (int x = 0; x < Width; x += 8) {
    filter_down(filter, sink.at(x, 0), from.at(x, 0), height, fetch, [](Sink to, Vec first, Vec second) {
      const Vec words = shift_pack(first, Width > 4 ? second : first, Shift);
      to.template put<(Width < 8 ? Width : 8)>(Shift == 6 ? words : Sink::offset(words));
    });
  }
}

template <int Taps, int Width, class Sink, class Pixel>
void predict_vertically(Sink sink, BlockView<const Pixel> from, int height, int fraction) {
  const auto fetch = [](const Pixel* first, const Pixel* second) { return load_lanes(first, second); };
  if constexpr (kIsByte<Pixel>) {
    filter_down(Filter<true, Taps>(fraction), sink, from, height, fetch, [](Sink to, Vec left, Vec right) {
      if constexpr (Width == 16) {
        to.put(Sink::offset(left), Sink::offset(right));
      } else {
        to.template put<Width>(Sink::offset(left));
      }
    });
  } else {
    predict_from_words<Taps, Width, kBitDepth<Pixel> - 8>(sink, from, height, fraction, fetch);
  }
}

/// A row of 16 words fills a register, and so takes half the loads of two rows of 8.
template <int Taps, class Sink, class Pixel>
void predict_by_whole_rows(Sink sink, BlockView<const Pixel> from, int height,
                           const Filter<false, Taps>& filter, int fraction_y) {
  const auto row = [&](int y) {
    return Sink::offset(filter_words_across<Pixel>(filter, [&](int x) { return load(from.row(y) + x); }));
  };
  if (fraction_y == 0) {
    for (int y = 0; y < height; y += 2) sink.at(0, y).put_rows(row(y), row(y + 1));
    return;
  }
  constexpr int kAbove = Taps / 2 - 1;
  alignas(32) std::int16_t rows[kMaxCtuSize + Taps - 1][16];
#pragma GCC unroll 1
  for (int y = 0; y < height + Taps - 1; ++y) store(rows[y], row(y - kAbove));
  predict_from_words<Taps, 16, 6>(
      sink, BlockView<const std::int16_t>{&rows[0][0] + 16 * kAbove, 16}, height, fraction_y,
      [](const void* first, const void* second) { return load_lanes(first, second); });
}

template <int Taps, int Width, class Sink, class Pixel>
[[gnu::flatten, gnu::noinline]] void predict_strip(Sink sink, BlockView<const Pixel> from, int height,
                                                   int fraction_x, int fraction_y) {
  if (fraction_x == 0) {
    if (fraction_y != 0) return predict_vertically<Taps, Width>(sink, from, height, fraction_y);
    return predict_rows<Width>(sink, from, height, [](const Pixel* first, const Pixel* second) {
      return _mm256_slli_epi16(load_words(first, second), kWideShift<Pixel>);
    });
  }
  const Filter<kIsByte<Pixel>, Taps> filter(fraction_x);
  if constexpr (Width == 16 && !kIsByte<Pixel>)
    return predict_by_whole_rows(sink, from, height, filter, fraction_y);
  const auto across = [&](const Pixel* first, const Pixel* second) {
    return filter_across(filter, first, second);
  };
  if (fraction_y == 0) return predict_rows<Width>(sink, from, height, across);
  predict_from_words<Taps, Width, 6>(
      sink, from, height, fraction_y,
      [&](const Pixel* first, const Pixel* second) { return Sink::offset(across(first, second)); });
}

template <int Taps, int Width, class Sink, class Pixel>
void predict_strips(Sink sink, BlockView<const Pixel> from, int height, int fraction_x, int fraction_y) {
  for_each_strip<Width, 16>([&](auto strip, int x) {
    predict_strip<Taps, strip>(sink.at(x, 0), from.at(x, 0), height, fraction_x, fraction_y);
  });
}

template <class Pixel, int Taps, int Width>
void predict(BlockView<Pixel> to, BlockView<const Pixel> from, int height, int fraction_x, int fraction_y) {
  if (Width >= 16 && (fraction_x | fraction_y) == 0) {
    for (int y = 0; y < height; ++y) std::memcpy(to.row(y), from.row(y), Width * sizeof(Pixel));
  } else {
    predict_strips<Taps, Width>(SampleSink<Pixel>{to}, from, height, fraction_x, fraction_y);
  }
}

template <class Pixel, int Taps, int Width>
void predict_wide(std::int16_t* to, BlockView<const Pixel> from, int height, int fraction_x, int fraction_y) {
  predict_strips<Taps, Width>(WideSink{to}, from, height, fraction_x, fraction_y);
}

}  // namespace

template <int Taps>
void predict_down(BlockView<std::uint8_t> to, BlockView<const std::uint8_t> from, int width, int height,
                  int fraction) {
  for (int x = 0; x < width; x += 16)
    predict<std::uint8_t, Taps, 16>(to.at(x, 0), from.at(x, 0), height, 0, fraction);
}

template <int Taps>
void predict_down(std::int16_t* to, BlockView<const std::uint8_t> from, int width, int height, int fraction) {
  for (int x = 0; x < width; x += 16)
    predict_wide<std::uint8_t, Taps, 16>(to + x, from.at(x, 0), height, 0, fraction);
}

template void predict_down<4>(BlockView<std::uint8_t>, BlockView<const std::uint8_t>, int, int, int);
template void predict_down<8>(BlockView<std::uint8_t>, BlockView<const std::uint8_t>, int, int, int);
template void predict_down<4>(std::int16_t*, BlockView<const std::uint8_t>, int, int, int);
template void predict_down<8>(std::int16_t*, BlockView<const std::uint8_t>, int, int, int);

template <class Pixel>
void Routines<Pixel>::install_interpolation(Dsp<Pixel>& dsp) {
  for_each_luma_width([&](auto width) {
    dsp.luma[width] = predict<Pixel, 8, width>;
    dsp.luma_wide[width] = predict_wide<Pixel, 8, width>;
  });
  for_each_width([&](auto width) {
    dsp.chroma[width] = predict<Pixel, 4, width>;
    dsp.chroma_wide[width] = predict_wide<Pixel, 4, width>;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_interpolation);

}  // namespace wavetile::hm::avx2

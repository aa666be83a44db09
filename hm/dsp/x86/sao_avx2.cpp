// Sample adaptive offset (8.7.3), in strips one register wide.
#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// Operations on elements of a sample's size.
template <class Pixel>
struct Samples {
  static constexpr bool kBytes = kIsByte<Pixel>;
  static Vec splat(int value) { return kBytes ? splat8(value) : splat16(value); }
  static Vec add(Vec a, Vec b) { return kBytes ? _mm256_add_epi8(a, b) : add16(a, b); }
  static Vec sub(Vec a, Vec b) { return kBytes ? _mm256_sub_epi8(a, b) : sub16(a, b); }
  static Vec equal(Vec a, Vec b) { return kBytes ? _mm256_cmpeq_epi8(a, b) : _mm256_cmpeq_epi16(a, b); }
  static Vec min(Vec a, Vec b) { return kBytes ? _mm256_min_epu8(a, b) : _mm256_min_epu16(a, b); }
  static Vec max(Vec a, Vec b) { return kBytes ? _mm256_max_epu8(a, b) : _mm256_max_epu16(a, b); }
  static Vec sign_of_difference(Vec a, Vec b) {
    const Vec smaller = min(a, b);
    return sub(equal(smaller, a), equal(smaller, b));
  }
  static Vec band(Vec samples) { return _mm256_srli_epi16(samples, kSaoBandShift<Pixel>) & splat(31); }
  static int least(Vec v) {
    if constexpr (kBytes) v = _mm256_min_epu8(v, _mm256_srli_epi16(v, 8));
    return _mm_cvtsi128_si32(_mm_minpos_epu16(_mm_min_epu16(low(v), high(v)))) & 0xFFFF;
  }
  /// Adds table[index] to each sample and clips; the table's bytes are signed, and indices are below 16.
  static Vec add_offsets(Vec samples, Vec table, Vec indices) {
    if constexpr (kBytes)
      return _mm256_adds_epi8(samples ^ splat8(128), shuffle(table, indices)) ^ splat8(128);
    const Vec offsets = _mm256_srai_epi16(shuffle(table, _mm256_slli_epi16(indices, 8)), 8);
    return clip_samples<Pixel>(add16(samples, offsets));
  }
};

/// Up to one register of columns, read and written without touching a sample beside them. A narrow strip is
/// two pieces of `Bytes`, which may overlap, in a lane each.
template <class Pixel, int Bytes>
struct Strip {
  int second = 0;  ///< where that piece starts

  [[nodiscard]] Vec load(const Pixel* from) const {
    if constexpr (Bytes == sizeof(Vec)) return avx2::load(from);
    return join(piece(from), piece(from + second));
  }
  void store(Pixel* to, Vec samples) const {
    if constexpr (Bytes == sizeof(Vec)) return avx2::store(to, samples);
    store_lane<kPieceBytes>(to, low(samples));
    store_lane<kPieceBytes>(to + second, high(samples));
  }
  /// All bits set in one copy of each column.
  [[nodiscard]] Vec columns() const {
    if constexpr (Bytes == sizeof(Vec)) return splat8(-1);
    return join(low(first_samples_mask<Pixel>(second)),
                low(first_samples_mask<Pixel>(Bytes / sizeof(Pixel))));
  }

 private:
  static constexpr int kPieceBytes = Bytes < 16 ? Bytes : 16;
  static Lane piece(const Pixel* from) {
    return Bytes == sizeof(Pixel) ? _mm_cvtsi32_si128(*from) : load_lane<kPieceBytes>(from);
  }
};

/// Calls visit(strip, x) until `width` columns are covered.
template <class Pixel, class Visit>
void in_strips(int width, Visit visit) {
  constexpr int kFour = 4 / sizeof(Pixel);  // the samples of four bytes
  int x = 0;
  for (; width - x >= 8 * kFour; x += 8 * kFour) visit(Strip<Pixel, 32>{}, x);
  const int rest = width - x;
  if (rest >= 4 * kFour) return visit(Strip<Pixel, 16>{rest - 4 * kFour}, x);
  if (rest >= 2 * kFour) return visit(Strip<Pixel, 8>{rest - 2 * kFour}, x);
  if (rest >= kFour) return visit(Strip<Pixel, 4>{rest - kFour}, x);
#pragma GCC unroll 1
  for (; x < width; ++x) visit(Strip<Pixel, sizeof(Pixel)>{}, x);
}

/// The error and the count of one class over at most 64 registers.
template <class Pixel>
class Tally {
 public:
  void add(Vec members, Vec source, Vec deblocked) {
    counts_ = Samples<Pixel>::sub(counts_, members);
    // Members are -1, hence the reversed differences.
    errors_ = kIsByte<Pixel> ? add16(errors_, sub16(dot8(deblocked, members), dot8(source, members)))
                             : add32(errors_, dot16(sub16(deblocked, source), members));
  }
  /// Partial 32-bit sums.
  [[nodiscard]] Vec errors() const { return kIsByte<Pixel> ? widen_sums16(errors_) : errors_; }
  [[nodiscard]] Vec counts() const { return _mm256_sad_epu8(counts_, zero()); }

 private:
  Vec errors_ = zero();
  Vec counts_ = zero();
};

/// -2 for a pit, 0 for a slope or a flat, 2 for a peak.
template <int Class, class Pixel>
Vec edge_shapes(auto strip, BlockView<const Pixel> at) {
  using S = Samples<Pixel>;
  const Stride step = kSaoNeighbours[Class][0] + kSaoNeighbours[Class][1] * at.stride;
  const Vec samples = strip.load(at.data);
  return S::add(S::sign_of_difference(samples, strip.load(at.data - step)),
                S::sign_of_difference(samples, strip.load(at.data + step)));
}

template <class Pixel, int Class>
[[gnu::flatten]] void edge_sums(BlockView<const Pixel> source, BlockView<const Pixel> deblocked, int width,
                                int height, SaoSums<4>& sums) {
  using S = Samples<Pixel>;
  constexpr int kShapes[4] = {-2, -1, 1, 2};
  const auto add_four = [](std::int32_t* to, Lane values) {
    store_lane(to, _mm_add_epi32(load_lane(to), values));
  };
  in_strips<Pixel>(width, [&](auto strip, int x) {
    const Vec inside = strip.columns();
    Tally<Pixel> of[4];
    for (int y = 0; y < height; ++y) {
      const Vec shapes = edge_shapes<Class>(strip, deblocked.at(x, y)) & inside;
      for (int i = 0; i < 4; ++i)
        of[i].add(S::equal(shapes, S::splat(kShapes[i])), strip.load(source.row(y) + x),
                  strip.load(deblocked.row(y) + x));
    }
    add_four(sums.error, sum_each32(of[0].errors(), of[1].errors(), of[2].errors(), of[3].errors()));
    add_four(sums.count, sum_each32(of[0].counts(), of[1].counts(), of[2].counts(), of[3].counts()));
  });
}

/// A small tile has few bands, and a pass over it for each is faster than a histogram.
constexpr int kBandTileRows = 16;

template <class Pixel>
void tile_band_sums(auto strip, BlockView<const Pixel> source, BlockView<const Pixel> deblocked, int rows,
                    SaoSums<32>& sums) {
  using S = Samples<Pixel>;
  const Vec inside = strip.columns();
  Vec samples[kBandTileRows];
  Vec wanted[kBandTileRows];
  Vec bands[kBandTileRows];
  Vec lowest = S::splat(31);
  Vec highest = zero();
#pragma GCC unroll 1
  for (int y = 0; y < rows; ++y) {
    samples[y] = strip.load(deblocked.row(y));
    wanted[y] = strip.load(source.row(y));
    bands[y] = S::band(samples[y]) | ~inside;
    lowest = S::min(lowest, bands[y]);
    highest = S::max(highest, bands[y]);
  }
  const int last = 31 - S::least(S::sub(S::splat(31), highest & inside));
  for (int band = S::least(lowest); band <= last; ++band) {
    Tally<Pixel> tally;
#pragma GCC unroll 2
    for (int y = 0; y < rows; ++y) tally.add(S::equal(bands[y], S::splat(band)), wanted[y], samples[y]);
    sums.error[band] += static_cast<std::int32_t>(sum32(tally.errors()));
    sums.count[band] += _mm_cvtsi128_si32(sum_alternate32(tally.counts()));
  }
}

template <class Pixel>
[[gnu::flatten]] void band_sums(BlockView<const Pixel> source, BlockView<const Pixel> deblocked, int width,
                                int height, SaoSums<32>& sums) {
  for (int y = 0; y < height; y += kBandTileRows) {
    const int rows = height - y < kBandTileRows ? height - y : kBandTileRows;
    in_strips<Pixel>(width, [&](auto strip, int x) {
      tile_band_sums(strip, source.at(x, y), deblocked.at(x, y), rows, sums);
    });
  }
}

template <class Pixel, class Index>
void apply_offsets(BlockView<Pixel> to, BlockView<const Pixel> deblocked, int width, int height, Vec table,
                   Index index) {
  in_strips<Pixel>(width, [&](auto strip, int x) {
    for (int y = 0; y < height; ++y) {
      const BlockView<const Pixel> at = deblocked.at(x, y);
      strip.store(to.row(y) + x, Samples<Pixel>::add_offsets(strip.load(at.data), table, index(strip, at)));
    }
  });
}

template <class Pixel, int Class>
[[gnu::flatten]] void edge(BlockView<Pixel> to, BlockView<const Pixel> deblocked, int width, int height,
                           const std::int8_t offsets[4]) {
  using S = Samples<Pixel>;
  const Lane by_shape = _mm_shuffle_epi8(load_lane<4>(offsets), _mm_cvtsi64_si128(0x03'02'FF'01'00));
  apply_offsets(to, deblocked, width, height, twice(by_shape), [](auto strip, BlockView<const Pixel> at) {
    return S::add(edge_shapes<Class>(strip, at), S::splat(2));
  });
}

template <class Pixel>
[[gnu::flatten]] void band(BlockView<Pixel> to, BlockView<const Pixel> deblocked, int width, int height,
                           int first_band, const std::int8_t offsets[4]) {
  using S = Samples<Pixel>;
  apply_offsets(
      to, deblocked, width, height, twice(load_lane<4>(offsets)), [=](auto strip, BlockView<const Pixel> at) {
        return S::min(S::sub(S::band(strip.load(at.data)), S::splat(first_band)) & S::splat(31), S::splat(4));
      });
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_sao(Dsp<Pixel>& dsp) {
  for_each_constant<0, 1, 2, 3>([&](auto edge_class) {
    dsp.sao_edge_sums[edge_class] = edge_sums<Pixel, edge_class>;
    dsp.sao_edge[edge_class] = edge<Pixel, edge_class>;
  });
  dsp.sao_band_sums = band_sums<Pixel>;
  dsp.sao_band = band<Pixel>;
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_sao);

}  // namespace wavetile::hm::avx2

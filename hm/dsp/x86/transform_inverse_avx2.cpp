// The inverse DCTs from 8x8 to 32x32, without transposition and over the coefficients' extent alone.
//
// Frequencies go in groups of four, as a pair of even and a pair of odd ones. The sum of the even and the odd
// terms is a sample, and their difference is its mirror image. The lanes hold two consecutive rows.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/transform.hpp"

namespace wavetile::hm::avx2 {
namespace {

template <Transform Kind>
struct InversePlan {
  static constexpr int kSize = 1 << transform_log2_size(Kind);

  constexpr InversePlan() {
    for (int group = 0; group < kSize / 4; ++group) {
      for (int odd = 0; odd < 2; ++odd) {
        const auto weight = [&](int sample, int which) {
          return transform_weight(Kind, 4 * group + odd + 2 * which, sample);
        };
        for (int i = 0; i < kSize / 4; ++i)
          down[group][i][odd] =
              make_weights([&](int lane, int, int which) { return weight(2 * i + lane, which); });
        for (int i = 0; i < kSize / 8; ++i)
          across[group][i][odd] =
              make_weights([&](int, int x, int which) { return weight(4 * i + x, which); });
      }
    }
  }

  Weights down[kSize / 4][kSize / 4][2]{};    ///< by group, pair of rows and parity
  Weights across[kSize / 4][kSize / 8][2]{};  ///< by group, four columns and parity
};

template <Transform Kind>
constexpr InversePlan<Kind> kInversePlan;

/// Adds 8 residuals to each of two rows.
template <class Pixel>
void add_residuals(Pixel* first, Pixel* second, Vec residuals) {
  store_words<8>(first, second, _mm256_adds_epi16(load_words<Pixel>(first, second), residuals));
}

/// Where the residual itself is wanted.
void add_residuals(Coeff* first, Coeff* second, Vec residuals) {
  store_lane(first, low(residuals));
  store_lane(second, high(residuals));
}

/// Adds 16 residuals to each of two rows.
template <class Pixel>
void add_residuals(Pixel* first, Pixel* second, Vec left, Vec right) {
  if constexpr (kIsByte<Pixel>) {
    const Vec samples = load_lanes(first, second);
    store_words(first, second, _mm256_adds_epi16(_mm256_unpacklo_epi8(samples, zero()), left),
                _mm256_adds_epi16(_mm256_unpackhi_epi8(samples, zero()), right));
  } else {
    add_residuals(first, second, left);
    add_residuals(first + 8, second + 8, right);
  }
}

/// `Pixel` is what is written: a sample, or a Coeff.
template <class Pixel, int RowShift, Transform Kind>
class Inverse {
 public:
  static void run(BlockView<Pixel> samples, const Coeff* coeffs, int extent) {
    if (extent == 1) return add_constant(samples, coeffs[0]);
    if (extent == 4) return transform<1>(samples, coeffs, 1);
    if (extent == 8 || kSize == 8) return transform<2>(samples, coeffs, 2);
    if constexpr (kSize > 8) transform<0>(samples, coeffs, extent / 4);
  }

 private:
  static constexpr int kSize = 1 << transform_log2_size(Kind);
  static constexpr int kRowPairs = kSize / 4;  ///< in the upper half
  static constexpr int kRowShift = RowShift;
  /// For a group of columns and each pair of rows: the even and the odd pair, then those of the mirrored row.
  using Columns = Vec[kRowPairs];

  [[gnu::flatten, gnu::noinline]] static void add_constant(BlockView<Pixel> samples, int dc) {
    const Vec residual = splat16((((dc + 1) >> 1) * 64 + (1 << (kRowShift - 1))) >> kRowShift);
#pragma GCC unroll 2
    for (int y = 0; y < kSize; y += 2) {
      if constexpr (kSize == 8) add_residuals(samples.row(y), samples.row(y + 1), residual);
      for (int x = 0; x + 16 <= kSize; x += 16)
        add_residuals(samples.row(y) + x, samples.row(y + 1) + x, residual, residual);
    }
  }

  /// `Groups` is the number of groups if that is worth knowing at compile time, else 0.
  template <int Groups>
  [[gnu::flatten, gnu::noinline]] static void transform(BlockView<Pixel> samples, const Coeff* coeffs,
                                                        int count) {
    const int groups = Groups != 0 ? Groups : count;
    Columns columns[Groups != 0 ? Groups : kSize / 4];
    for (int group = 0; group < groups; ++group)
      transform_columns(columns[group], BlockView<const Coeff>{coeffs, kSize}.at(4 * group, 0), groups);
#pragma GCC unroll 1
    for (int i = 0; i < kRowPairs; ++i) {
      transform_rows<0>(samples.row(2 * i), samples.row(2 * i + 1), columns, i, groups);
      transform_rows<2>(samples.row(kSize - 1 - 2 * i), samples.row(kSize - 2 - 2 * i), columns, i, groups);
    }
  }

  static void transform_columns(Columns& to, BlockView<const Coeff> coeffs, int groups) {
    constexpr int kAtOnce = kRowPairs < 4 ? kRowPairs : 4;  // as many as leave their sums in registers
    for (int first = 0; first < kRowPairs; first += kAtOnce) {
      Vec sums[kAtOnce][2];
      start(sums, kInverseColumnShift);
      for (int group = 0; group < groups; ++group) {
        for (int odd = 0; odd < 2; ++odd) {
          const Vec rows = blend_halves(repeat<8>(coeffs.row(4 * group + odd)),
                                        repeat<8>(coeffs.row(4 * group + odd + 2)));
          const Vec pairs = shuffle(rows, word_order(0, 4, 2, 6, 1, 5, 3, 7));
          for (int i = 0; i < kAtOnce; ++i)
            sums[i][odd] = add_dot(sums[i][odd], pairs, kInversePlan<Kind>.down[group][first + i][odd]);
        }
      }
      for (int i = 0; i < kAtOnce; ++i)
        to[first + i] = shift_pack(direct(sums[i]), mirrored(sums[i]), kInverseColumnShift);
    }
  }

  template <int EvenPair>
  static void transform_rows(Pixel* first, Pixel* second, const Columns* columns, int row_pair, int groups) {
    Vec sums[kSize / 8][2];
    start(sums, kRowShift);
    for (int group = 0; group < groups; ++group) {
      for (int odd = 0; odd < 2; ++odd) {
        const Vec pair = spread_pair(columns[group][row_pair], EvenPair + odd);
        for (int i = 0; i < kSize / 8; ++i)
          sums[i][odd] = add_dot(sums[i][odd], pair, kInversePlan<Kind>.across[group][i][odd]);
      }
    }
    const auto left = [&](int i) { return shift_pack(direct(sums[i]), direct(sums[i + 1]), kRowShift); };
    const auto right = [&](int i) {
      return reverse_in_lanes(shift_pack(mirrored(sums[i]), mirrored(sums[i + 1]), kRowShift));
    };
    if constexpr (kSize == 8) {
      const Vec row = shift_pack(direct(sums[0]), mirrored(sums[0]), kRowShift);
      add_residuals(first, second, shuffle(row, word_order(0, 1, 2, 3, 7, 6, 5, 4)));
    } else if constexpr (kSize == 16) {
      add_residuals(first, second, left(0), right(0));
    } else {
      add_residuals(first, second, left(0), left(2));
      add_residuals(first + 16, second + 16, right(2), right(0));
    }
  }

  template <int Count>
  static void start(Vec (&sums)[Count][2], int shift) {
    for (auto& sum : sums) {
      sum[0] = rounding(shift);
      sum[1] = zero();
    }
  }
  static Vec direct(const Vec (&sum)[2]) { return add32(sum[0], sum[1]); }
  static Vec mirrored(const Vec (&sum)[2]) { return sub32(sum[0], sum[1]); }
};

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_inverse_transforms(Dsp<Pixel>& dsp) {
  for_each_constant<kDct8, kDct16, kDct32>([&](auto kind) {
    dsp.inverse_add[kind] = Inverse<Pixel, kInverseRowShift<Pixel>, kind>::run;
    dsp.inverse[kind] = Inverse<Coeff, kInverseRowShift<Pixel>, kind>::run;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_inverse_transforms);

}  // namespace wavetile::hm::avx2

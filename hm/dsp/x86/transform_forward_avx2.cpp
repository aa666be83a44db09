// The forward DCTs from 8x8 to 32x32, without transposition.
//
// The column pass works on 8 columns, the same in both lanes, and gives two vertical frequencies at a time,
// one in each lane. The row pass spreads each pair of a lane's values over the lane and weighs it for four
// outputs.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/transform.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// Folding `Count` rows about their middle leaves Count / 2 differences, from which come the frequencies that
/// are odd multiples of size / Count. They go to slots Count / 4 and up; slot 0 has the two that are left.
template <Transform Kind>
struct ForwardPlan {
  static constexpr int kSize = 1 << transform_log2_size(Kind);

  constexpr ForwardPlan() {
    frequencies[0][1] = kSize / 2;
    for (int first = 1; first < kSize / 2; first *= 2)
      for (int i = 0; i < 2 * first; ++i)
        frequencies[first + i / 2][i % 2] = (2 * i + 1) * kSize / (4 * first);
    for (int pair = 0; pair < kSize / 4; ++pair) {
      for (int slot = 0; slot < kSize / 2; ++slot) {
        down[slot][pair] = make_weights([&](int lane, int, int which) {
          return transform_weight(Kind, frequencies[slot][lane], 2 * pair + which);
        });
      }
      for (int i = 0; i < kSize / 4; ++i) {
        across[pair][i] = make_weights([&](int, int place, int which) {
          return transform_weight(Kind, i / 2 * 8 + 2 * place + i % 2, 2 * pair + which);
        });
      }
    }
  }

  Weights down[kSize / 2][kSize / 4]{};
  Weights across[kSize / 4][kSize / 4]{};  ///< for each 8 outputs, the even and then the odd ones
  int frequencies[kSize / 2][2]{};         ///< by slot and lane
};

template <Transform Kind>
constexpr ForwardPlan<Kind> kForwardPlan;

template <class Pixel, Transform Kind>
class Forward {
 public:
  [[gnu::flatten]] static void run(Coeff* to, BlockView<const Pixel> source,
                                   BlockView<const Pixel> prediction) {
    Vec slots[kStrips][kSize / 2];
#pragma GCC unroll 1
    for (int strip = 0; strip < kStrips; ++strip) {
      const auto residual = [&](int y) {
        const Vec a = repeat<8 * sizeof(Pixel)>(source.at(8 * strip, y).data);
        const Vec b = repeat<8 * sizeof(Pixel)>(prediction.at(8 * strip, y).data);
        return kIsByte<Pixel> ? dot8(_mm256_unpacklo_epi8(a, b), splat16(0xFF01)) : sub16(a, b);
      };
      transform_columns<kSize>(slots[strip], residual);
    }
    if constexpr (kSize == 8) {
#pragma GCC unroll 4
      for (int slot = 0; slot < kSize / 2; ++slot) transform_rows(to, slots, slot);
    } else {
#pragma GCC unroll 1
      for (int slot = 0; slot < kSize / 2; ++slot) transform_rows(to, slots, slot);
    }
  }

 private:
  static constexpr int kLog2Size = transform_log2_size(Kind);
  static constexpr int kSize = 1 << kLog2Size;
  static constexpr int kStrips = kSize / 8;

  template <int Rows>
  static void weigh_rows(Vec* slots, const Vec (&rows)[Rows], int first_slot) {
    constexpr int kShift = forward_column_shift<Pixel>(kLog2Size);
    Vec left[Rows / 2];
    Vec right[Rows / 2];
    for (int i = 0; i < Rows; i += 2) {
      left[i / 2] = _mm256_unpacklo_epi16(rows[i], rows[i + 1]);
      right[i / 2] = _mm256_unpackhi_epi16(rows[i], rows[i + 1]);
    }
    for (int slot = first_slot; slot < first_slot + Rows / 2; ++slot) {
      Vec left_sums = rounding(kShift);
      Vec right_sums = rounding(kShift);
#pragma GCC unroll 8
      for (int pair = 0; pair < Rows / 2; ++pair) {
        left_sums = add_dot(left_sums, left[pair], kForwardPlan<Kind>.down[slot][pair]);
        right_sums = add_dot(right_sums, right[pair], kForwardPlan<Kind>.down[slot][pair]);
      }
      slots[slot] = shift_pack(left_sums, right_sums, kShift);
    }
  }

  /// The last step, where sums of its rows would not fit 16 bits.
  static void weigh_unfolded(Vec* slots, const Vec (&rows)[4]) {
    constexpr int kShift = forward_column_shift<Pixel>(kLog2Size);
    for (int slot = 0; slot < 2; ++slot) {
      const Vec third = slot == 0 ? rows[2] : sub16(zero(), rows[2]);
      const Vec fourth = slot == 0 ? rows[3] : sub16(zero(), rows[3]);
      const Weights& weights = kForwardPlan<Kind>.down[slot][0];
      const auto weigh = [&](Vec upper, Vec lower) {
        return add_dot(add_dot(rounding(kShift), upper, weights), lower, weights);
      };
      slots[slot] = shift_pack(
          weigh(_mm256_unpacklo_epi16(rows[0], rows[1]), _mm256_unpacklo_epi16(fourth, third)),
          weigh(_mm256_unpackhi_epi16(rows[0], rows[1]), _mm256_unpackhi_epi16(fourth, third)), kShift);
    }
  }

  template <int Count, class Row>
  static void transform_columns(Vec* slots, Row row) {
    if constexpr (Count == 4 && kBitDepth<Pixel> + kLog2Size > 16)
      return weigh_unfolded(slots, {row(0), row(1), row(2), row(3)});
    Vec sums[Count / 2];
    Vec differences[Count / 2];
#pragma GCC unroll 16
    for (int i = 0; i < Count / 2; ++i) {
      const Vec upper = row(i);
      const Vec lower = row(Count - 1 - i);
      sums[i] = add16(upper, lower);
      differences[i] = sub16(upper, lower);
    }
    weigh_rows(slots, differences, Count / 4);
    if constexpr (Count == 4) {
      weigh_rows(slots, sums, 0);
    } else {
      transform_columns<Count / 2>(slots, [&](int i) { return sums[i]; });
    }
  }

  static void transform_rows(Coeff* to, const Vec (&slots)[kStrips][kSize / 2], int slot) {
    constexpr int kShift = forward_row_shift(kLog2Size);
    Vec sums[2 * kStrips];
    for (Vec& sum : sums) sum = rounding(kShift);
#pragma GCC unroll 8
    for (int pair = 0; pair < kSize / 4; ++pair) {
      const Vec left = slots[pair / 4][slot];
      const Vec right = reverse_in_lanes(slots[kStrips - 1 - pair / 4][slot]);
      const Vec folded[2] = {spread_pair(add16(left, right), pair % 4),
                             spread_pair(sub16(left, right), pair % 4)};
#pragma GCC unroll 8
      for (int i = 0; i < 2 * kStrips; ++i)
        sums[i] = add_dot(sums[i], folded[i % 2], kForwardPlan<Kind>.across[pair][i]);
    }
    const BlockView<Coeff> block{to, kSize};
    for (int i = 0; i < 2 * kStrips; i += 2) {
      const Vec coeffs = shift_interleave(sums[i], sums[i + 1], kShift);
      store_lane(block.at(4 * i, kForwardPlan<Kind>.frequencies[slot][0]).data, low(coeffs));
      store_lane(block.at(4 * i, kForwardPlan<Kind>.frequencies[slot][1]).data, high(coeffs));
    }
  }
};

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_forward_transforms(Dsp<Pixel>& dsp) {
  for_each_constant<kDct8, kDct16, kDct32>([&](auto kind) { dsp.forward[kind] = Forward<Pixel, kind>::run; });
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_forward_transforms);

}  // namespace wavetile::hm::avx2

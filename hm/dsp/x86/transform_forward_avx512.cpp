// The 16x16 and 32x32 forward DCTs of 8-bit blocks. The passes are those of transform_forward_avx2.cpp, with
// four vertical frequencies at a time, one in each lane.
#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/wide_vector.hpp"

namespace wavetile::hm::avx512 {
namespace {

using In = BlockView<const std::uint8_t>;

/// Two factors for each of the four 32-bit places of each lane.
struct alignas(64) Weights {
  std::int16_t words[32];
};

/// Slot 0 has the four frequencies that come from the last four sums of rows.
template <Transform Kind>
struct ForwardPlan {
  static constexpr int kSize = 1 << transform_log2_size(Kind);

  constexpr ForwardPlan() {
    for (int i = 0; i < 4; ++i) frequencies[i] = i * kSize / 4;
    for (int count = 4; count < kSize; count *= 2)
      for (int i = 0; i < count; ++i) frequencies[count + i] = (2 * i + 1) * kSize / (2 * count);
    for (int i = 0; i < kSize / 4; ++i) {
      for (int pair = 0; pair < kSize / 4; ++pair) {
        for (int word = 0; word < 32; ++word) {
          const auto weight = [&](int frequency) {
            return static_cast<std::int16_t>(transform_weight(Kind, frequency, 2 * pair + word % 2));
          };
          down[i][pair].words[word] = weight(frequencies[4 * i + word / 8]);
          across[pair][i].words[word] = weight(i / 2 * 8 + (word & 6) + i % 2);
        }
      }
    }
  }

  Weights down[kSize / 4][kSize / 4]{};
  Weights across[kSize / 4][kSize / 4]{};  ///< for each 8 outputs, the even and then the odd ones
  int frequencies[kSize]{};                ///< by slot and lane
};

template <Transform Kind>
constexpr ForwardPlan<Kind> kForwardPlan;

Vec add_dot(Vec sums, Vec pairs, const Weights& weights) {
  return _mm512_add_epi32(sums, _mm512_madd_epi16(pairs, _mm512_load_si512(weights.words)));
}

template <Transform Kind>
class Forward {
 public:
  [[gnu::flatten]] static void run(Coeff* to, In source, In prediction) {
    Vec slots[kStrips][kSlots];
#pragma GCC unroll 1
    for (int strip = 0; strip < kStrips; ++strip) {
      transform_columns<kSize>(slots[strip], [&](int y) {
        const auto repeat = [&](In block) {
          return _mm512_broadcastq_epi64(_mm_loadu_si64(block.at(8 * strip, y).data));
        };
        return _mm512_maddubs_epi16(_mm512_unpacklo_epi8(repeat(source), repeat(prediction)),
                                    _mm512_set1_epi16(-0xFF));
      });
    }
#pragma GCC unroll 1
    for (int slot = 0; slot < kSlots; ++slot) transform_rows(to, slots, slot);
  }

 private:
  static constexpr int kLog2Size = transform_log2_size(Kind);
  static constexpr int kSize = 1 << kLog2Size;
  static constexpr int kStrips = kSize / 8;
  static constexpr int kSlots = kSize / 4;

  template <int Rows>
  static void weigh_rows(Vec* slots, const Vec (&rows)[Rows], int first_slot) {
    constexpr int kShift = forward_column_shift<std::uint8_t>(kLog2Size);
    for (int slot = first_slot; slot < first_slot + Rows / 4; ++slot) {
      Vec left = _mm512_set1_epi32(1 << (kShift - 1));
      Vec right = left;
#pragma GCC unroll 8
      for (int i = 0; i < Rows; i += 2) {
        const Weights& weights = kForwardPlan<Kind>.down[slot][i / 2];
        left = add_dot(left, _mm512_unpacklo_epi16(rows[i], rows[i + 1]), weights);
        right = add_dot(right, _mm512_unpackhi_epi16(rows[i], rows[i + 1]), weights);
      }
      slots[slot] = _mm512_packs_epi32(_mm512_srai_epi32(left, kShift), _mm512_srai_epi32(right, kShift));
    }
  }

  template <int Count, class Row>
  static void transform_columns(Vec* slots, Row row) {
    Vec sums[Count / 2];
    Vec differences[Count / 2];
#pragma GCC unroll 16
    for (int i = 0; i < Count / 2; ++i) {
      const Vec upper = row(i);
      const Vec lower = row(Count - 1 - i);
      sums[i] = _mm512_add_epi16(upper, lower);
      differences[i] = _mm512_sub_epi16(upper, lower);
    }
    weigh_rows(slots, differences, Count / 8);
    if constexpr (Count == 8) {
      weigh_rows(slots, sums, 0);
    } else {
      transform_columns<Count / 2>(slots, [&](int i) { return sums[i]; });
    }
  }

  static void transform_rows(Coeff* to, const Vec (&slots)[kStrips][kSlots], int slot) {
    constexpr int kShift = forward_row_shift(kLog2Size);
    const Vec reversed =
        _mm512_broadcast_i32x4(_mm_setr_epi8(14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3, 0, 1));
    Vec sums[2 * kStrips];
    for (Vec& sum : sums) sum = _mm512_set1_epi32(1 << (kShift - 1));
#pragma GCC unroll 8
    for (int pair = 0; pair < kSize / 4; ++pair) {
      const Vec left = slots[pair / 4][slot];
      const Vec right = _mm512_shuffle_epi8(slots[kStrips - 1 - pair / 4][slot], reversed);
      const Vec spread = _mm512_set1_epi32(0x03020100 + 0x04040404 * (pair % 4));
      const Vec folded[2] = {_mm512_shuffle_epi8(_mm512_add_epi16(left, right), spread),
                             _mm512_shuffle_epi8(_mm512_sub_epi16(left, right), spread)};
#pragma GCC unroll 8
      for (int i = 0; i < 2 * kStrips; ++i)
        sums[i] = add_dot(sums[i], folded[i % 2], kForwardPlan<Kind>.across[pair][i]);
    }
    const BlockView<Coeff> block{to, kSize};
    const int* rows = &kForwardPlan<Kind>.frequencies[4 * slot];
    for (int i = 0; i < 2 * kStrips; i += 2) {
      const Vec coeffs = _mm512_mask_blend_epi16(0xAAAA'AAAA, _mm512_srai_epi32(sums[i], kShift),
                                                 _mm512_slli_epi32(sums[i + 1], 16 - kShift));
      for_each_constant<0, 1, 2, 3>([&](auto lane) {
        _mm_storeu_epi16(block.at(4 * i, rows[lane]).data,
                         _mm512_extracti32x4_epi32(coeffs, decltype(lane)::value));
      });
    }
  }
};

}  // namespace

void install_forward_transforms(Dsp<std::uint8_t>& dsp) {
  for_each_constant<kDct16, kDct32>([&](auto kind) { dsp.forward[kind] = Forward<kind>::run; });
}

}  // namespace wavetile::hm::avx512

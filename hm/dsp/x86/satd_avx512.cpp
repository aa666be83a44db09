// Hadamard costs of 8-bit blocks, four 8x8 blocks at a time. The stages are those of satd_avx2.cpp.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/wide_vector.hpp"

namespace wavetile::hm::avx512 {
namespace {

using In = BlockView<const std::uint8_t>;

void butterfly(Vec& first, Vec& second, Vec a, Vec b) {
  first = _mm512_add_epi16(a, b);
  second = _mm512_sub_epi16(a, b);
}

/// Transforms 32x8 differences vertically, and horizontally by one stage.
void first_stages(Vec (&rows)[8], In a, In b) {
  const Vec signs = join(_mm256_set1_epi8(1), _mm256_set1_epi16(-0xFF));
  const auto widen = [&](const std::uint8_t* row) {
    return _mm512_maddubs_epi16(_mm512_broadcast_i64x4(load_half(row)), signs);
  };
#pragma GCC unroll 8
  for (int y = 0; y < 8; ++y) rows[y] = _mm512_sub_epi16(widen(a.row(y)), widen(b.row(y)));
#pragma GCC unroll 3
  for (int span = 1; span < 8; span *= 2) {
#pragma GCC unroll 8
    for (int i = 0; i < 8; ++i)
      if ((i & span) == 0) butterfly(rows[i], rows[i + span], rows[i], rows[i + span]);
  }
}

/// The costs of the four 8x8 blocks in 32x8 samples.
__m128i four_costs(In a, In b) {
  Vec rows[8];
  first_stages(rows, a, b);
  Vec sums = _mm512_setzero_si512();
#pragma GCC unroll 4
  for (int i = 0; i < 8; i += 2) {
    const __m512 upper = _mm512_castsi512_ps(rows[i]);
    const __m512 lower = _mm512_castsi512_ps(rows[i + 1]);
    Vec first;
    Vec second;
    butterfly(first, second, _mm512_castps_si512(_mm512_shuffle_ps(upper, lower, 0x88)),
              _mm512_castps_si512(_mm512_shuffle_ps(upper, lower, 0xDD)));
    first = _mm512_abs_epi16(first);
    second = _mm512_abs_epi16(second);
    constexpr __mmask32 kOdd = 0xAAAA'AAAA;
    const Vec neighbours = _mm512_rol_epi32(_mm512_mask_blend_epi16(kOdd, second, first), 16);
    sums = _mm512_add_epi16(sums, _mm512_max_epi16(_mm512_mask_blend_epi16(kOdd, first, second), neighbours));
  }
  sums = _mm512_madd_epi16(sums, _mm512_set1_epi16(1));
  const __m256i parts = _mm256_permute4x64_epi64(_mm256_add_epi32(low(sums), high(sums)), 0xD8);
  const __m128i halves = _mm_add_epi32(_mm256_castsi256_si128(parts), _mm256_extracti128_si256(parts, 1));
  return _mm_srli_epi32(_mm_add_epi32(halves, _mm_set1_epi32(1)), 1);
}

template <int Width, class Take>
void for_each_four(In a, In b, int height, Take take) {
  for (int y = 0; y < height; y += 8) {
#pragma GCC unroll 1
    for (int x = 0; x < Width; x += 32) take(x, y, four_costs(a.at(x, y), b.at(x, y)));
  }
}

template <int Width>
[[gnu::flatten]] std::uint32_t satd(In a, In b, int height) {
  if (height % 8 != 0) [[unlikely]]
    return avx2::satd_4x4(a, b, Width, height);
  __m128i sums = _mm_setzero_si128();
  for_each_four<Width>(a, b, height, [&](int, int, __m128i costs) { sums = _mm_add_epi32(sums, costs); });
  sums = _mm_add_epi32(sums, _mm_unpackhi_epi64(sums, sums));
  return _mm_cvtsi128_si32(sums) + _mm_extract_epi32(sums, 1);
}

template <int Width>
[[gnu::flatten]] void satd_blocks(In a, In b, int height, std::uint32_t* out) {
  for_each_four<Width>(a, b, height,
                       [out](int x, int y, __m128i costs) { _mm_storeu_epi32(out + y + x / 8, costs); });
}

}  // namespace

void install_satd(Dsp<std::uint8_t>& dsp) {
  for_each_constant<32, 64>([&](auto width) {
    dsp.satd[width] = satd<width>;
    dsp.satd_blocks[width] = satd_blocks<width>;
  });
}

}  // namespace wavetile::hm::avx512

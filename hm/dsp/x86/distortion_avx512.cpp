// Sums of absolute differences of 8-bit blocks that are 32 or 64 wide.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/wide_vector.hpp"

namespace wavetile::hm::avx512 {
namespace {

using In = BlockView<const std::uint8_t>;

/// One row of 64, or two of 32.
template <int Width>
Vec load_rows(const std::uint8_t* first, Stride stride) {
  if constexpr (Width == 64) return _mm512_loadu_si512(first);
  return join(load_half(first), load_half(first + stride));
}

template <int Width, int Count>
void sum_differences(Vec (&sums)[Count], In a, const std::uint8_t* const* b, Stride b_stride, int height) {
  for (int y = 0; y < height; y += 64 / Width) {
    const Vec source = load_rows<Width>(a.row(y), a.stride);
    for (int i = 0; i < Count; ++i)
      sums[i] += _mm512_sad_epu8(source, load_rows<Width>(b[i] + y * b_stride, b_stride));
  }
}

template <int Width>
[[gnu::flatten]] std::uint32_t sad(In a, In b, int height) {
  Vec sums[1] = {};
  sum_differences<Width>(sums, a, &b.data, b.stride, height);
  return _mm512_reduce_add_epi64(sums[0]);
}

template <int Width>
[[gnu::flatten]] void sad_x4(In a, const std::uint8_t* const b[4], Stride b_stride, int height,
                             std::uint32_t out[4]) {
  Vec sums[4] = {};
  sum_differences<Width>(sums, a, b, b_stride, height);
  const Vec first = sums[0] | _mm512_slli_epi64(sums[1], 32);
  const Vec second = sums[2] | _mm512_slli_epi64(sums[3], 32);
  const Vec lanes =
      _mm512_add_epi32(_mm512_unpacklo_epi64(first, second), _mm512_unpackhi_epi64(first, second));
  const __m256i halves = _mm256_add_epi32(low(lanes), high(lanes));
  _mm_storeu_epi32(out, _mm_add_epi32(_mm256_castsi256_si128(halves), _mm256_extracti128_si256(halves, 1)));
}

}  // namespace

void install_distortion(Dsp<std::uint8_t>& dsp) {
  for_each_constant<32, 64>([&](auto width) {
    dsp.sad[width] = sad<width>;
    dsp.sad_x4[width] = sad_x4<width>;
  });
}

}  // namespace wavetile::hm::avx512

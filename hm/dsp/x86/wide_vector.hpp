// AVX-512 registers as two 256-bit halves. All that includes this stays in namespace avx512.
#pragma once

// GCC 12 warns about the undefined values that its own header uses on purpose.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop

namespace wavetile::hm::avx512 {

using Vec = __m512i;

inline __m256i load_half(const void* from) { return _mm256_loadu_si256(static_cast<const __m256i*>(from)); }
inline __m256i low(Vec v) { return _mm512_castsi512_si256(v); }
inline __m256i high(Vec v) { return _mm512_extracti64x4_epi64(v, 1); }
inline Vec join(__m256i first, __m256i second) {
  return _mm512_inserti64x4(_mm512_castsi256_si512(first), second, 1);
}

}  // namespace wavetile::hm::avx512

// The temporal filter's sample loops, 16 samples at a time: a 4x4 block, or two rows of an 8x8 one.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

template <int Size, class Pixel>
Vec load_part(BlockView<const Pixel> block, int y) {
  return Size == 4 ? load_words_4x4(block) : load_words(block.row(y), block.row(y + 1));
}

template <class Pixel, int Size>
[[gnu::flatten]] Mismatch measure(BlockView<const Pixel> centre, const Pixel* match) {
  Vec energy = zero();
  Vec roughness = zero();
  const auto add_steps = [&](Vec a, Vec b) { roughness = add32(roughness, dot16(sub16(a, b), sub16(a, b))); };
  // In the first column and row, a difference stands in for its own neighbour.
  Vec previous = zero();
  for (int y = 0; y < Size; y += 16 / Size) {
    const Vec differences = sub16(load_part<Size, Pixel>({match, kMatchSize}, y), load_part<Size>(centre, y));
    energy = add32(energy, dot16(differences, differences));
    if constexpr (Size == 4) {
      add_steps(differences, shuffle(differences, word_order(0, 0, 1, 2, 4, 4, 5, 6)));
      add_steps(differences, _mm256_permute4x64_epi64(differences, 0x90));
    } else {
      add_steps(differences, shuffle(differences, word_order(0, 0, 1, 2, 3, 4, 5, 6)));
      add_steps(differences, join(y == 0 ? low(differences) : high(previous), low(differences)));
    }
    previous = differences;
  }
  return {sum32(energy), sum32(roughness)};
}

Vec sample_weights(int peak, Falloff falloff, Vec differences) {
  const Vec distance =
      mul16(_mm256_min_epi16(abs16(differences), splat16(falloff.reach)), splat16(falloff.slope));
  Vec share = sub16(splat16(kFalloffOne), _mm256_mulhrs_epi16(distance, distance));
  for (int i = 0; i < kFalloffSquarings; ++i) share = _mm256_mulhrs_epi16(share, share);
  return _mm256_mulhrs_epi16(splat16(peak), share);
}

/// Rounds half up. The floating-point guess is right or one too high, which the remainder shows.
Vec divide(Vec sums, Vec weights) {
  const Vec dividend = add32(sums, _mm256_srli_epi32(weights, 1));
  const Vec guess =
      _mm256_cvtps_epi32(_mm256_div_ps(_mm256_cvtepi32_ps(dividend), _mm256_cvtepi32_ps(weights)));
  return add32(guess, _mm256_srai_epi32(sub32(dividend, _mm256_mullo_epi32(guess, weights)), 31));
}

template <class Pixel, int Size>
[[gnu::flatten]] void blend(BlockView<Pixel> to, BlockView<const Pixel> centre, const Match<Pixel>* matches,
                            int count, int first_sample) {
#pragma GCC unroll 1
  for (int y = 0; y < Size; y += 16 / Size) {
    const Vec own = load_part<Size>(centre, y);
    Vec weights = splat16(kCentreWeight);
    Vec even_pull = zero();
    Vec odd_pull = zero();
    const auto even = [](Vec words) { return _mm256_blend_epi16(words, zero(), 0xAA); };
    const auto odd = [](Vec words) { return _mm256_blend_epi16(words, zero(), 0x55); };
    for (int i = 0; i < count; ++i) {
      const Vec differences =
          sub16(load_part<Size, Pixel>({matches[i].samples + first_sample, kMatchSize}, y), own);
      const Vec weight = sample_weights(matches[i].weight, matches[i].falloff, differences);
      weights = add16(weights, weight);
      even_pull = add32(even_pull, dot16(differences, even(weight)));
      odd_pull = add32(odd_pull, dot16(differences, odd(weight)));
    }
    const Vec change = shift_interleave(divide(even_pull, even(weights)),
                                        divide(odd_pull, _mm256_srli_epi32(weights, 16)), 0);
    if constexpr (Size == 4) {
      store_words_4x4(to, add16(own, change));
    } else {
      store_words<8>(to.row(y), to.row(y + 1), add16(own, change));
    }
  }
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_blending(Dsp<Pixel>& dsp) {
  dsp.blending[0] = {measure<Pixel, 4>, blend<Pixel, 4>};
  dsp.blending[1] = {measure<Pixel, 8>, blend<Pixel, 8>};
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_blending);

}  // namespace wavetile::hm::avx2

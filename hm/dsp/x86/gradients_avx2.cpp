// Gradients, and their sums with a prediction's error.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// Two 8x8 blocks at a time, one in each lane.
template <class Pixel>
[[gnu::flatten]] void find_gradients(Gradients& to, BlockView<const Pixel> source, int width, int height) {
  const auto difference = [](const Pixel* a, const Pixel* b) {
    return clamp16(_mm256_srai_epi16(sub16(load_words(a), load_words(b)), kBitDepth<Pixel> - 8),
                   splat16(-128), splat16(127));
  };
  for (int top = 0; top < height; top += 8) {
    for (int x = 0; x < width; x += 16) {
      const Vec columns = add16(word_indices(), splat16(x));
      const Vec inner = less16(zero(), columns) & less16(columns, splat16(width - 1));
      Vec xx = zero();
      Vec xy = zero();
      Vec yy = zero();
#pragma GCC unroll 2
      for (int y = top; y < top + 8; ++y) {
        const Pixel* own = source.row(y) + x;
        const Stride step = y > 0 && y + 1 < height ? source.stride : 0;
        const Vec across = difference(own + 1, own - 1) & inner;
        const Vec down = difference(own + step, own - step);
        const Vec bytes = _mm256_permute4x64_epi64(_mm256_packs_epi16(across, down), 0xD8);
        store_lane(&to.samples[y * kMaxCtuSize + x], low(bytes));
        store_lane(&to.samples[y * kMaxCtuSize + x + Gradients::kArea], high(bytes));
        xx = add32(xx, dot16(across, across));
        xy = add32(xy, dot16(across, down));
        yy = add32(yy, dot16(down, down));
      }
      store(&to.blocks[top / 8][x / 8],
            _mm256_hadd_epi32(_mm256_hadd_epi32(xx, xy), _mm256_hadd_epi32(yy, zero())));
    }
  }
}

template <class Pixel, int Width>
[[gnu::flatten]] Pull pull(BlockView<const Pixel> source, BlockView<const Pixel> prediction,
                           const std::int8_t* gradients, int height) {
  Vec sums[2] = {};
  const BlockView<const std::int8_t> slopes{gradients, kMaxCtuSize};
  for_each_strip<Width, 16>([&](auto strip, int x) {
    constexpr int kStrip = strip;
    for (int y = 0; y < height; y += 16 / kStrip) {
      const auto words = [&](BlockView<const Pixel> block) {
        if constexpr (kStrip == 16) return load_words(block.row(y) + x);
        if constexpr (kStrip == 8) return load_words(block.row(y) + x, block.row(y + 1) + x);
        return load_words_4x4(block.at(x, y));
      };
      const Vec errors = sub16(words(source), words(prediction));
      for (int i = 0; i < 2; ++i) {
        const BlockView<const std::int8_t> own = slopes.at(x, y + i * kMaxCtuSize);
        const Lane bytes = kStrip == 16 ? load_lane(own.data)
                           : kStrip == 8
                               ? _mm_unpacklo_epi64(load_lane<8>(own.data), load_lane<8>(own.row(1)))
                               : low(load_rows<4>(own));
        sums[i] = add32(sums[i], dot16(errors, _mm256_cvtepi8_epi16(bytes)));
      }
    }
  });
  const Lane both = sum_each32(sums[0], sums[1], sums[0], sums[1]);
  return {_mm_cvtsi128_si32(both), _mm_extract_epi32(both, 1)};
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_gradients(Dsp<Pixel>& dsp) {
  dsp.gradients = find_gradients<Pixel>;
  for_each_luma_width([&](auto width) { dsp.pull[width] = pull<Pixel, width>; });
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_gradients);

}  // namespace wavetile::hm::avx2

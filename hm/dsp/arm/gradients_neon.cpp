// Gradients, and their sums with a prediction's error.
#include "hm/dsp/arm/install.hpp"
#include "hm/dsp/arm/vector.hpp"

namespace wavetile::hm::neon {
namespace {

int32x4_t add_products(int32x4_t sums, Words a, Words b) {
  return vmlal_high_s16(vmlal_s16(sums, vget_low_s16(a), vget_low_s16(b)), a, b);
}

template <class Pixel>
[[gnu::flatten]] void find_gradients(Gradients& to, BlockView<const Pixel> source, int width, int height) {
  const auto difference = [](const Pixel* a, const Pixel* b) {
    return vqmovn_s16(load_differences(a, b) >> (kBitDepth<Pixel> - 8));
  };
  for (int top = 0; top < height; top += 8) {
    for (int x = 0; x < width; x += 8) {
      const Words columns = lane_numbers() + splat(x);
      const auto inner = as<int8x8_t>(vmovn_u16(vcgtzq_s16(columns) & vcltq_s16(columns, splat(width - 1))));
      int32x4_t xx{};
      int32x4_t xy{};
      int32x4_t yy{};
      for (int y = top; y < top + 8; ++y) {
        const Pixel* own = source.row(y) + x;
        const Stride step = y > 0 && y + 1 < height ? source.stride : 0;
        const int8x8_t across = difference(own + 1, own - 1) & inner;
        const int8x8_t down = difference(own + step, own - step);
        store(&to.samples[y * kMaxCtuSize + x], across);
        store(&to.samples[y * kMaxCtuSize + x + Gradients::kArea], down);
        xx = vpadalq_s16(xx, vmull_s8(across, across));
        xy = vpadalq_s16(xy, vmull_s8(across, down));
        yy = vpadalq_s16(yy, vmull_s8(down, down));
      }
      to.blocks[top / 8][x / 8] = {vaddvq_s32(xx), vaddvq_s32(xy), vaddvq_s32(yy)};
    }
  }
}

template <class Pixel, int Width>
[[gnu::flatten]] Pull pull(BlockView<const Pixel> source, BlockView<const Pixel> prediction,
                           const std::int8_t* gradients, int height) {
  int32x4_t sums[2] = {};
  for (int y = 0; y < height; ++y, gradients += kMaxCtuSize) {
    in_runs<Width, 8>([&](int x, auto count) {
      Words errors = load_differences(source.row(y) + x, prediction.row(y) + x);
      if constexpr (count < 8) errors &= as<Words>(first_bytes(2 * count));
      for (int i = 0; i < 2; ++i)
        sums[i] =
            add_products(sums[i], errors, vmovl_s8(load<int8x8_t>(&gradients[x + i * Gradients::kArea])));
    });
  }
  return {vaddvq_s32(sums[0]), vaddvq_s32(sums[1])};
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_gradients(Dsp<Pixel>& dsp) {
  dsp.gradients = find_gradients<Pixel>;
  for_each_luma_width([&](auto width) { dsp.pull[width] = pull<Pixel, width>; });
}

template void Routines<std::uint8_t>::install_gradients(Dsp<std::uint8_t>&);
template void Routines<std::uint16_t>::install_gradients(Dsp<std::uint16_t>&);

}  // namespace wavetile::hm::neon

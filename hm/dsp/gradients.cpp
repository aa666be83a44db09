#include "hm/dsp/install.hpp"

namespace wavetile::hm {
namespace {

template <class Pixel>
void find_gradients(Gradients& to, BlockView<const Pixel> source, int width, int height) {
  const auto narrow = [](int difference) {
    return std::clamp(difference >> (kBitDepth<Pixel> - 8), -128, 127);
  };
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int across = x > 0 && x + 1 < width ? narrow(source.row(y)[x + 1] - source.row(y)[x - 1]) : 0;
      const int down = y > 0 && y + 1 < height ? narrow(source.row(y + 1)[x] - source.row(y - 1)[x]) : 0;
      to.samples[y * kMaxCtuSize + x] = static_cast<std::int8_t>(across);
      to.samples[y * kMaxCtuSize + x + Gradients::kArea] = static_cast<std::int8_t>(down);
      Structure& sums = to.blocks[y / 8][x / 8];
      if ((x | y) % 8 == 0) sums = {};
      sums.xx += across * across;
      sums.xy += across * down;
      sums.yy += down * down;
    }
  }
}

template <class Pixel, int Width>
Pull pull(BlockView<const Pixel> source, BlockView<const Pixel> prediction, const std::int8_t* gradients,
          int height) {
  Pull sums{};
  for (int y = 0; y < height; ++y, gradients += kMaxCtuSize) {
    for (int x = 0; x < Width; ++x) {
      const int error = source.row(y)[x] - prediction.row(y)[x];
      sums.x += error * gradients[x];
      sums.y += error * gradients[x + Gradients::kArea];
    }
  }
  return sums;
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_gradients(Dsp<Pixel>& dsp) {
  dsp.gradients = find_gradients<Pixel>;
  for_each_luma_width([&](auto width) { dsp.pull[width] = pull<Pixel, width>; });
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_gradients);

}  // namespace wavetile::hm

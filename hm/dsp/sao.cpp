// Sample adaptive offset (8.7.3): its statistics and its application.
#include "hm/dsp/arithmetic.hpp"
#include "hm/dsp/install.hpp"
#include "hm/dsp/tables.hpp"

namespace wavetile::hm {
namespace {

constexpr int sign(int value) { return static_cast<int>(value > 0) - static_cast<int>(value < 0); }

/// 0 for a pit, 2 for a slope or a flat, 4 for a peak.
template <int Class, class Pixel>
int edge_shape(BlockView<const Pixel> sample) {
  const Stride step = kSaoNeighbours[Class][0] + kSaoNeighbours[Class][1] * sample.stride;
  return 2 + sign(sample.data[0] - sample.data[-step]) + sign(sample.data[0] - sample.data[step]);
}

template <class Pixel, int Class>
void edge_sums(BlockView<const Pixel> source, BlockView<const Pixel> deblocked, int width, int height,
               SaoSums<4>& sums) {
  SaoSums<5> by_shape{};
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int shape = edge_shape<Class>(deblocked.at(x, y));
      by_shape.error[shape] += source.row(y)[x] - deblocked.row(y)[x];
      ++by_shape.count[shape];
    }
  }
  for (int category = 0; category < 4; ++category) {
    sums.error[category] += by_shape.error[category + category / 2];
    sums.count[category] += by_shape.count[category + category / 2];
  }
}

template <class Pixel>
void band_sums(BlockView<const Pixel> source, BlockView<const Pixel> deblocked, int width, int height,
               SaoSums<32>& sums) {
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int sample = deblocked.row(y)[x];
      sums.error[sample >> kSaoBandShift<Pixel>] += source.row(y)[x] - sample;
      ++sums.count[sample >> kSaoBandShift<Pixel>];
    }
  }
}

template <class Pixel, int Class>
void edge(BlockView<Pixel> to, BlockView<const Pixel> deblocked, int width, int height,
          const std::int8_t offsets[4]) {
  const int by_shape[5] = {offsets[0], offsets[1], 0, offsets[2], offsets[3]};
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < width; ++x)
      to.row(y)[x] =
          clip_sample<Pixel>(deblocked.row(y)[x] + by_shape[edge_shape<Class>(deblocked.at(x, y))]);
}

template <class Pixel>
void band(BlockView<Pixel> to, BlockView<const Pixel> deblocked, int width, int height, int first_band,
          const std::int8_t offsets[4]) {
  std::int8_t by_band[32] = {};
  for (int i = 0; i < 4; ++i) by_band[(first_band + i) % 32] = offsets[i];
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int sample = deblocked.row(y)[x];
      to.row(y)[x] = clip_sample<Pixel>(sample + by_band[sample >> kSaoBandShift<Pixel>]);
    }
  }
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_sao(Dsp<Pixel>& dsp) {
  for_each_constant<0, 1, 2, 3>([&](auto edge_class) {
    dsp.sao_edge_sums[edge_class] = edge_sums<Pixel, edge_class>;
    dsp.sao_edge[edge_class] = edge<Pixel, edge_class>;
  });
  dsp.sao_band_sums = band_sums<Pixel>;
  dsp.sao_band = band<Pixel>;
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_sao);

}  // namespace wavetile::hm

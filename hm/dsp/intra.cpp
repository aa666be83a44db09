// Intra prediction (8.4.4.2).
#include <bit>

#include "hm/dsp/arithmetic.hpp"
#include "hm/dsp/hadamard.hpp"
#include "hm/dsp/install.hpp"
#include "hm/dsp/tables.hpp"

namespace wavetile::hm {
namespace {

template <class Pixel, int Size>
void smooth_edge(Pixel* to, const Pixel* edge) {
  constexpr int kEnd = 2 * Size;
  to[-kEnd] = edge[-kEnd];
  to[kEnd] = edge[kEnd];
  for (int i = 1 - kEnd; i < kEnd; ++i)
    to[i] = static_cast<Pixel>(round_shift(edge[i - 1] + 2 * edge[i] + edge[i + 1], 2));
}

template <class Pixel>
void planar(BlockView<Pixel> to, const Pixel* edge, int log2_size) {
  const int size = 1 << log2_size;
  for (int y = 0; y < size; ++y) {
    for (int x = 0; x < size; ++x) {
      const int across = (size - 1 - x) * edge[-1 - y] + (x + 1) * edge[1 + size];
      const int down = (size - 1 - y) * edge[1 + x] + (y + 1) * edge[-1 - size];
      to.row(y)[x] = static_cast<Pixel>(round_shift(across + down, log2_size + 1));
    }
  }
}

template <class Pixel>
void dc(BlockView<Pixel> to, const Pixel* edge, int log2_size, bool filter_boundary) {
  const int size = 1 << log2_size;
  int sum = 0;
  for (int i = 1; i <= size; ++i) sum += edge[i] + edge[-i];
  const int mean = round_shift(sum, log2_size + 1);
  for (int y = 0; y < size; ++y) std::fill_n(to.row(y), size, static_cast<Pixel>(mean));
  if (!filter_boundary) return;
  to.data[0] = static_cast<Pixel>(round_shift(edge[-1] + 2 * mean + edge[1], 2));
  for (int i = 1; i < size; ++i) {
    to.data[i] = static_cast<Pixel>(round_shift(edge[1 + i] + 3 * mean, 2));
    to.row(i)[0] = static_cast<Pixel>(round_shift(edge[-1 - i] + 3 * mean, 2));
  }
}

/// Horizontal modes are the vertical ones with the edge mirrored and the block transposed.
template <class Pixel>
void angular(BlockView<Pixel> to, const Pixel* edge, int size, int mode, bool filter_boundary) {
  const bool vertical = mode >= 18;
  const Stride along = vertical ? 1 : -1;
  const Stride line_step = vertical ? to.stride : 1;
  const Stride sample_step = vertical ? 1 : to.stride;
  const int angle = kIntraAngles[mode];

  Pixel storage[3 * 32 + 2] = {};
  Pixel* reference = storage + 32;
  for (int i = 0; i <= 2 * size; ++i) reference[i] = edge[along * i];
  for (int i = -1; i > (size * angle) >> 5; --i) reference[i] = edge[-along * projected_index(angle, i)];

  for (int line = 0; line < size; ++line) {
    const int position = (line + 1) * angle;
    const Pixel* from = reference + (position >> 5) + 1;
    const int weight = position & 31;
    Pixel* samples = to.data + line * line_step;
    for (int i = 0; i < size; ++i)
      samples[i * sample_step] =
          static_cast<Pixel>(round_shift((32 - weight) * from[i] + weight * from[i + 1], 5));
    if (angle == 0 && filter_boundary)
      samples[0] = clip_sample<Pixel>(from[0] + ((edge[-along * (line + 1)] - edge[0]) >> 1));
  }
}

template <class Pixel, int Log2Size>
void intra(BlockView<Pixel> to, const Pixel* edge, int mode, bool luma) {
  const bool filter_boundary = luma && Log2Size < 5;
  if (mode == 0) {
    planar(to, edge, Log2Size);
  } else if (mode == 1) {
    dc(to, edge, Log2Size, filter_boundary);
  } else {
    angular(to, edge, 1 << Log2Size, mode, filter_boundary);
  }
}

template <class Pixel, int Log2Size>
void intra_costs(BlockView<const Pixel> source, const Pixel* edge, const Pixel* smoothed, std::uint64_t modes,
                 std::uint32_t* costs) {
  constexpr int kSize = 1 << Log2Size;
  Pixel prediction[kSize * kSize];
  for (; modes != 0; modes &= modes - 1) {
    const int mode = std::countr_zero(modes);
    intra<Pixel, Log2Size>({prediction, kSize}, intra_smooths(mode, Log2Size) ? smoothed : edge, mode, true);
    costs[mode] = hadamard_cost<std::min(kSize, 8), Pixel>(source, {prediction, kSize}, kSize, kSize);
  }
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_intra(Dsp<Pixel>& dsp) {
  for_each_log2_size([&](auto log2_size) {
    dsp.smooth_edge[log2_size - 2] = smooth_edge<Pixel, 1 << log2_size>;
    dsp.intra[log2_size - 2] = intra<Pixel, log2_size>;
    dsp.intra_costs[log2_size - 2] = intra_costs<Pixel, log2_size>;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_intra);

}  // namespace wavetile::hm

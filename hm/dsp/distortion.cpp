// Sums of absolute, transformed and squared differences.
#include <cstdlib>

#include "hm/dsp/hadamard.hpp"
#include "hm/dsp/install.hpp"

namespace wavetile::hm {
namespace {

template <class Pixel, int Width>
std::uint32_t sad(BlockView<const Pixel> a, BlockView<const Pixel> b, int height) {
  std::uint32_t sum = 0;
  for (int y = 0; y < height; ++y)
    for (int x = 0; x < Width; ++x) sum += std::abs(a.row(y)[x] - b.row(y)[x]);
  return sum;
}

template <class Pixel, int Width>
void sad_x4(BlockView<const Pixel> a, const Pixel* const b[4], Stride b_stride, int height,
            std::uint32_t out[4]) {
  for (int i = 0; i < 4; ++i) out[i] = sad<Pixel, Width>(a, {b[i], b_stride}, height);
}

template <class Pixel, int Width>
std::uint32_t satd(BlockView<const Pixel> a, BlockView<const Pixel> b, int height) {
  if (Width % 8 == 0 && height % 8 == 0) return hadamard_cost<8>(a, b, Width, height);
  return hadamard_cost<4>(a, b, Width, height);
}

template <class Pixel, int Width>
void satd_blocks(BlockView<const Pixel> a, BlockView<const Pixel> b, int height, std::uint32_t* out) {
  for (int y = 0; y < height; y += 8)
    for (int x = 0; x < Width; x += 8) out[y + x / 8] = hadamard_cost<8>(a.at(x, y), b.at(x, y));
}

template <class Pixel>
std::uint64_t sse_area(BlockView<const Pixel> a, BlockView<const Pixel> b, int width, int height) {
  std::uint64_t sum = 0;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int difference = a.row(y)[x] - b.row(y)[x];
      sum += static_cast<std::uint32_t>(difference * difference);
    }
  }
  return sum;
}

template <class Pixel, int Width>
std::uint32_t sse(BlockView<const Pixel> a, BlockView<const Pixel> b, int height) {
  return static_cast<std::uint32_t>(std::min<std::uint64_t>(sse_area(a, b, Width, height), UINT32_MAX));
}

template <class Pixel, int Cells>
void visit_cells(BlockView<const Pixel> a, BlockView<const Pixel> b, Visit visit, CtuMotion& best,
                 int quarter) {
  const Square area = square_of(Cells == 4 ? 0 : 1 + quarter);
  std::array<std::uint32_t, kSquares> sads{};
  for (int y = 0; y < 8 * std::min(visit.rows, Cells); ++y) {
    for (int x = 0; x < 16 * std::min(visit.columns, Cells); x += 16) {
      std::uint32_t sad = 0;
      for (int i = x; i < x + 16; ++i) sad += std::abs(a.row(y)[i] - b.row(y)[i]);
      for (int log2_size = 4; log2_size <= 6; ++log2_size)
        sads[square_index(area.x + x, area.y + 2 * y, log2_size)] += sad;
    }
  }
  for (int square = Cells == 4 ? 0 : 1; square < kSquares; ++square) {
    const std::uint32_t cost = sads[square] + visit.rate;
    if (!area.rect().contains(square_of(square).x, square_of(square).y) || cost >= best.cost[square])
      continue;
    best.cost[square] = cost;
    best.mv[square] = visit.mv;
  }
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_distortion(Dsp<Pixel>& dsp) {
  for_each_luma_width([&](auto width) {
    dsp.sad[width] = sad<Pixel, width>;
    dsp.sad_x4[width] = sad_x4<Pixel, width>;
    dsp.satd[width] = satd<Pixel, width>;
    dsp.sse[width] = sse<Pixel, width>;
    if constexpr (width % 8 == 0) dsp.satd_blocks[width] = satd_blocks<Pixel, width>;
  });
  dsp.visit_cells[0] = visit_cells<Pixel, 2>;
  dsp.visit_cells[1] = visit_cells<Pixel, 4>;
  dsp.sse_area = sse_area<Pixel>;
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_distortion);

}  // namespace wavetile::hm

// One vector of a descent, offered to all the squares that it covers.
#include "hm/dsp/arm/install.hpp"
#include "hm/dsp/arm/vector.hpp"

namespace wavetile::hm::neon {
namespace {

template <class Pixel>
std::uint32_t cell_sad(BlockView<const Pixel> a, BlockView<const Pixel> b) {
  uint16x8_t sums{};
  unroll<8>([&](int y) {
    if constexpr (kIsByte<Pixel>) {
      sums = vpadalq_u8(sums, vabdq_u8(load_samples(a.row(y)), load_samples(b.row(y))));
    } else {
      for (const int x : {0, 8})
        sums = vabaq_u16(sums, load_samples(a.row(y) + x), load_samples(b.row(y) + x));
    }
  });
  return vaddlvq_u16(sums);
}

template <class Pixel, int Cells>
[[gnu::flatten]] void visit_cells(BlockView<const Pixel> a, BlockView<const Pixel> b, Visit visit,
                                  CtuMotion& best, int quarter) {
  const auto offer = [&](int square, std::uint32_t sad) {
    if (sad + visit.rate >= best.cost[square]) return;
    best.cost[square] = sad + visit.rate;
    best.mv[square] = visit.mv;
  };
  std::uint32_t quarters[4] = {};
  for (int row = 0; row < Cells; ++row) {
    for (int column = 0; column < Cells; ++column) {
      const bool is_inside = row < visit.rows && column < visit.columns;
      const std::uint32_t sad =
          is_inside ? cell_sad(a.at(16 * column, 8 * row), b.at(16 * column, 8 * row)) : 0;
      offer(kFirstCell + quarter / 2 * 8 + quarter % 2 * 2 + 4 * row + column, sad);
      quarters[row / 2 * 2 + column / 2] += sad;
    }
  }
  for (int i = 0; i < Cells * Cells / 4; ++i) offer(1 + quarter + i, quarters[i]);
  if constexpr (Cells == 4) offer(0, quarters[0] + quarters[1] + quarters[2] + quarters[3]);
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_cells(Dsp<Pixel>& dsp) {
  dsp.visit_cells[0] = visit_cells<Pixel, 2>;
  dsp.visit_cells[1] = visit_cells<Pixel, 4>;
}

template void Routines<std::uint8_t>::install_cells(Dsp<std::uint8_t>&);
template void Routines<std::uint16_t>::install_cells(Dsp<std::uint16_t>&);

}  // namespace wavetile::hm::neon

// One vector of a descent, offered to all the squares that it covers.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// The SADs of one row of cells.
template <class Pixel, int Columns>
Lane cell_sads(BlockView<const Pixel> a, BlockView<const Pixel> b) {
  Vec sums[4] = {};
#pragma GCC unroll 8
  for (int y = 0; y < 8; ++y) {
    for (int x = 0; x < 16 * Columns; x += kPerVector<Pixel>) {
      const Vec first = load(a.row(y) + x);
      const Vec second = load(b.row(y) + x);
      Vec& sum = sums[x / kPerVector<Pixel>];
      sum = add16(sum, kIsByte<Pixel> ? _mm256_sad_epu8(first, second) : abs16(sub16(first, second)));
    }
  }
  if constexpr (!kIsByte<Pixel>)
    return sum_each32(widen_sums16(sums[0]), widen_sums16(sums[1]), widen_sums16(sums[2]),
                      widen_sums16(sums[3]));
  const Vec mixed = sums[0] | _mm256_slli_epi64(sums[1], 32);
  const Vec totals = add32(mixed, _mm256_unpackhi_epi64(mixed, mixed));
  return _mm_unpacklo_epi32(low(totals), high(totals));
}

/// To `Count` squares in a row.
template <int Count>
void offer(CtuMotion& best, int square, const Visit& visit, Lane sads) {
  const Lane least = load_lane<4 * Count>(&best.cost[square]);
  const Lane costs = _mm_add_epi32(sads, _mm_set1_epi32(static_cast<int>(visit.rate)));
  const Lane mv = _mm_set1_epi32(static_cast<int>(visit.mv.packed()));
  store_lane<4 * Count>(&best.cost[square], _mm_min_epi32(least, costs));
  store_lane<4 * Count>(&best.mv[square], _mm_blendv_epi8(load_lane<4 * Count>(&best.mv[square]), mv,
                                                          _mm_cmpgt_epi32(least, costs)));
}

template <class Pixel, int Cells>
[[gnu::flatten]] void visit_cells(BlockView<const Pixel> a, BlockView<const Pixel> b, Visit visit,
                                  CtuMotion& best, int quarter) {
  const Lane inside = _mm_cmpgt_epi32(_mm_set1_epi32(visit.columns), _mm_setr_epi32(0, 1, 2, 3));
  Lane halves[2] = {};
#pragma GCC unroll 4
  for (int row = 0; row < Cells; ++row) {
    const Lane sads = row < visit.rows ? cell_sads<Pixel, Cells>(a.at(0, 8 * row), b.at(0, 8 * row)) & inside
                                       : _mm_setzero_si128();
    offer<Cells>(best, kFirstCell + quarter / 2 * 8 + quarter % 2 * 2 + 4 * row, visit, sads);
    halves[row / 2] = _mm_add_epi32(halves[row / 2], sads);
  }
  const Lane quarters = _mm_hadd_epi32(halves[0], halves[1]);
  offer<Cells == 4 ? 4 : 1>(best, 1 + quarter, visit, quarters);
  const Lane pairs = _mm_hadd_epi32(quarters, quarters);
  if constexpr (Cells == 4) offer<1>(best, 0, visit, _mm_hadd_epi32(pairs, pairs));
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_cells(Dsp<Pixel>& dsp) {
  dsp.visit_cells[0] = visit_cells<Pixel, 2>;
  dsp.visit_cells[1] = visit_cells<Pixel, 4>;
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_cells);

}  // namespace wavetile::hm::avx2

// Sums of absolute Hadamard-transformed differences.
#include "hm/dsp/x86/hadamard.hpp"
#include "hm/dsp/x86/install.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// Widens bytes that are the same in both lanes, and does the first horizontal stage on the way: lane 0 gets
/// the sums of neighbouring differences, and lane 1 their differences.
Vec first_stage(Vec a, Vec b) {
  const Vec signs = blend_lanes(splat8(1), splat16(0xFF01));
  return sub16(dot8(a, signs), dot8(b, signs));
}

/// Two blocks' worth of one row, as the transforms below take it. The second block is `Below` rows under the
/// first, or beside it if that is 0.
template <int Below, class Pixel>
Vec difference_row(BlockView<const Pixel> a, BlockView<const Pixel> b) {
  const auto fetch = [](BlockView<const Pixel> from) {
    constexpr int kBytes = 8 * sizeof(Pixel);
    if constexpr (Below == 0) return repeat<2 * kBytes>(from.data);
    if constexpr (kIsByte<Pixel>) return blend_halves(repeat<8>(from.data), repeat<8>(from.row(Below)));
    return load_lanes(from.data, from.row(Below));
  };
  return kIsByte<Pixel> ? first_stage(fetch(a), fetch(b)) : sub16(fetch(a), fetch(b));
}

template <int Below, class Pixel, int Count>
void difference_rows(Vec (&rows)[Count], BlockView<const Pixel> a, BlockView<const Pixel> b) {
#pragma GCC unroll 8
  for (int y = 0; y < Count; ++y) rows[y] = difference_row<Below>(a.at(0, y), b.at(0, y));
}

/// The costs of two 8x8 blocks, as the first two 32-bit values.
template <int Below, class Pixel>
Lane two_costs_8x8(BlockView<const Pixel> a, BlockView<const Pixel> b) {
  Vec rows[8];
  difference_rows<Below>(rows, a, b);
  if constexpr (!kIsByte<Pixel>) return lane_costs_8x8<Pixel>(rows);
  butterfly_registers(rows);
  butterfly_pairs(rows);
  return round_8x8_costs(sum_alternate32(half_magnitudes<Pixel>(rows)));
}

template <class Pixel>
std::uint32_t one_cost_8x8(BlockView<const Pixel> a, BlockView<const Pixel> b) {
  Vec rows[4];
  difference_rows<4>(rows, a, b);
  if constexpr (!kIsByte<Pixel>) return cost_8x8<Pixel>(rows);
  butterfly_registers(rows);
  return (sum32(finish_in_lanes<Pixel>(rows)) + 1) >> 1;
}

/// Calls take(x, y, costs) for each two 8x8 blocks of `width` columns, a multiple of 16.
template <class Pixel, class Take>
void for_each_block_pair(BlockView<const Pixel> a, BlockView<const Pixel> b, int width, int height,
                         Take take) {
  for (int y = 0; y < height; y += 8) {
#pragma GCC unroll 1
    for (int x = 0; x < width; x += 16) take(x, y, two_costs_8x8<0>(a.at(x, y), b.at(x, y)));
  }
}

template <class Pixel>
[[gnu::flatten, gnu::noinline]] std::uint32_t pairs_cost(BlockView<const Pixel> a, BlockView<const Pixel> b,
                                                         int height, int width) {
  Lane sums = _mm_setzero_si128();
  for_each_block_pair(a, b, width, height, [&](int, int, Lane costs) { sums = _mm_add_epi32(sums, costs); });
  return sum_first_two32(sums);
}

template <class Pixel>
[[gnu::flatten, gnu::noinline]] void pairs_costs(BlockView<const Pixel> a, BlockView<const Pixel> b,
                                                 int height, std::uint32_t* out, int width) {
  for_each_block_pair(a, b, width, height,
                      [out](int x, int y, Lane costs) { store_lane<8>(out + y + x / 8, costs); });
}

template <class Pixel>
[[gnu::flatten, gnu::noinline]] std::uint32_t single_cost(BlockView<const Pixel> a,
                                                          BlockView<const Pixel> b) {
  return one_cost_8x8(a, b);
}

template <class Pixel>
[[gnu::flatten, gnu::noinline]] Lane stacked_costs(BlockView<const Pixel> a, BlockView<const Pixel> b) {
  return two_costs_8x8<8>(a, b);
}

/// Calls take(y, cost) for each 8x8 block of one column.
template <class Pixel, class Take>
void for_each_in_column(BlockView<const Pixel> a, BlockView<const Pixel> b, int height, Take take) {
  if (height == 8) return take(0, single_cost(a, b));
  int y = 0;
#pragma GCC unroll 1
  for (; y + 16 <= height; y += 16) {
    const Lane costs = stacked_costs(a.at(0, y), b.at(0, y));
    take(y, _mm_cvtsi128_si32(costs));
    take(y + 8, _mm_extract_epi32(costs, 1));
  }
  if (y < height) take(y, single_cost(a.at(0, y), b.at(0, y)));
}

/// Partial sums over a row of 4x4 blocks that is `Width` wide, times 16 / Width since narrow rows are
/// repeated to fill a register. The sum of a 4x4 block's magnitudes is even, so its cost needs no rounding.
template <int Width, class Pixel>
Vec repeated_costs_4x4(BlockView<const Pixel> a, BlockView<const Pixel> b) {
  Vec rows[4];
  for (int y = 0; y < 4; ++y) {
    const Vec from_a = repeat<Width * sizeof(Pixel)>(a.row(y));
    const Vec from_b = repeat<Width * sizeof(Pixel)>(b.row(y));
    rows[y] = kIsByte<Pixel> ? first_stage(from_a, from_b) : sub16(from_a, from_b);
  }
  butterfly_registers(rows);
  if constexpr (!kIsByte<Pixel>) butterfly_pairs(rows);
  return half_magnitudes<Pixel>(rows);
}

template <int Width, class Pixel>
[[gnu::flatten, gnu::noinline]] std::uint32_t strip_cost_4x4(BlockView<const Pixel> a,
                                                             BlockView<const Pixel> b, int height) {
  Vec sums = zero();
  do {
    sums = add32(sums, repeated_costs_4x4<Width>(a, b));
    a = a.at(0, 4);
    b = b.at(0, 4);
  } while ((height -= 4) > 0);
  return sum32(sums) / (16 / Width);
}

template <class Pixel, int Width>
std::uint32_t satd(BlockView<const Pixel> a, BlockView<const Pixel> b, int height) {
  constexpr int kPaired = Width / 16 * 16;
  std::uint32_t sum = 0;
  if (Width % 8 != 0 || height % 8 != 0) [[unlikely]] {
    for_each_strip<Width, 16>(
        [&](auto strip, int x) { sum += strip_cost_4x4<strip>(a.at(x, 0), b.at(x, 0), height); });
    return sum;
  }
  if constexpr (kPaired > 0) sum = pairs_cost(a, b, height, kPaired);
  if constexpr (kPaired < Width)
    for_each_in_column(a.at(kPaired, 0), b.at(kPaired, 0), height,
                       [&](int, std::uint32_t cost) { sum += cost; });
  return sum;
}

template <class Pixel, int Width>
void satd_blocks(BlockView<const Pixel> a, BlockView<const Pixel> b, int height, std::uint32_t* out) {
  constexpr int kPaired = Width / 16 * 16;
  if constexpr (kPaired > 0) pairs_costs(a, b, height, out, kPaired);
  if constexpr (kPaired < Width)
    for_each_in_column(a.at(kPaired, 0), b.at(kPaired, 0), height,
                       [out](int y, std::uint32_t cost) { out[y + kPaired / 8] = cost; });
}

}  // namespace

std::uint32_t satd_4x4(BlockView<const std::uint8_t> a, BlockView<const std::uint8_t> b, int width,
                       int height) {
  std::uint32_t sum = 0;
  for (int x = 0; x < width; x += 16) sum += strip_cost_4x4<16>(a.at(x, 0), b.at(x, 0), height);
  return sum;
}

template <class Pixel>
void Routines<Pixel>::install_satd(Dsp<Pixel>& dsp) {
  for_each_luma_width([&](auto width) {
    dsp.satd[width] = satd<Pixel, width>;
    if constexpr (width % 8 == 0) dsp.satd_blocks[width] = satd_blocks<Pixel, width>;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_satd);

}  // namespace wavetile::hm::avx2

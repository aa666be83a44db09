// Quantisation with a dead zone and a fitted rate, for the quick decider. It reads no context and follows no
// scan.
#pragma once

#include <cstdlib>

#include "hm/transform/quantiser.hpp"

namespace wavetile::hm {

/// Keeps those of the 4x4 `groups`, in raster order, whose levels gain more than they seem to cost. The
/// request has no matrix, and hides no signs.
template <class Pixel>
Quantised quantise_quickly(const Dsp<Pixel>& dsp, const QuantRequest& request, const Coeff* coeffs,
                           std::uint64_t groups, Coeff* levels) {
  // In eighths of a bit.
  constexpr int kPerBlock = 16;
  constexpr int kPerGroup = 16;
  constexpr int kPerDistance = 16;  // of a group from the block's corner
  constexpr int kPerPosition = 3;   // up to a group's last level
  constexpr int kPerLevel = 28;
  constexpr int kPerDoubling = 16;
  constexpr int kRounding = 180;  // in 1/512 of a step

  const BlockShape& shape = request.shape;
  const int log2_side = shape.log2_size - 2;
  const int coeff_shift = kBitDepth<Pixel> + shape.log2_size - 5;
  const int shift = 24 + request.step->qp_per - coeff_shift;
  const std::int64_t step = std::int64_t{request.step->inverse_scale} * kFlatWeight;
  Quantised result{false, kPerBlock * (kOneBit / 8)};
  for (; groups != 0; groups &= groups - 1) {
    const int x = std::countr_zero(groups) & ((1 << log2_side) - 1);
    const int y = std::countr_zero(groups) >> log2_side;
    const int offset = 4 * (y * shape.size() + x);
    ScannedGroup group;
    const unsigned mask = dsp.quantise_group(group, coeffs + offset, shape.size(), shape.scan,
                                             request.step->scales.data(), kRounding << (shift - 9), shift);
    if (mask == 0) continue;
    std::int64_t gain = 0;  // SSE in 1/2^20
    int eighths = kPerGroup + kPerDistance * highest_bit(1U + x + y) + kPerPosition * highest_bit(mask);
    for (unsigned rest = mask; rest != 0; rest &= rest - 1) {
      const int i = std::countr_zero(rest);
      const std::int64_t value = group.level[i] * step;
      gain += value * ((std::int64_t{std::abs(group.coeff[i])} << (coeff_shift + 1)) - value);
      eighths += kPerLevel + kPerDoubling * highest_bit(unsigned{group.level[i]});
    }
    const Bits bits = eighths * (kOneBit / 8);
    if (gain <= request.step->lambda * bits) continue;

    if (!result.coded) std::fill_n(levels, 1 << 2 * shape.log2_size, Coeff{0});
    result = {true, result.bits + bits, result.gain + (gain >> 20)};
    for (unsigned rest = mask; rest != 0; rest &= rest - 1) {
      const int i = std::countr_zero(rest);
      levels[offset + (shape.cells().y[i] << shape.log2_size) + shape.cells().x[i]] =
          static_cast<Coeff>(((group.coeff[i] >> 15) | 1) * group.level[i]);
    }
  }
  return result;
}

}  // namespace wavetile::hm

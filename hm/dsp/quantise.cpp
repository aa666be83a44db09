// Quantisation, its inverse (8.6.4.1) and the scans of coefficient groups.
#include <cstdlib>

#include "hm/dsp/arithmetic.hpp"
#include "hm/dsp/install.hpp"
#include "hm/dsp/tables.hpp"

namespace wavetile::hm {
namespace {

template <int Size>
std::uint64_t significant_groups(const Coeff* coeffs, int threshold) {
  std::uint64_t groups = 0;
  for (int y = 0; y < Size; ++y)
    for (int x = 0; x < Size; ++x)
      if (std::abs(coeffs[y * Size + x]) >= threshold) groups |= 1ULL << (y / 4 * (Size / 4) + x / 4);
  return groups;
}

template <class LevelOf>
unsigned scan_levels(ScannedGroup& to, const Coeff* group, Stride stride, Scan scan, LevelOf level_of) {
  unsigned significant = 0;
  for (int i = 0; i < 16; ++i) {
    const int position = kGroupScans[scan][i];
    to.coeff[i] = group[position / 4 * stride + position % 4];
    to.level[i] = static_cast<std::uint16_t>(level_of(std::abs(to.coeff[i]), i));
    if (to.level[i] != 0) significant |= 1U << i;
  }
  return significant;
}

unsigned quantise_group(ScannedGroup& to, const Coeff* group, Stride stride, Scan scan,
                        const std::uint16_t* scales, int rounding, int shift) {
  return scan_levels(to, group, stride, scan, [&](int magnitude, int i) {
    return std::min(32767, (magnitude * scales[i] + rounding) >> shift);
  });
}

unsigned scan_group(ScannedGroup& to, const Coeff* group, Stride stride, Scan scan) {
  return scan_levels(to, group, stride, scan, [](int magnitude, int) { return magnitude; });
}

void dequantise(Coeff* to, const Coeff* levels, int count, int scale, int shift) {
  for (int i = 0; i < count; ++i) to[i] = clip_coeff(round_shift(levels[i] * scale, shift));
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_quantisation(Dsp<Pixel>& dsp) {
  for_each_log2_size(
      [&](auto log2_size) { dsp.significant_groups[log2_size - 2] = significant_groups<1 << log2_size>; });
  dsp.quantise_group = quantise_group;
  dsp.scan_group = scan_group;
  dsp.dequantise = dequantise;
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_quantisation);

}  // namespace wavetile::hm

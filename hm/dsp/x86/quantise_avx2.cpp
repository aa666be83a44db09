// Quantisation, its inverse and the scans of coefficient groups.
#include "hm/dsp/tables.hpp"
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

template <int Size>
[[gnu::flatten]] std::uint64_t significant_groups(const Coeff* coeffs, int threshold) {
  const Vec too_small = splat16(threshold - 1);
  const auto excess = [&](Vec magnitudes) { return _mm256_subs_epu16(magnitudes, too_small); };
  // One bit for each four words.
  const auto groups_of = [&](Vec magnitudes) -> std::uint64_t {
    return _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpeq_epi64(excess(magnitudes), zero()))) ^ 15;
  };
  const auto peaks = [](auto row) {
    return _mm256_max_epu16(_mm256_max_epu16(abs16(row(0)), abs16(row(1))),
                            _mm256_max_epu16(abs16(row(2)), abs16(row(3))));
  };
  const BlockView<const Coeff> block{coeffs, Size};
  if constexpr (Size == 4) return any(excess(abs16(load(coeffs)))) ? 1 : 0;
  if constexpr (Size == 8)
    return groups_of(peaks([&](int y) { return load_lanes(block.row(y), block.row(y + 4)); }));
  std::uint64_t groups = 0;
  for (int y = 0; y < Size; y += 4)
    for (int x = 0; x < Size; x += 16)
      groups |= groups_of(peaks([&](int i) { return load(block.row(y + i) + x); }))
                << (y * Size / 16 + x / 4);
  return groups;
}

/// For each scan, the shuffles that take its coefficients from rows 0 and 1, and from rows 2 and 3.
struct ScanOrders {
  constexpr ScanOrders() {
    for (int scan = 0; scan < 3; ++scan) {
      for (int byte = 0; byte < 32; ++byte) {
        const int position = kGroupScans[scan][byte / 2];
        orders[scan][position / 8].values[byte] = static_cast<std::int8_t>(position % 8 * 2 + byte % 2);
        orders[scan][1 - position / 8].values[byte] = -1;
      }
    }
  }
  Constants<std::int8_t> orders[3][2]{};
};

/// Stores the coefficients in scan order and returns their magnitudes.
Vec scan_coeffs(ScannedGroup& to, BlockView<const Coeff> group, Scan scan) {
  static constexpr ScanOrders kScans;
  const auto from_half = [&](int half) {
    return shuffle(blend_halves(repeat<8>(group.row(2 * half)), repeat<8>(group.row(2 * half + 1))),
                   kScans.orders[scan][half].vector());
  };
  const Vec coeffs = from_half(0) | from_half(1);
  store(to.coeff, coeffs);
  return abs16(coeffs);
}

unsigned store_levels(ScannedGroup& to, Vec levels) {
  store(to.level, levels);
  const Vec zeros = _mm256_cmpeq_epi16(levels, zero());
  return _mm_movemask_epi8(_mm_packs_epi16(low(zeros), high(zeros))) ^ 0xFFFF;
}

/// (product + rounding) >> shift, saturated, from the products' low and high words.
Vec scale_down(Vec low_words, Vec high_words, int rounding, int shift) {
  const auto finish = [&](Vec products) {
    return _mm256_srav_epi32(add32(products, splat32(rounding)), splat32(shift));
  };
  return _mm256_packs_epi32(finish(_mm256_unpacklo_epi16(low_words, high_words)),
                            finish(_mm256_unpackhi_epi16(low_words, high_words)));
}

[[gnu::flatten]] unsigned quantise_group(ScannedGroup& to, const Coeff* group, Stride stride, Scan scan,
                                         const std::uint16_t* scales, int rounding, int shift) {
  const Vec magnitudes = scan_coeffs(to, {group, stride}, scan);
  const Vec factors = load(scales);
  return store_levels(
      to, scale_down(mul16(magnitudes, factors), _mm256_mulhi_epu16(magnitudes, factors), rounding, shift));
}

[[gnu::flatten]] unsigned scan_group(ScannedGroup& to, const Coeff* group, Stride stride, Scan scan) {
  return store_levels(to, scan_coeffs(to, {group, stride}, scan));
}

[[gnu::flatten]] void dequantise(Coeff* to, const Coeff* levels, int count, int scale, int shift) {
  const Vec factor = splat16(scale);
  for (int i = 0; i < count; i += 16) {
    const Vec words = load(levels + i);
    store(to + i,
          scale_down(mul16(words, factor), _mm256_mulhi_epi16(words, factor), 1 << shift >> 1, shift));
  }
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_quantisation(Dsp<Pixel>& dsp) {
  for_each_log2_size(
      [&](auto log2_size) { dsp.significant_groups[log2_size - 2] = significant_groups<1 << log2_size>; });
  dsp.quantise_group = quantise_group;
  dsp.scan_group = scan_group;
  dsp.dequantise = dequantise;
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_quantisation);

}  // namespace wavetile::hm::avx2

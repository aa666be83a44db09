// Sums of absolute and squared differences.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// Calls visit(load) for each register's worth of four rows; load(view) fetches that part of any block.
template <class Pixel, int Width, class Visit>
void for_each_vector(Visit visit) {
  for_each_strip<Width, kPerVector<Pixel>>([&](auto strip, int x) {
    constexpr int kStrip = strip;
    for (int y = 0; y < 4; y += kRowsPerVector<Pixel, kStrip>)
      visit([=](BlockView<const Pixel> block) { return load_rows<kStrip>(block.at(x, y)); });
  });
}

/// 32-bit partial sums; for bytes, only the even ones are used.
template <class Pixel>
Vec absolute_differences(Vec a, Vec b) {
  return kIsByte<Pixel> ? _mm256_sad_epu8(a, b) : widen_sums16(abs16(sub16(a, b)));
}

template <class Pixel>
Vec squared_differences(Vec a, Vec b) {
  if constexpr (!kIsByte<Pixel>) return dot16(sub16(a, b), sub16(a, b));
  const Vec plus_minus = splat16(0xFF01);
  const Vec first = dot8(_mm256_unpacklo_epi8(a, b), plus_minus);
  const Vec second = dot8(_mm256_unpackhi_epi8(a, b), plus_minus);
  return add32(dot16(first, first), dot16(second, second));
}

Vec widen_sums32(Vec sums) { return _mm256_srli_epi64(sums, 32) + _mm256_blend_epi32(sums, zero(), 0xAA); }

template <class Pixel, int Width, Vec Measure(Vec, Vec)>
Vec partial_sums(BlockView<const Pixel> a, BlockView<const Pixel> b, int height) {
  Vec sums = zero();
  do {
    for_each_vector<Pixel, Width>([&](auto part) { sums = add32(sums, Measure(part(a), part(b))); });
    a = a.at(0, 4);
    b = b.at(0, 4);
  } while ((height -= 4) > 0);
  return sums;
}

template <class Pixel, int Width>
[[gnu::flatten]] std::uint32_t sad(BlockView<const Pixel> a, BlockView<const Pixel> b, int height) {
  const Vec sums = partial_sums<Pixel, Width, absolute_differences<Pixel>>(a, b, height);
  return kIsByte<Pixel> ? _mm_cvtsi128_si32(sum_alternate32(sums)) : sum32(sums);
}

template <class Pixel, int Width>
[[gnu::flatten]] std::uint32_t sse(BlockView<const Pixel> a, BlockView<const Pixel> b, int height) {
  if constexpr (kBitDepth<Pixel> <= 10)
    return sum32(partial_sums<Pixel, Width, squared_differences<Pixel>>(a, b, height));
  Vec totals = zero();
  for (int y = 0; y < height; y += 4)
    totals += widen_sums32(partial_sums<Pixel, Width, squared_differences<Pixel>>(a.at(0, y), b.at(0, y), 4));
  const long long total = totals[0] + totals[1] + totals[2] + totals[3];
  return total < UINT32_MAX ? total : UINT32_MAX;
}

template <class Pixel, int Width>
[[gnu::flatten]] void sad_x4(BlockView<const Pixel> a, const Pixel* const b[4], Stride b_stride, int height,
                             std::uint32_t out[4]) {
  Vec sums[4] = {};
  for_each_strip<Width, kPerVector<Pixel>>([&](auto strip, int x) {
    constexpr int kRows = kRowsPerVector<Pixel, strip>;
    Stride offset = x;
    for (int y = 0; y < height; y += kRows, offset += kRows * b_stride) {
      const Vec source = load_rows<strip>(a.at(x, y));
      for (int i = 0; i < 4; ++i) {
        const Vec candidate = load_rows<strip, Pixel>({b[i] + offset, b_stride});
        sums[i] = add32(sums[i], absolute_differences<Pixel>(source, candidate));
      }
    }
  });
  store_lane(out, sum_each32(sums[0], sums[1], sums[2], sums[3]));
}

template <class Pixel>
[[gnu::flatten]] std::uint64_t sse_area(BlockView<const Pixel> a, BlockView<const Pixel> b, int width,
                                        int height) {
  // A run is short enough for its partial sums to fit in 32 bits.
  constexpr int kRun = 2048;
  const int whole = width & -kPerVector<Pixel>;
  const Vec tail = first_samples_mask<Pixel>(width - whole);
  Vec totals = zero();
  const auto add_to_totals = [&](Vec sums) { totals += widen_sums32(sums); };
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < whole;) {
      Vec sums = zero();
      for (const int end = whole < x + kRun ? whole : x + kRun; x < end; x += kPerVector<Pixel>)
        sums = add32(sums, squared_differences<Pixel>(load(a.row(y) + x), load(b.row(y) + x)));
      add_to_totals(sums);
    }
    if (whole < width)
      add_to_totals(squared_differences<Pixel>(load(a.row(y) + whole) & tail, load(b.row(y) + whole) & tail));
  }
  return totals[0] + totals[1] + totals[2] + totals[3];
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_distortion(Dsp<Pixel>& dsp) {
  for_each_luma_width([&](auto width) {
    dsp.sad[width] = sad<Pixel, width>;
    dsp.sad_x4[width] = sad_x4<Pixel, width>;
    dsp.sse[width] = sse<Pixel, width>;
  });
  dsp.sse_area = sse_area<Pixel>;
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_distortion);

}  // namespace wavetile::hm::avx2

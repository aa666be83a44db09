// The deblocking filter (8.7.2.5). Luma takes four segments at a time, with a word for each line across the
// edge.
#include "hm/dsp/x86/install.hpp"
#include "hm/dsp/x86/vector.hpp"

namespace wavetile::hm::avx2 {
namespace {

/// p3 to p0, then q0 to q3.
using Lines = Vec[8];

/// One side of the edge; index 0 touches it.
struct Side {
  Vec& operator[](int i) const { return first[i * step]; }
  [[nodiscard]] Vec bend() const {
    return abs16(sub16(add16((*this)[2], first[0]), add16((*this)[1], (*this)[1])));
  }

  Vec* first;
  Stride step;
};

Vec first_line(Vec words) { return shuffle(words, word_order(0, 0, 0, 0, 4, 4, 4, 4)); }
Vec last_line(Vec words) { return shuffle(words, word_order(3, 3, 3, 3, 7, 7, 7, 7)); }
Vec over_segment(Vec words) { return add16(first_line(words), last_line(words)); }
Vec limit(Vec change, Vec most) { return clamp16(change, sub16(zero(), most), most); }
Vec distance(Vec a, Vec b) { return abs16(sub16(a, b)); }

/// `reach` is 2 * tc, or 0 for lines to leave alone.
void strong_filter(Side side, Vec facing0, Vec facing1, Vec reach) {
  const Vec middle = add16(add16(side[1], side[0]), facing0);
  const Vec four = add16(middle, side[2]);
  const Vec outer = add16(side[3], side[2]);
  const Vec targets[3] = {round_shift16(add16(add16(four, middle), facing1), 3), round_shift16(four, 2),
                          round_shift16(add16(add16(outer, outer), four), 3)};
  for (int i = 0; i < 3; ++i) side[i] = clamp16(targets[i], sub16(side[i], reach), add16(side[i], reach));
}

/// Samples are clipped when they are stored.
void normal_filter(Side side, Vec change, Vec second_reach) {
  const Vec pull = add16(sub16(_mm256_avg_epu16(side[2], side[0]), side[1]), change);
  side[1] = add16(side[1], limit(_mm256_srai_epi16(pull, 1), second_reach));
  side[0] = add16(side[0], change);
}

/// Returns whether any segment is filtered.
bool filter_luma(Lines& lines, Vec tc, Vec beta) {
  const Side p{lines + 3, -1};
  const Side q{lines + 4, 1};
  const Vec bend_p = over_segment(p.bend());
  const Vec bend_q = over_segment(q.bend());
  const Vec filtered = less16(add16(bend_p, bend_q), beta) & less16(zero(), tc);
  if (!any(filtered)) return false;

  const Vec smooth = less16(_mm256_slli_epi16(add16(p.bend(), q.bend()), 1), _mm256_srai_epi16(beta, 2)) &
                     less16(add16(distance(p[3], p[0]), distance(q[3], q[0])), _mm256_srai_epi16(beta, 3)) &
                     less16(distance(p[0], q[0]), _mm256_avg_epu16(_mm256_slli_epi16(tc, 2), tc));
  const Vec strong = filtered & first_line(smooth) & last_line(smooth);
  const Vec step =
      _mm256_mulhrs_epi16(sub16(mul16(sub16(q[0], p[0]), splat16(3)), sub16(q[1], p[1])), splat16(3 << 11));
  const Vec normal_tc = tc & (filtered ^ strong) & less16(abs16(step), mul16(tc, splat16(10)));
  const Vec change = limit(step, normal_tc);
  const Vec flat = _mm256_srai_epi16(add16(beta, _mm256_srai_epi16(beta, 1)), 3);
  const Vec half_tc = _mm256_srai_epi16(normal_tc, 1);
  normal_filter(p, change, half_tc & less16(bend_p, flat));
  normal_filter(q, sub16(zero(), change), half_tc & less16(bend_q, flat));
  if (any(strong)) {
    const Vec reach = add16(tc, tc) & strong;
    const Vec p0 = p[0];
    const Vec p1 = p[1];
    strong_filter(p, q[0], q[1], reach);
    strong_filter(q, p0, p1, reach);
  }
  return true;
}

template <class Pixel, EdgeDirection Direction>
[[gnu::flatten]] void deblock_luma(BlockView<Pixel> edge, const EdgeSegment* segments, int count) {
  for (int i = 0; i < count; i += 4) {
    // With only two segments left, both lanes do the same work.
    const int apart = i + 2 < count ? 2 : 0;
    const Vec thresholds = blend_lanes(repeat<8>(segments + i), repeat<8>(segments + i + apart));
    const Vec tc = shuffle(thresholds, word_order(0, 0, 0, 0, 2, 2, 2, 2));
    const Vec beta = shuffle(thresholds, word_order(1, 1, 1, 1, 3, 3, 3, 3));
    if (!any(tc)) continue;

    constexpr bool kVertical = Direction == kVerticalEdge;
    const BlockView<Pixel> first = kVertical ? edge.at(-4, 4 * i) : edge.at(4 * i, -4);
    const BlockView<Pixel> second = kVertical ? first.at(0, 4 * apart) : first.at(4 * apart, 0);
    Lines lines;
    for (int y = 0; y < 8; ++y) lines[y] = load_words<Pixel>(first.row(y), second.row(y));
    if constexpr (kVertical) transpose_8x8(lines);
    if (!filter_luma(lines, tc, beta)) continue;
    if constexpr (kVertical) transpose_8x8(lines);
    constexpr int kUntouched = kVertical ? 0 : 1;
    for (int y = kUntouched; y < 8 - kUntouched; ++y) store_words<8>(first.row(y), second.row(y), lines[y]);
  }
}

template <class Pixel>
void filter_vertical_chroma(BlockView<Pixel> edge, Vec tc) {
  const Vec lines = load_words_4x4<Pixel>(edge.at(-2, 0));
  const Vec halves = dot16(lines, _mm256_set1_epi64x(static_cast<long long>(0xFFFF'0004'FFFC'0001)));
  const Vec sums = shuffle(add32(halves, _mm256_srli_epi64(halves, 32)), word_order(0, 0, 0, 0, 4, 4, 4, 4));
  const Vec signs = _mm256_set1_epi64x(0x0000'FFFF'0001'0000);
  store_words_4x4(edge.at(-2, 0), add16(lines, _mm256_sign_epi16(limit(round_shift16(sums, 3), tc), signs)));
}

template <class Pixel>
void filter_horizontal_chroma(BlockView<Pixel> edge, Vec tc) {
  const auto row = [edge](int y) { return load_words<Pixel>(edge.row(y), edge.row(y)); };
  const Vec p0 = row(-1);
  const Vec q0 = row(0);
  const Vec sums = add16(_mm256_slli_epi16(sub16(q0, p0), 2), sub16(row(-2), row(1)));
  const Vec change = limit(round_shift16(sums, 3), tc);
  store_words<4>(edge.row(-1), edge.row(0), blend_lanes(add16(p0, change), sub16(q0, change)));
}

/// Only edges of intra blocks are filtered, so segments go one by one.
template <class Pixel, EdgeDirection Direction>
[[gnu::flatten]] void deblock_chroma(BlockView<Pixel> edge, const EdgeSegment* segments, int count) {
  for (int i = 0; i < count; ++i) {
    if (segments[i].tc == 0) continue;
    if constexpr (Direction == kVerticalEdge) {
      filter_vertical_chroma(edge.at(0, 4 * i), splat16(segments[i].tc));
    } else {
      filter_horizontal_chroma(edge.at(4 * i, 0), splat16(segments[i].tc));
    }
  }
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_deblocking(Dsp<Pixel>& dsp) {
  for_each_constant<kVerticalEdge, kHorizontalEdge>([&](auto direction) {
    dsp.deblock_luma[direction] = deblock_luma<Pixel, direction>;
    dsp.deblock_chroma[direction] = deblock_chroma<Pixel, direction>;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Routines, install_deblocking);

}  // namespace wavetile::hm::avx2

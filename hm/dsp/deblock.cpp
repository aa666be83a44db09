// The deblocking filter's decisions and sample filters (8.7.2.5).
#include <cstdlib>

#include "hm/dsp/arithmetic.hpp"
#include "hm/dsp/install.hpp"

namespace wavetile::hm {
namespace {

/// One side of one line of samples across an edge; index 0 touches the edge.
template <class Pixel>
struct Side {
  Pixel& operator[](int i) const { return first[i * step]; }
  [[nodiscard]] Side opposite() const { return {first - step, -step}; }
  [[nodiscard]] int bend() const { return std::abs(first[2 * step] - 2 * first[step] + first[0]); }

  Pixel* first;
  Stride step;
};

template <EdgeDirection Direction, class Pixel>
Side<Pixel> q_side(BlockView<Pixel> edge, int line) {
  if (Direction == kVerticalEdge) return {edge.row(line), 1};
  return {edge.data + line, edge.stride};
}

template <class Pixel>
bool allows_strong_filter(Side<Pixel> q, EdgeSegment segment) {
  const Side<Pixel> p = q.opposite();
  return 2 * (p.bend() + q.bend()) < segment.beta >> 2 &&
         std::abs(p[3] - p[0]) + std::abs(q[3] - q[0]) < segment.beta >> 3 &&
         std::abs(p[0] - q[0]) < (5 * segment.tc + 1) >> 1;
}

template <class Pixel>
void strong_filter(Side<Pixel> q, int tc) {
  const auto filter_side = [tc](Side<Pixel> side, int facing0, int facing1) {
    const int middle = side[1] + side[0] + facing0;
    const int targets[3] = {round_shift(side[2] + 2 * middle + facing1, 3), round_shift(side[2] + middle, 2),
                            round_shift(2 * side[3] + 3 * side[2] + middle, 3)};
    for (int i = 0; i < 3; ++i)
      side[i] = static_cast<Pixel>(std::clamp(targets[i], side[i] - 2 * tc, side[i] + 2 * tc));
  };
  const Side<Pixel> p = q.opposite();
  const int p0 = p[0];
  const int p1 = p[1];
  filter_side(p, q[0], q[1]);
  filter_side(q, p0, p1);
}

template <class Pixel>
void normal_filter(Side<Pixel> q, int tc, bool second_p, bool second_q) {
  const auto filter_side = [half = tc >> 1](Side<Pixel> side, int change, bool second) {
    const int second_change = (round_shift(side[2] + side[0], 1) - side[1] + change) >> 1;
    if (second) side[1] = clip_sample<Pixel>(side[1] + std::clamp(second_change, -half, half));
    side[0] = clip_sample<Pixel>(side[0] + change);
  };
  const Side<Pixel> p = q.opposite();
  const int step = round_shift(9 * (q[0] - p[0]) - 3 * (q[1] - p[1]), 4);
  if (std::abs(step) >= 10 * tc) return;
  const int change = std::clamp(step, -tc, tc);
  filter_side(p, change, second_p);
  filter_side(q, -change, second_q);
}

template <class Pixel, EdgeDirection Direction>
void deblock_luma(BlockView<Pixel> edge, const EdgeSegment* segments, int count) {
  for (int i = 0; i < count; ++i) {
    const EdgeSegment segment = segments[i];
    if (segment.tc == 0) continue;
    const Side<Pixel> first = q_side<Direction>(edge, 4 * i);
    const Side<Pixel> last = q_side<Direction>(edge, 4 * i + 3);
    const int bend_p = first.opposite().bend() + last.opposite().bend();
    const int bend_q = first.bend() + last.bend();
    if (bend_p + bend_q >= segment.beta) continue;
    const bool strong = allows_strong_filter(first, segment) && allows_strong_filter(last, segment);
    const int flat = (segment.beta + (segment.beta >> 1)) >> 3;
    for (int line = 4 * i; line < 4 * i + 4; ++line) {
      if (strong) {
        strong_filter(q_side<Direction>(edge, line), segment.tc);
      } else {
        normal_filter(q_side<Direction>(edge, line), segment.tc, bend_p < flat, bend_q < flat);
      }
    }
  }
}

template <class Pixel, EdgeDirection Direction>
void deblock_chroma(BlockView<Pixel> edge, const EdgeSegment* segments, int count) {
  for (int line = 0; line < 4 * count; ++line) {
    const int tc = segments[line / 4].tc;
    if (tc == 0) continue;
    const Side<Pixel> q = q_side<Direction>(edge, line);
    const Side<Pixel> p = q.opposite();
    const int change = std::clamp(round_shift(4 * (q[0] - p[0]) + p[1] - q[1], 3), -tc, tc);
    p[0] = clip_sample<Pixel>(p[0] + change);
    q[0] = clip_sample<Pixel>(q[0] - change);
  }
}

}  // namespace

template <class Pixel>
void Plain<Pixel>::install_deblocking(Dsp<Pixel>& dsp) {
  for_each_constant<kVerticalEdge, kHorizontalEdge>([&](auto direction) {
    dsp.deblock_luma[direction] = deblock_luma<Pixel, direction>;
    dsp.deblock_chroma[direction] = deblock_chroma<Pixel, direction>;
  });
}

WAVETILE_INSTANTIATE_INSTALLER(Plain, install_deblocking);

}  // namespace wavetile::hm

#include "hm/search/integer_search.hpp"

namespace wavetile::hm {
namespace {

constexpr std::array<Mv, 4> kCross = {{{0, -1}, {-1, 0}, {1, 0}, {0, 1}}};
constexpr std::array<Mv, 4> kCorners = {{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}}};
constexpr std::array<Mv, 4> kSteepSides = {{{-1, -3}, {1, -3}, {-1, 3}, {1, 3}}};
constexpr std::array<Mv, 4> kFlatSides = {{{-3, -1}, {3, -1}, {-3, 1}, {3, 1}}};
constexpr std::array<Mv, 4> kRun = {{{0, 0}, {1, 0}, {2, 0}, {3, 0}}};

}  // namespace

template <class Pixel>
void IntegerSearch<Pixel>::try_four(Mv centre, const std::array<Mv, 4>& offsets, int samples) {
  std::array<Mv, 4> mvs;
  const Pixel* blocks[4];
  for (int i = 0; i < 4; ++i) {
    mvs[i] = window_.clamp(centre + offsets[i] * (4 * samples));
    blocks[i] = block(mvs[i]);
  }
  positions_ += 4;
  std::uint32_t sads[4];
  dsp_.sad_x4[part_.width](source_, blocks, reference_.stride, part_.height, sads);
  for (int i = 0; i < 4; ++i) keep(mvs[i], sads[i]);
}

template <class Pixel>
void IntegerSearch<Pixel>::descend() {
  constexpr int kMaxSteps = 16;
  for (int step = 0; step < kMaxSteps; ++step) {
    const Mv centre = best_;
    try_four(centre, kCross, 1);
    if (best_ == centre) return;
  }
}

template <class Pixel>
void IntegerSearch<Pixel>::narrow_window(int range) {
  const Mv reach = Mv{4, 4} * std::min(range, 2048);
  window_ = {window_.clamp(best_ - reach), window_.clamp(best_ + reach)};
}

template <class Pixel>
void IntegerSearch<Pixel>::scan_window(int step) {
  for (int y = window_.min.y; y <= window_.max.y; y += 4 * step) {
    for (int x = window_.min.x; x <= window_.max.x; x += 16 * step) try_four({x, y}, kRun, step);
  }
}

template <class Pixel>
int IntegerSearch<Pixel>::try_diamonds(int range) {
  constexpr int kPatience = 3;  // diamonds in a row that may fail
  const Mv centre = best_;
  int best_distance = 0;
  for (int distance = 1, failures = 0; distance <= range && failures < kPatience; distance *= 2) {
    const Mv before = best_;
    try_four(centre, kCross, distance);
    if (distance > 1) try_four(centre, kCorners, distance / 2);
    if (distance > 8) {
      try_four(centre, kSteepSides, distance / 4);
      try_four(centre, kFlatSides, distance / 4);
    }
    failures = best_ == before ? failures + 1 : 0;
    if (best_ != before) best_distance = distance;
  }
  return best_distance;
}

template <class Pixel>
void IntegerSearch<Pixel>::test_zone(int range) {
  constexpr int kRasterStep = 5;
  narrow_window(range);
  int distance = try_diamonds(range);
  if (distance > kRasterStep) scan_window(kRasterStep);
  while (distance > 1) distance = try_diamonds(range);
  if (distance == 1) descend();
}

template <class Pixel>
void IntegerSearch<Pixel>::exhaust(int range) {
  narrow_window(range);
  scan_window(1);
}

WAVETILE_INSTANTIATE_CLASS(IntegerSearch);

}  // namespace wavetile::hm

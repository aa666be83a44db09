#include "hm/denoise/texture.hpp"

#include <cmath>
#include <vector>

namespace wavetile::hm {

template <class Pixel>
void add_texture(Plane<Pixel>& to, const Plane<Pixel>& source, TextureGain gain, int first_row, int rows) {
  // Narrow sums, in plain loops that the compiler makes vectors of.
  using Sum = std::conditional_t<sizeof(Pixel) == 1, std::int16_t, std::int32_t>;
  constexpr int kRadius = 2;
  constexpr int kSide = 2 * kRadius + 1;
  constexpr int kTaper = 4;
  // Changes are in sixteenths, since most are below one. An ordered dither rounds them, and is too fine to be
  // coded.
  constexpr Sum kDither[4][4] = {{0, 8, 2, 10}, {12, 4, 14, 6}, {3, 11, 1, 9}, {15, 7, 13, 5}};
  const auto share = static_cast<Sum>(std::lround(gain.share * (16 << 16) / (kSide * kSide)));
  const auto limit = static_cast<Sum>(std::lround(gain.limit * (16 << (kBitDepth<Pixel> - 8))));
  const int width = source.width();

  std::vector<Sum> sums(width + 2 * kRadius);
  std::vector<Sum> dithers(std::size_t{4} * width);
  for (int i = 0; i < 4 * width; ++i) dithers[i] = kDither[i / width][i % 4];
  Sum* __restrict columns = sums.data() + kRadius;
  const auto add_row = [&](int y, Sum sign) {
    const Pixel* __restrict row = source.row(y);
    for (int x = -kRadius; x < width + kRadius; ++x) columns[x] += sign * row[x];
  };
  for (int y = first_row - kRadius; y < first_row + kRadius; ++y) add_row(y, +1);
  for (int y = first_row; y < first_row + rows; ++y) {
    add_row(y + kRadius, +1);
    const Pixel* __restrict own = source.row(y);
    const Sum* __restrict dither = &dithers[std::size_t{1} * (y % 4) * width];
    Pixel* __restrict out = to.row(y);
    for (int x = 0; x < width; ++x) {
      auto detail = static_cast<Sum>(kSide * kSide * own[x]);
      for (int i = -kRadius; i <= kRadius; ++i) detail -= columns[x + i];
      const auto wanted = static_cast<Sum>((detail * share) >> 16);
      const auto spare = static_cast<Sum>(kTaper * limit - std::max<Sum>(wanted, -wanted));
      const Sum most = std::min(std::max<Sum>(spare, 0), limit);
      const Sum change = static_cast<Sum>(std::min(std::max<Sum>(wanted, -most), most) + dither[x]) >> 4;
      out[x] = static_cast<Pixel>(std::min<Sum>(std::max<Sum>(out[x] + change, 0), kMaxSample<Pixel>));
    }
    add_row(y - kRadius, -1);
  }
}

WAVETILE_INSTANTIATE_FUNCTION(add_texture);

}  // namespace wavetile::hm

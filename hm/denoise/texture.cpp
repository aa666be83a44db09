#include "hm/denoise/texture.hpp"

#include <cmath>
#include <vector>

namespace wavetile::hm {

template <class Pixel>
void add_texture(Plane<Pixel>& to, const Plane<Pixel>& source, TextureGain gain, int first_row, int rows) {
  // Narrow sums, in plain loops that the compiler makes vectors of.
  using Sum = std::conditional_t<sizeof(Pixel) == 1, std::int16_t, std::int32_t>;
  constexpr int kRadius = 3;
  constexpr int kSide = 2 * kRadius + 1;
  const auto twice_share = static_cast<Sum>(std::lround(gain.share * (2 << 16) / (kSide * kSide)));
  const auto limit = static_cast<Sum>(std::lround(gain.limit * (1 << (kBitDepth<Pixel> - 8))));
  const int width = source.width();

  std::vector<Sum> sums(width + 2 * kRadius);
  Sum* __restrict columns = sums.data() + kRadius;
  const auto add_row = [&](int y, Sum sign) {
    const Pixel* __restrict row = source.row(y);
    for (int x = -kRadius; x < width + kRadius; ++x) columns[x] += sign * row[x];
  };
  for (int y = first_row - kRadius; y < first_row + kRadius; ++y) add_row(y, +1);
  for (int y = first_row; y < first_row + rows; ++y) {
    add_row(y + kRadius, +1);
    const Pixel* __restrict own = source.row(y);
    Pixel* __restrict out = to.row(y);
    for (int x = 0; x < width; ++x) {
      auto detail = static_cast<Sum>(kSide * kSide * own[x]);
      for (int i = -kRadius; i <= kRadius; ++i) detail -= columns[x + i];
      const auto twice = static_cast<Sum>((detail * twice_share) >> 16);
      const Sum change = std::min(std::max<Sum>(static_cast<Sum>(twice + 1) >> 1, -limit), limit);
      out[x] = static_cast<Pixel>(std::min<Sum>(std::max<Sum>(out[x] + change, 0), kMaxSample<Pixel>));
    }
    add_row(y - kRadius, -1);
  }
}

WAVETILE_INSTANTIATE_FUNCTION(add_texture);

}  // namespace wavetile::hm

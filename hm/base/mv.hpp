// Motion vectors.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace wavetile::hm {

/// In quarter samples, unless said otherwise.
struct alignas(4) Mv {
  std::int16_t x = 0;
  std::int16_t y = 0;

  constexpr Mv() = default;
  constexpr Mv(int mx, int my) : x(static_cast<std::int16_t>(mx)), y(static_cast<std::int16_t>(my)) {}
  [[nodiscard]] constexpr std::uint32_t packed() const { return std::bit_cast<std::uint32_t>(*this); }
  [[nodiscard]] constexpr Mv nearest_whole() const { return {(x + 2) & ~3, (y + 2) & ~3}; }
  /// Along both axes.
  [[nodiscard]] constexpr int length() const { return (x < 0 ? -x : x) + (y < 0 ? -y : y); }

  friend constexpr bool operator==(Mv a, Mv b) { return a.packed() == b.packed(); }
  friend constexpr Mv operator+(Mv a, Mv b) { return {a.x + b.x, a.y + b.y}; }
  friend constexpr Mv operator-(Mv a, Mv b) { return {a.x - b.x, a.y - b.y}; }
  friend constexpr Mv operator*(Mv a, int factor) { return {a.x * factor, a.y * factor}; }
};

/// An inclusive range of vectors.
struct MvWindow {
  Mv min;
  Mv max;

  [[nodiscard]] constexpr bool contains(Mv mv) const {
    return mv.x >= min.x && mv.x <= max.x && mv.y >= min.y && mv.y <= max.y;
  }
  [[nodiscard]] constexpr Mv clamp(Mv mv) const {
    return {std::clamp(mv.x, min.x, max.x), std::clamp(mv.y, min.y, max.y)};
  }
};

/// The length of one component of a vector difference as a signed Exp-Golomb code: 1, 3, 3, 5, 5, ...
constexpr int mvd_bits(int difference) {
  return 2 * static_cast<int>(
                 std::bit_width(static_cast<unsigned>(difference < 0 ? -difference : difference))) +
         1;
}
constexpr int mvd_bits(Mv difference) { return mvd_bits(difference.x) + mvd_bits(difference.y); }

}  // namespace wavetile::hm

// Generated pictures of a textured scene, for the temporal filter and SSIM.
#pragma once

#include <cmath>
#include <random>

#include "hm/base/plane.hpp"
#include "hm/motion/motion_field.hpp"

namespace wavetile::hm::testing {

/// Random values on a lattice, joined smoothly: a texture that does not repeat. From -1 to 1.
inline double texture(double x, double y) {
  const auto corner = [](double column, double row) {
    const auto mixed = static_cast<std::uint64_t>(column + 4096 * row + 1e8) * 0x9E3779B97F4A7C15;
    return static_cast<double>((mixed ^ mixed >> 31) * 0xBF58476D1CE4E5B9 >> 56) / 128 - 1;
  };
  const auto ease = [](double t) { return t * t * (3 - 2 * t); };
  const double left = std::floor(x);
  const double top = std::floor(y);
  const auto across = [&](double row) {
    return std::lerp(corner(left, row), corner(left + 1, row), ease(x - left));
  };
  return std::lerp(across(top), across(top + 1), ease(y - top));
}

struct Shot {
  double x = 0;  ///< where the camera is, in luma samples
  double y = 0;
  int noise = 0;  ///< the largest error, in 8-bit steps
  unsigned seed = 0;
};

template <class Pixel>
Image<Pixel> photograph(int width, int height, Shot shot) {
  constexpr int kScale = 1 << (kBitDepth<Pixel> - 8);
  Image<Pixel> image(width, height);
  std::minstd_rand random(shot.seed + 1);
  const int noise = shot.noise * kScale;
  for (int component = 0; component < 3; ++component) {
    const int step = component == 0 ? 1 : 2;
    Plane<Pixel>& plane = image[component];
    for (int y = 0; y < plane.height(); ++y) {
      for (int x = 0; x < plane.width(); ++x) {
        const double u = x * step + shot.x + 500 * component;
        const double v = y * step + shot.y;
        const double level = 128 + 55 * texture(u / 23, v / 23) + 45 * texture(u / 5, v / 5);
        const int error = static_cast<int>(random() % (2 * noise + 1)) - noise;
        plane.row(y)[x] = static_cast<Pixel>(std::lround(level * kScale) + error);
      }
    }
    plane.extend(kMargin / step);
  }
  return image;
}

inline MotionField uniform_field(int width, int height, Mv mv) {
  CtuMotion motion{};
  motion.mv.fill(mv);
  MotionField field{{}, {width, height}};
  field.fine.fill({0, 0, width, height}, motion);
  return field;
}

}  // namespace wavetile::hm::testing

// Finds the one base QP at which a stretch of video keeps to a budget, or within a buffer. One QP for all is
// the steadiest quality that there is, and the plan is made anew for each picture.
#pragma once

#include <span>

namespace wavetile::encoder {

/// Steps of QP that halve a size.
inline constexpr double kIntraHalving = 7.5;
inline constexpr double kInterHalving = 5.5;
constexpr double halving_of(bool is_intra) { return is_intra ? kIntraHalving : kInterHalving; }
inline constexpr double kLowestBase = -10;
/// Past QP 51 only lambda rises, until nothing but skip and flat prediction is left.
inline constexpr double kHighestQp = 75;

/// A picture, or many together. Sizes are bits at a base QP of zero.
struct Stretch {
  double intra = 0;
  double inter = 0;
  double seconds = 0;

  // A picture of the lowest layer also pays to sharpen what it inherits, if it is finer than that.
  double inherited = 0;  ///< the bits that this would take as intra, at a fineness of one
  double fineness = 0;   ///< 2^(-QP / kIntraHalving); zero in other layers
  double renewal = 0;    ///< the share of the picture that is new

  [[nodiscard]] double bits_at(double base) const;
  /// The same sizes for each second, over another time.
  [[nodiscard]] Stretch lasting(double time) const;
  void add(const Stretch& other, double weight = 1);
};

/// The fineness of the scene after a picture that is coded with `own`.
inline double fineness_after(double before, double own, double renewal) {
  return own > before ? own : before + (own - before) * renewal;
}

/// A decoder's buffer (VBV), in bits. It fills at `rate`, and each picture leaves at once.
struct Buffer {
  double size = 0;
  double rate = 0;  ///< zero if there is no cap
  double level = 0;

  [[nodiscard]] double seconds() const { return rate > 0 ? size / rate : 0; }
  void fill(double time);
};

/// How things stand before the first stretch.
struct Situation {
  Buffer buffer;
  double fineness = 0;
};

/// The lowest base at which `stretches` take no more than `budget`. What the buffer forbids is not counted.
double base_for_budget(std::span<const Stretch> stretches, const Situation& now, double budget);

/// The lowest base from `least` at which each of `pictures` fits with room for error, until the buffer is
/// full again, or else `after` them it is half full.
double base_for_buffer(std::span<const Stretch> pictures, const Stretch& after, const Situation& now,
                       double least);

}  // namespace wavetile::encoder

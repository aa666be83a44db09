#include "encoder/rate/planner.hpp"

#include <algorithm>

#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {
namespace {

/// Gives the sizes of one stretch after another at a base QP.
class Forecast {
 public:
  Forecast(double base, double fineness)
      : intra_(hm::portable::exp2(-base / kIntraHalving)),
        inter_(hm::portable::exp2(-base / kInterHalving)),
        fineness_(fineness) {}

  double next(const Stretch& stretch) {
    const double own = stretch.fineness * intra_;
    const double sharpening = stretch.inherited * std::max(own - fineness_, 0.0);
    if (own > 0) fineness_ = fineness_after(fineness_, own, stretch.renewal);
    return stretch.intra * intra_ + stretch.inter * inter_ + sharpening;
  }

 private:
  double intra_;
  double inter_;
  double fineness_;
};

/// The lowest base from `low` that passes a test which, once passed, stays passed.
template <class Test>
double lowest_passing(double low, const Test& passes) {
  if (passes(low)) return low;
  double high = kHighestQp;
  for (int i = 0; i < 13; ++i) (passes((low + high) / 2) ? high : low) = (low + high) / 2;
  return high;
}

}  // namespace

double Stretch::bits_at(double base) const { return Forecast(base, 0).next({intra, inter}); }

Stretch Stretch::lasting(double time) const {
  const double factor = seconds > 0 ? time / seconds : 0;
  return {intra * factor, inter * factor, time};
}

void Stretch::add(const Stretch& other, double weight) {
  intra += weight * other.intra;
  inter += weight * other.inter;
  seconds += weight * other.seconds;
}

void Buffer::fill(double time) { level = std::min(level + rate * time, size); }

double base_for_budget(std::span<const Stretch> stretches, const Situation& now, double budget) {
  // Of the cap. What it turns out to forbid cannot be made up for later, so it is better to expect too
  // little.
  constexpr double kUsable = 0.85;
  return lowest_passing(kLowestBase, [&](double base) {
    Forecast forecast(base, now.fineness);
    Buffer buffer = now.buffer;
    double spent = 0;
    for (const Stretch& stretch : stretches) {
      double bits = forecast.next(stretch);
      if (buffer.rate > 0) {
        const double arriving = kUsable * buffer.rate * stretch.seconds;
        bits = std::min(bits, std::max(buffer.level - buffer.size / 4, 0.0) + arriving);
        buffer.level = std::min(buffer.level + arriving - bits, buffer.size);
      }
      spent += bits;
    }
    return spent <= budget;
  });
}

double base_for_buffer(std::span<const Stretch> pictures, const Stretch& after, const Situation& now,
                       double least) {
  constexpr double kLargestShare = 0.7;  // of what the buffer holds, for one picture
  return lowest_passing(least, [&](double base) {
    Forecast forecast(base, now.fineness);
    Buffer buffer = now.buffer;
    for (const Stretch& picture : pictures) {
      buffer.fill(picture.seconds);
      // Once the buffer is full again, what comes later gains nothing from this picture.
      if (&picture != pictures.data() && buffer.level == buffer.size) return true;
      const double bits = forecast.next(picture);
      if (bits > kLargestShare * buffer.level) return false;
      buffer.level -= bits;
    }
    return buffer.level + buffer.rate * after.seconds - forecast.next(after) >= buffer.size / 2;
  });
}

}  // namespace wavetile::encoder

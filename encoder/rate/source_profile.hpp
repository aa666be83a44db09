// Where a clip is hard, going by the sizes of the compressed file that it comes from.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile::encoder {

class SourceProfile {
 public:
  explicit SourceProfile(const Config& config) : duration_(config.duration), sums_{0} {
    // The source's encoder gave hard scenes less than their share, as most do.
    for (const double size : config.source_sizes)
      sums_.push_back(sums_.back() + size * std::sqrt(std::sqrt(size)));
  }

  /// How hard so many seconds from `start` are, where the whole clip is one.
  [[nodiscard]] double hardness(double start, double seconds) const {
    constexpr double kDoubt = 0.1;
    const double end = std::min(start + seconds, duration_);
    if (sums_.back() == 0 || end <= start) return 1;
    return kDoubt +
           (1 - kDoubt) * (sum_until(end) - sum_until(start)) / sums_.back() * duration_ / (end - start);
  }

 private:
  [[nodiscard]] double sum_until(double time) const {
    const double place = std::max(time, 0.0) / duration_ * static_cast<double>(sums_.size() - 1);
    const std::size_t part = std::min(static_cast<std::size_t>(place), sums_.size() - 2);
    return std::lerp(sums_[part], sums_[part + 1], place - static_cast<double>(part));
  }

  double duration_;
  std::vector<double> sums_;  ///< before each part, and after the last
};

}  // namespace wavetile::encoder

// Reports what a limit on the bytes of slice segments could not give, which only the coded pictures show.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "hm/syntax/level.hpp"

namespace wavetile::encoder {

class SegmentWatch {
 public:
  SegmentWatch() = default;
  /// Zero bytes is no limit. The first of `levels` is the stream's own, and the last sets no limits.
  SegmentWatch(int most_bytes, std::vector<hm::RateLimits> levels)
      : most_bytes_(most_bytes), levels_(std::move(levels)) {}

  /// Takes the next access unit, in Annex B form, and returns what to tell the user. Each of the two notices
  /// comes once.
  std::vector<std::string> add(std::int64_t frame, std::span<const std::uint8_t> access_unit);

 private:
  int most_bytes_ = 0;
  std::vector<hm::RateLimits> levels_;
  bool is_first_ = true;
  bool has_told_of_size_ = false;
  bool has_told_of_count_ = false;
};

}  // namespace wavetile::encoder

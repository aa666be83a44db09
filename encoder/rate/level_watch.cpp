#include "encoder/rate/level_watch.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace wavetile::encoder {

LevelWatch::LevelWatch(const std::vector<hm::RateLimits>& levels) {
  for (const hm::RateLimits& limits : levels) buffers_.push_back({limits, limits.buffer_size});
}

void LevelWatch::add(std::int64_t bits, double seconds) {
  const auto size = static_cast<double>(bits);
  for (auto& [limits, fullness, holds] : buffers_) {
    fullness = std::min(fullness + limits.bitrate * seconds, limits.buffer_size);
    holds &= size <= fullness && size <= (is_first_ ? limits.first_picture : limits.picture);
    fullness -= size;
  }
  is_first_ = false;
}

std::optional<std::string> LevelWatch::warning() const {
  const Buffer& own = buffers_.front();
  if (own.holds) return {};
  const hm::Level needed = std::ranges::find(buffers_, true, &Buffer::holds)->limits.level;
  return fmt::format(
      "Level: the stream's rate exceeds level {}, which it is marked with, so a hardware decoder may refuse "
      "it; "
      "encode with --Level={:g}{}, or keep the level with --MaxBitrate={:.0f}k",
      hm::level_name(own.limits.level), needed.idc / 30.0, needed.tier == Tier::high ? " --Tier=high" : "",
      own.limits.bitrate / 1000);
}

}  // namespace wavetile::encoder

#include "encoder/setup/segment_watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "hm/base/parameters.hpp"

namespace wavetile::encoder {
namespace {

/// NumBytesInNalUnit of each slice segment. Only NAL units before the first have a start code of four bytes.
std::vector<std::ptrdiff_t> segment_sizes(std::span<const std::uint8_t> access_unit) {
  constexpr std::array<std::uint8_t, 3> kStartCode{0, 0, 1};
  const auto end = access_unit.end();
  const auto find_start = [&](auto from) {
    return std::search(from, end, kStartCode.begin(), kStartCode.end());
  };
  std::vector<std::ptrdiff_t> sizes;
  for (auto start = find_start(access_unit.begin()); start != end;) {
    const auto unit = start + std::ssize(kStartCode);
    start = find_start(unit);
    if (static_cast<hm::NalType>(*unit >> 1) < hm::NalType::vps) sizes.push_back(start - unit);
  }
  return sizes;
}

}  // namespace

std::vector<std::string> SegmentWatch::add(std::int64_t frame, std::span<const std::uint8_t> access_unit) {
  std::vector<std::string> notices;
  if (most_bytes_ == 0) return notices;
  const std::vector<std::ptrdiff_t> sizes = segment_sizes(access_unit);

  const std::ptrdiff_t largest = std::ranges::max(sizes);
  if (largest > most_bytes_ && !std::exchange(has_told_of_size_, true)) {
    notices.push_back(
        fmt::format("SliceSegmentArgument: a single CTU of frame {} needs a NAL unit of {} bytes, above the "
                    "limit of {}, and "
                    "later ones may too; raise the limit or the QP, or use smaller CTUs",
                    frame, largest, most_bytes_));
  }

  const auto allowed =
      std::exchange(is_first_, false) ? &hm::RateLimits::first_segments : &hm::RateLimits::segments;
  const auto holds = [&](const hm::RateLimits& limits) {
    return static_cast<double>(sizes.size()) <= limits.*allowed;
  };
  const hm::RateLimits& own = levels_.front();
  if (!holds(own) && !std::exchange(has_told_of_count_, true)) {
    notices.push_back(
        fmt::format("SliceSegmentArgument: frame {} has {} slice segments where level {} allows {:.0f}, so a "
                    "hardware decoder "
                    "may refuse the stream; raise the limit, or encode with --Level={:g} or above",
                    frame, sizes.size(), hm::level_name(own.level), std::floor(own.*allowed),
                    std::ranges::find_if(levels_, holds)->level.idc / 30.0));
  }
  return notices;
}

}  // namespace wavetile::encoder

// The caller's QP offsets for a picture, such as for regions of interest.
#pragma once

#include "hm/coding/picture_coding.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::encoder {

inline constexpr int kQpRegion = 32;

/// Each region takes the mean of its 16x16 blocks. Empty if the picture has no map. What is no number counts
/// as zero.
inline hm::QpOffsets import_qp_map(const Config& config, const Picture& picture, const hm::Sps& sps) {
  if (picture.qp_offsets == nullptr || config.lossless) return {};
  constexpr float kMost = hm::kMaxQp;
  const int columns = hm::round_up(config.width, 16) / 16;
  const auto given = [&](int x, int y) {
    const float value =
        picture
            .qp_offsets[std::min(y, config.height - 1) / 16 * columns + std::min(x, config.width - 1) / 16];
    return std::isnan(value) ? 0 : std::clamp(value, -kMost, kMost);
  };
  hm::QpOffsets map(sps.width, sps.height);
  for (int y = 0; y < sps.height; y += kQpRegion) {
    for (int x = 0; x < sps.width; x += kQpRegion)
      map.at(x, y) = (given(x, y) + given(x + 16, y) + given(x, y + 16) + given(x + 16, y + 16)) / 4;
  }
  return map;
}

/// Either may be empty.
inline hm::QpOffsets sum_of(hm::QpOffsets first, hm::QpOffsets second, const hm::Sps& sps) {
  if (first.empty()) return second;
  for (int y = 0; y < sps.height && !second.empty(); y += kQpRegion) {
    for (int x = 0; x < sps.width; x += kQpRegion) first.at(x, y) += second.at(x, y);
  }
  return first;
}

}  // namespace wavetile::encoder

// Levels and tiers (A.4).
#pragma once

#include <cstdint>

#include "wavetile/config.hpp"

namespace wavetile::hm {

/// What a stream asks of a decoder. A rate or buffer size of zero is unknown.
struct LevelDemand {
  int width = 0;
  int height = 0;
  double frame_rate = 0;
  int buffered_pictures = 1;
  int tile_columns = 1;
  int tile_rows = 1;
  int slices = 1;
  int ctu_size = 64;
  std::int64_t bitrate = 0;
  std::int64_t buffer_size = 0;
};

struct Level {
  int idc = 0;
  Tier tier = Tier::main;
};

/// Level 8.5, which sets no limits.
inline constexpr int kUnlimitedLevel = 255;

bool is_level(int idc);

/// The lowest level from `least` upwards that meets the demand. The tier rises before the level does.
Level lowest_level(const LevelDemand& demand, Level least);

}  // namespace wavetile::hm

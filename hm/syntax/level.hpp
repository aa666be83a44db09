// Levels and tiers (A.4).
#pragma once

#include <cstdint>
#include <string>
#include <vector>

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
  int slices = 1;  ///< slice segments, as far as they are known
  int ctu_size = 64;
  std::int64_t bitrate = 0;
  std::int64_t buffer_size = 0;
  Profile profile = Profile::main;
  /// The stream's own timing gives the first picture no time to spare, so it has only its size's share of the
  /// limits.
  bool has_hrd = false;
  std::int64_t least_first_picture = 0;  ///< bits
};

struct Level {
  int idc = 0;
  Tier tier = Tier::main;

  bool operator==(const Level&) const = default;
};

/// What a level allows a stream to carry (A.4.2), in bits and bits a second.
struct RateLimits {
  Level level;
  double bitrate = 0;
  double buffer_size = 0;
  double first_picture = 0;  ///< by MinCr
  double picture = 0;
  double first_segments = 0;  ///< slice segments, in the first picture
  double segments = 0;        ///< in each later one
};

/// Level 8.5, which sets no limits.
inline constexpr int kUnlimitedLevel = 255;

bool is_level(int idc);
std::string level_name(Level level);
/// MaxDpbSize.
int buffered_pictures_at(Level level, std::int64_t picture_size);

/// The levels from `least` upwards that meet the demand, ending with 8.5. The level rises before the tier
/// does.
std::vector<RateLimits> fitting_levels(const LevelDemand& demand, Level least);

}  // namespace wavetile::hm

#include "hm/syntax/level.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "hm/syntax/profile.hpp"

namespace wavetile::hm {
namespace {

struct Limits {
  int idc;
  std::int64_t picture_size;
  std::int64_t sample_rate;
  int slices;
  int tile_columns;
  int tile_rows;
  std::int64_t kbps[2];  ///< by tier; zero where there is no high tier
  std::int64_t buffer_kbits[2];
  int min_cr[2];
};

constexpr Limits kLimits[] = {
    {30, 36864, 552960, 16, 1, 1, {128, 0}, {350, 0}, {2, 2}},
    {60, 122880, 3686400, 16, 1, 1, {1500, 0}, {1500, 0}, {2, 2}},
    {63, 245760, 7372800, 20, 1, 1, {3000, 0}, {3000, 0}, {2, 2}},
    {90, 552960, 16588800, 30, 2, 2, {6000, 0}, {6000, 0}, {2, 2}},
    {93, 983040, 33177600, 40, 3, 3, {10000, 0}, {10000, 0}, {2, 2}},
    {120, 2228224, 66846720, 75, 5, 5, {12000, 30000}, {12000, 30000}, {4, 4}},
    {123, 2228224, 133693440, 75, 5, 5, {20000, 50000}, {20000, 50000}, {4, 4}},
    {150, 8912896, 267386880, 200, 10, 11, {25000, 100000}, {25000, 100000}, {6, 4}},
    {153, 8912896, 534773760, 200, 10, 11, {40000, 160000}, {40000, 160000}, {8, 4}},
    {156, 8912896, 1069547520, 200, 10, 11, {60000, 240000}, {60000, 240000}, {8, 4}},
    {180, 35651584, 1069547520, 600, 20, 22, {60000, 240000}, {60000, 240000}, {8, 4}},
    {183, 35651584, 2139095040, 600, 20, 22, {120000, 480000}, {120000, 480000}, {8, 4}},
    {186, 35651584, 4278190080, 600, 20, 22, {240000, 800000}, {240000, 800000}, {6, 4}},
};

constexpr double kMaxFrameRate = 300;

int max_dpb_size(std::int64_t size, std::int64_t largest) {
  return 4 * size <= largest ? 16 : 2 * size <= largest ? 12 : 4 * size <= 3 * largest ? 8 : 6;
}

bool holds_pictures(const Limits& limits, const LevelDemand& demand) {
  const std::int64_t size = std::int64_t{demand.width} * demand.height;
  const std::int64_t side = std::max(demand.width, demand.height);
  return size <= limits.picture_size && side * side <= 8 * limits.picture_size &&
         demand.buffered_pictures <= max_dpb_size(size, limits.picture_size) &&
         demand.slices <= limits.slices && demand.tile_columns <= limits.tile_columns &&
         demand.tile_rows <= limits.tile_rows && (limits.idc < 150 || demand.ctu_size >= 32);
}

bool holds_pace(const Limits& limits, const LevelDemand& demand) {
  const double samples = static_cast<double>(limits.sample_rate) / demand.frame_rate;  // in a picture's time
  const double slices = limits.slices * samples / static_cast<double>(limits.picture_size);
  const double tiles = limits.tile_columns * limits.tile_rows * 120 / demand.frame_rate;
  return demand.frame_rate <= kMaxFrameRate && demand.width * demand.height <= samples &&
         demand.slices <= std::max(slices, 1.0) &&
         demand.tile_columns * demand.tile_rows <= std::max(tiles, 1.0);
}

bool holds_start(const Limits& limits, const LevelDemand& demand) {
  const double share = demand.width * demand.height / static_cast<double>(limits.picture_size);
  return !demand.has_hrd || (demand.slices <= std::max(limits.slices * share, 1.0) &&
                             demand.tile_columns * demand.tile_rows <=
                                 std::max(limits.tile_columns * limits.tile_rows * share, 1.0));
}

RateLimits rate_limits(const Limits& limits, Tier tier, const LevelDemand& demand) {
  const auto index = static_cast<int>(tier);
  const ProfileLimits& profile = limits_of(demand.profile);
  const double bits_per_sample = 8 * profile.bytes_per_sample / limits.min_cr[index];
  const auto sample_rate = static_cast<double>(limits.sample_rate);
  const auto segments = [&](double samples) {
    return std::clamp<double>(limits.slices * samples / static_cast<double>(limits.picture_size), 1,
                              limits.slices);
  };
  return {{limits.idc, tier},
          static_cast<double>(profile.cpb_factor * limits.kbps[index]),
          static_cast<double>(profile.cpb_factor * limits.buffer_kbits[index]),
          bits_per_sample * std::max<double>(demand.width * demand.height, sample_rate / kMaxFrameRate),
          bits_per_sample * sample_rate / demand.frame_rate,
          demand.has_hrd ? segments(demand.width * demand.height) : limits.slices,
          segments(sample_rate / demand.frame_rate)};
}

}  // namespace

bool is_level(int idc) {
  return idc == kUnlimitedLevel || std::ranges::find(kLimits, idc, &Limits::idc) != std::end(kLimits);
}

std::string level_name(Level level) {
  return fmt::format("{:g}{}", level.idc / 30.0, level.tier == Tier::high ? " (high tier)" : "");
}

int buffered_pictures_at(Level level, std::int64_t picture_size) {
  const Limits* limits = std::ranges::find(kLimits, level.idc, &Limits::idc);
  return limits == std::end(kLimits) ? 16 : max_dpb_size(picture_size, limits->picture_size);
}

std::vector<RateLimits> fitting_levels(const LevelDemand& demand, Level least) {
  std::vector<RateLimits> levels;
  for (const Tier tier : {Tier::main, Tier::high}) {
    for (const Limits& limits : kLimits) {
      const RateLimits rates = rate_limits(limits, tier, demand);
      if (tier >= least.tier && limits.idc >= least.idc && holds_pictures(limits, demand) &&
          holds_pace(limits, demand) && holds_start(limits, demand) && rates.bitrate > 0 &&
          demand.bitrate <= rates.bitrate && demand.buffer_size <= rates.buffer_size &&
          demand.least_first_picture <= rates.first_picture)
        levels.push_back(rates);
    }
  }
  constexpr double kAny = std::numeric_limits<double>::infinity();
  levels.push_back({{kUnlimitedLevel, Tier::high}, kAny, kAny, kAny, kAny, kAny, kAny});
  return levels;
}

}  // namespace wavetile::hm

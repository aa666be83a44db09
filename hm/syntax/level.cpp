#include "hm/syntax/level.hpp"

#include <algorithm>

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
};

constexpr Limits kLimits[] = {
    {30, 36864, 552960, 16, 1, 1, {128, 0}, {350, 0}},
    {60, 122880, 3686400, 16, 1, 1, {1500, 0}, {1500, 0}},
    {63, 245760, 7372800, 20, 1, 1, {3000, 0}, {3000, 0}},
    {90, 552960, 16588800, 30, 2, 2, {6000, 0}, {6000, 0}},
    {93, 983040, 33177600, 40, 3, 3, {10000, 0}, {10000, 0}},
    {120, 2228224, 66846720, 75, 5, 5, {12000, 30000}, {12000, 30000}},
    {123, 2228224, 133693440, 75, 5, 5, {20000, 50000}, {20000, 50000}},
    {150, 8912896, 267386880, 200, 10, 11, {25000, 100000}, {25000, 100000}},
    {153, 8912896, 534773760, 200, 10, 11, {40000, 160000}, {40000, 160000}},
    {156, 8912896, 1069547520, 200, 10, 11, {60000, 240000}, {60000, 240000}},
    {180, 35651584, 1069547520, 600, 20, 22, {60000, 240000}, {60000, 240000}},
    {183, 35651584, 2139095040, 600, 20, 22, {120000, 480000}, {120000, 480000}},
    {186, 35651584, 4278190080, 600, 20, 22, {240000, 800000}, {240000, 800000}},
};

int max_dpb_size(std::int64_t size, std::int64_t largest) {
  return 4 * size <= largest ? 16 : 2 * size <= largest ? 12 : 4 * size <= 3 * largest ? 8 : 6;
}

bool holds_pictures(const Limits& limits, const LevelDemand& demand) {
  const std::int64_t size = std::int64_t{demand.width} * demand.height;
  const std::int64_t side = std::max(demand.width, demand.height);
  return size <= limits.picture_size && side * side <= 8 * limits.picture_size &&
         static_cast<double>(size) * demand.frame_rate <= static_cast<double>(limits.sample_rate) &&
         demand.buffered_pictures <= max_dpb_size(size, limits.picture_size) &&
         demand.slices <= limits.slices && demand.tile_columns <= limits.tile_columns &&
         demand.tile_rows <= limits.tile_rows && (limits.idc < 150 || demand.ctu_size >= 32);
}

bool holds_rate(const Limits& limits, Tier tier, const LevelDemand& demand) {
  const auto index = static_cast<int>(tier);
  return limits.kbps[index] > 0 && demand.bitrate <= 1000 * limits.kbps[index] &&
         demand.buffer_size <= 1000 * limits.buffer_kbits[index];
}

}  // namespace

bool is_level(int idc) {
  return idc == kUnlimitedLevel || std::ranges::find(kLimits, idc, &Limits::idc) != std::end(kLimits);
}

Level lowest_level(const LevelDemand& demand, Level least) {
  for (const Limits& limits : kLimits) {
    if (limits.idc < least.idc || !holds_pictures(limits, demand)) continue;
    for (const Tier tier : {least.tier, Tier::high}) {
      if (holds_rate(limits, tier, demand)) return {limits.idc, tier};
    }
  }
  return {kUnlimitedLevel, Tier::high};
}

}  // namespace wavetile::hm

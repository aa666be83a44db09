// What the encoder derived, in the words of the option table.
#pragma once

#include <map>
#include <string>

#include "wavetile/encoder.hpp"
#include "wavetile/options.hpp"

namespace wavetile::app {

/// By key: the Profile, Tier, Level, Simd and MotionSearch that really ran, and the config's other values.
inline std::map<std::string, std::string> stream_names(const Config& config, const StreamInfo& info) {
  Settings derived{config, {}, {}};
  derived.config.profile = info.profile;
  derived.config.tier = info.tier;
  derived.config.level_idc = info.level_idc;
  derived.config.simd = info.simd;
  derived.config.motion_search = info.motion_search;
  const auto pairs = describe(derived);
  return {pairs.begin(), pairs.end()};
}

inline char letter_of(SliceType type) {
  return type == SliceType::i ? 'I' : type == SliceType::p ? 'P' : 'B';
}

}  // namespace wavetile::app

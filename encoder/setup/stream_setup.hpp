// Checks a Config, and derives the parameter sets from it.
#pragma once

#include <string>
#include <vector>

#include "encoder/planning/gop_planner.hpp"
#include "encoder/setup/segment_watch.hpp"
#include "hm/base/layout.hpp"
#include "hm/coding/effort.hpp"
#include "hm/syntax/level.hpp"
#include "wavetile/config.hpp"

namespace wavetile::encoder {

struct StreamSetup {
  /// Throws Error, naming the key, if the Config cannot be met.
  /// A rung of a ladder has its `leader`'s room in the decoder, and so the same structure.
  StreamSetup(const Config& given, const std::optional<hm::Efforts>& own_efforts,
              const StreamSetup* leader = nullptr);

  std::vector<std::string> notices;
  Config config;  ///< with what was left to the encoder filled in
  hm::Efforts efforts;
  GopPlanner planner;  ///< at the stream's start
  int reorder_delay = 0;
  int free_buffer = 0;  ///< the pictures that the built-in GOP may keep in the decoder
  hm::Sps sps;
  hm::Pps pps;
  std::vector<hm::Pps> pps_variants;
  hm::Layout layout;
  std::vector<hm::RateLimits> levels;  ///< the stream's own, then the higher ones
  SegmentWatch segment_watch;

 private:
  hm::Sps derive_sps();
  void size_buffer(hm::Sps& set);
  hm::Pps derive_pps();
  void derive_pps_variants();
  [[nodiscard]] std::vector<hm::RateLimits> levels_for(const hm::Sps& set, int pictures, int slices) const;
  void derive_level();
};

/// Throws Error for the first field that is out of range, or at odds with another.
void check_config(const Config& config);
/// Checks `given`, and fills in what it leaves to the encoder.
Config settle(Config given, std::vector<std::string>& notices);
/// The part of settle() for chroma format, bit depth and profile. Throws Error if the profile is too narrow.
void settle_format(Config& config, std::vector<std::string>& notices);

/// The part of the coded picture that is shown, once the format is settled.
inline hm::Rect shown_area(const Config& config) {
  return {config.crop_left, config.crop_top, config.width - config.crop_left - config.crop_right,
          config.height - config.crop_top - config.crop_bottom};
}

}  // namespace wavetile::encoder

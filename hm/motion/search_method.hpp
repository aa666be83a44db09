// What each MotionSearch means. The rest of the core reads these fields, and never asks which search is on.
#pragma once

#include "wavetile/config.hpp"

namespace wavetile::hm {

struct SearchMethod {
  enum class Tables : std::uint8_t {
    none,
    by_phases,   ///< filled when a CU first asks
    exhaustive,  ///< filled for a whole row of CTUs before any is decided
  };
  /// How a PU searches whole samples itself, from the best of the vectors that it knows.
  enum class Walk : std::uint8_t { descent, test_zone, exhaustive };

  Tables tables = Tables::none;
  Walk walk = Walk::descent;
  bool takes_entries = false;     ///< a PU that has a table's entry takes it, and does not walk
  bool has_fractions = false;     ///< the entries are refined to quarter samples already
  bool is_seeded = true;          ///< else tables are centred on the zero vector
  bool compares_sources = false;  ///< tables then wait for no coding, so a device can run ahead

  /// The published searches always search whole samples.
  [[nodiscard]] bool spares_walks() const { return walk == Walk::descent && !takes_entries; }
  [[nodiscard]] bool has_tables() const { return tables != Tables::none; }
  [[nodiscard]] bool has_exhaustive_tables() const { return tables == Tables::exhaustive; }
};

/// Whether source pictures get fine motion fields, for the look-ahead or the temporal filter.
inline bool searches_fields(const Config& config) {
  return config.lookahead > 0 || config.zero_latency || config.weighted_p || config.weighted_b ||
         config.temporal_filter || config.adaptive_filter;
}

inline SearchMethod search_method(const Config& config) {
  using Tables = SearchMethod::Tables;
  const bool fractions = config.subpel_search == SubpelSearch::device;
  switch (config.motion_search) {
    case MotionSearch::tz: return {.walk = SearchMethod::Walk::test_zone};
    case MotionSearch::full: return {.walk = SearchMethod::Walk::exhaustive};
    case MotionSearch::frame_full:
      return {.tables = Tables::exhaustive, .takes_entries = true, .has_fractions = fractions};
    case MotionSearch::four_phase_paper:
      return {
          .tables = Tables::by_phases, .takes_entries = true, .has_fractions = fractions, .is_seeded = false};
    case MotionSearch::four_phase: break;
  }
  return {.tables = Tables::by_phases,
          .takes_entries = fractions,
          .has_fractions = fractions,
          .compares_sources = !fractions && config.intra_period != 1 && !config.constrained_tiles};
}

}  // namespace wavetile::hm

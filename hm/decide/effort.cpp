#include "hm/decide/effort.hpp"

namespace wavetile::hm {

Effort effort_for(const Config& config) {
  Effort effort;
  effort.gate_thresholds.fill(kAlways);
  effort.phases = {{128, 16}, {32, 4}, {16, 2}, {8, 1}};
  if (!config.search_phases.empty()) effort.phases = config.search_phases;
  return effort;
}

}  // namespace wavetile::hm

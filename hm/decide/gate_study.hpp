// Gathers the samples that gates are fitted to. A studied CU is decided again for each gate that it meets,
// with that gate's answer reversed, so a sample tells what the step is worth when the rest goes as usual.
#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "hm/decide/gates.hpp"
#include "hm/picture/geometry.hpp"
#include "hm/transform/rd_scale.hpp"

namespace wavetile::hm {

/// One decision of a CU under study.
struct GateProbe {
  int reversed = -1;  ///< a gate, or none
  std::vector<GateSample> met;
};

inline bool is_studied(const Square& area, int poc) {
  const std::uint32_t mixed =
      (area.x * 8191U + area.y * 131071U + area.log2_size * 77U + poc * 524287U) * 0x9e3779b1U;
  return mixed >> 30 == 0;
}

inline std::int32_t in_sixteenths(Cost cost) {
  return static_cast<std::int32_t>(std::clamp<Cost>(cost >> 8, -(1 << 30), 1 << 30));
}

/// `decide` takes a GateProbe and returns the CU's cost.
template <class Decide>
std::vector<GateSample> study_gates(const Decide& decide) {
  GateProbe usual;
  const Cost usual_cost = decide(usual);
  for (GateSample& sample : usual.met) {
    GateProbe other{sample.gate, {}};
    sample.change = in_sixteenths(decide(other) - usual_cost);
    const auto same = std::ranges::find(other.met, sample.gate, &GateSample::gate);
    if (!sample.was_open && same != other.met.end()) sample.nanoseconds = same->nanoseconds;
  }
  return usual.met;
}

/// A change inside the quarters of a CU counts only as far as it changes the better of its two choices.
inline void pass_up(std::span<GateSample> inside, Cost whole, Cost split) {
  for (GateSample& sample : inside)
    sample.change =
        in_sixteenths(std::min(whole, split + Cost{sample.change} * 256) - std::min(whole, split));
}

}  // namespace wavetile::hm

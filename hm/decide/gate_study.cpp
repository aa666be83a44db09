#include "hm/decide/gate_study.hpp"

#include "hm/base/stopwatch.hpp"

namespace wavetile::hm {
namespace {

/// One decision of a CU under study.
struct GateProbe {
  int reversed = -1;  ///< a gate, or none
  std::vector<GateSample> met;
};

/// A quarter of all CUs are.
bool is_studied(const Square& area, int poc) {
  const std::uint32_t mixed =
      (area.x * 8191U + area.y * 131071U + area.log2_size * 77U + poc * 524287U) * 0x9e3779b1U;
  return mixed >> 30 == 0;
}

std::int32_t in_sixteenths(Cost cost) {
  return static_cast<std::int32_t>(std::clamp<Cost>(cost >> 8, -(1 << 30), 1 << 30));
}

/// Stands in for Gatekeeper.
struct Student {
  std::vector<GateSample>* samples = nullptr;  ///< where this CU and those inside it put theirs
  GateProbe* probe = nullptr;

  Cost decide(auto& scope, const Square& area, const auto& decide) const {
    if (samples == nullptr || !is_studied(area, scope.header.poc)) return decide(*this);
    const auto rehearse = [&, before = scope.contexts](GateProbe& trial) {
      const Cost cost = decide(Student{nullptr, &trial});
      scope.contexts = before;
      return cost;
    };
    GateProbe usual;
    const Cost usual_cost = rehearse(usual);
    for (GateSample& sample : usual.met) {
      GateProbe other{sample.gate, {}};
      sample.change = in_sixteenths(rehearse(other) - usual_cost);
      const auto same = std::ranges::find(other.met, sample.gate, &GateSample::gate);
      if (!sample.was_open && same != other.met.end()) sample.nanoseconds = same->nanoseconds;
    }
    const Cost cost = decide(*this);
    samples->insert(samples->end(), usual.met.begin(), usual.met.end());
    return cost;
  }

  bool pass(Gate gate, bool is_open, const auto& features, const auto& attempt) const {
    if (probe == nullptr) return Gatekeeper::pass(gate, is_open, features, attempt);
    is_open ^= probe->reversed == gate;
    const Features before = features();
    std::int64_t nanoseconds = 0;
    if (const Stopwatch stopwatch(&nanoseconds); is_open) attempt();
    probe->met.push_back({gate, is_open, 0, static_cast<std::int32_t>(nanoseconds), before});
    return is_open;
  }

  /// A change inside the quarters of a CU counts only as far as it changes the better of its two choices.
  Cost split(Cost whole, const auto& quarters) const {
    if (samples == nullptr) return quarters(Student{}, whole);
    const std::size_t first = samples->size();
    const Cost cost = quarters(Student{samples}, kNoCost);
    for (GateSample& sample : std::span(*samples).subspan(first))
      sample.change =
          in_sixteenths(std::min(whole, cost + Cost{sample.change} * 256) - std::min(whole, cost));
    return cost;
  }
};

}  // namespace

template <class Pixel>
Cost study_ctu(CtuScope<Pixel>& scope, DecisionScratch<Pixel>& scratch, std::vector<GateSample>& samples) {
  return CuDecision<Pixel, Student>::decide(scope, scratch, scope.site.area, {MotionHints{}, Features{}},
                                            {&samples});
}

WAVETILE_INSTANTIATE_FUNCTION(study_ctu);

}  // namespace wavetile::hm

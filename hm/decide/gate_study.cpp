#include "hm/decide/gate_study.hpp"

namespace wavetile::hm {
namespace {

std::int32_t in_sixteenths(Cost cost) {
  return static_cast<std::int32_t>(std::clamp<Cost>(cost / (kOneBit / 16), -(1 << 30), 1 << 30));
}

}  // namespace

void GateStudy::study(const Square& area, int poc, const Rehearsal& rehearse) {
  const std::uint32_t mixed =
      (area.x * 8191U + area.y * 131071U + area.log2_size * 77U + poc * 524287U) * 0x9e3779b1U;
  if (is_rehearsing_ || (mixed >> 16) % interval_ != 0) return;
  is_rehearsing_ = true;
  GateLog log;
  const Outcome usual = rehearse(log);
  for (int number = 0; number < std::ssize(log.met); ++number) {
    GateLog other_log{number, {}};
    const Outcome other = rehearse(other_log);
    GateSample& sample = samples.emplace_back(log.met[number]);
    sample.extra_cost = in_sixteenths(other.cost - usual.cost);
    sample.extra_nanoseconds = static_cast<std::int32_t>(other.nanoseconds - usual.nanoseconds);
  }
  is_rehearsing_ = false;
}

void GateStudy::weigh_quarters(std::size_t first, Cost whole, Cost split) {
  for (GateSample& sample : std::span(samples).subspan(first)) {
    const Cost other = split + Cost{sample.extra_cost} * (kOneBit / 16);
    sample.extra_cost = in_sixteenths(std::min(whole, other) - std::min(whole, split));
  }
}

}  // namespace wavetile::hm

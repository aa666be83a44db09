// The check that every vector from a device passes before anything addresses samples with it.
#pragma once

#include "hm/motion/search_plan.hpp"

namespace wavetile::gpu {

/// A read found a vector that its search cannot have reached.
class VectorOutOfReach : public Error {
 public:
  explicit VectorOutOfReach(const std::string& device)
      : Error("Device: " + device +
              " returned a motion vector outside its search window (see --DeviceCheck)") {}
};

/// Whether every vector is in `window` and, unless `has_fractions`, a whole sample.
bool are_within(std::span<const hm::Mv> vectors, const hm::MvWindow& window, bool has_fractions);

template <class Pixel>
bool tables_are_in_reach(const hm::TableRequest<Pixel>& request, std::span<const hm::MotionTable> tables) {
  const hm::SearchPlan plan = hm::plan_search(request);
  const hm::Mv slack = request.subpel ? hm::Mv{3, 3} : hm::Mv{};
  for (int i = 0; i < request.reference_count; ++i) {
    const auto [least, most] = plan.bounds[i].around(request.references[i].centre);
    const auto vectors = std::span(tables[i].mv);
    if (!are_within(vectors, {least - slack, most + slack}, request.subpel || request.is_descent))
      return false;
  }
  return true;
}

}  // namespace wavetile::gpu

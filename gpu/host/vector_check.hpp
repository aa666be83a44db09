// The check that every vector from a device passes before anything addresses samples with it.
#pragma once

#include "hm/table/search_plan.hpp"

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
  const int slack = request.subpel ? 3 : 0;
  for (int i = 0; i < request.reference_count; ++i) {
    const hm::Mv centre = request.references[i].centre;
    const auto [x, y] = plan.bounds[i];
    const hm::MvWindow reach{centre + hm::Mv(4 * x.min - slack, 4 * y.min - slack),
                             centre + hm::Mv(4 * x.max + slack, 4 * y.max + slack)};
    if (!are_within(tables[i].mv, reach, request.subpel)) return false;
  }
  return true;
}

template <class Pixel>
bool trees_are_in_reach(const hm::TableRequest<Pixel>& request, std::span<const hm::MotionTree> trees) {
  const hm::TreeRequest& wanted = request.trees;
  for (int number = 0; number < wanted.count(); ++number) {
    const int i = number % wanted.count_per_cut();
    const int reference = i < wanted.references ? i : wanted.pair[i - wanted.references];
    const int nodes = hm::tree_size(static_cast<hm::Cut>(number / wanted.count_per_cut()));
    if (!are_within(std::span(trees[number].mv).first(nodes), request.references[reference].window, true))
      return false;
  }
  return true;
}

}  // namespace wavetile::gpu

// Turns planes and requests into the dispatcher's terms.
#pragma once

#include "gpu/host/batch.hpp"
#include "hm/motion/descent.hpp"

namespace wavetile::gpu {

static_assert(layout::kEntries == hm::kTableSize && layout::kPhaseLimit == hm::kMaxPhases);
static_assert(layout::kMostCrosses == hm::kMostCrosses && layout::kPullGain == hm::kPullGain &&
              layout::kLeastLeaning == hm::kLeastLeaning);
static_assert(layout::kFirst16x16 == hm::table_index(0, 0, 16, 16) &&
              layout::kFirst32x32 == hm::table_index(0, 0, 32, 32) && layout::kFirst64x64 == hm::kWholeCtu);

struct Resident : hm::ResidentPlane {
  std::shared_ptr<DevicePlane> plane;
};

template <class Pixel>
int pitch_of(const hm::Plane<Pixel>& plane) {
  return static_cast<int>(plane.stride() / 4);
}

template <class Pixel>
const std::shared_ptr<DevicePlane>& on_device(const hm::SearchPlane<Pixel>& plane) {
  if (!plane.resident) throw Error("bad motion search request: a plane was not uploaded");
  const std::shared_ptr<DevicePlane>& copy = static_cast<const Resident*>(plane.resident)->plane;
  if (copy->shape.pitch != pitch_of(*plane.host) ||
      copy->shape.rows != plane.host->height() + 2 * hm::kMargin)
    throw Error("bad motion search request: a plane's size is not that of its room on the device");
  return copy;
}

template <class Pixel>
Search describe(const hm::TableRequest<Pixel>& request, const hm::SearchPlan& plan, int reference) {
  const hm::ReferenceQuery<Pixel>& query = request.references[reference];
  const hm::SearchBounds& bounds = plan.bounds[reference];
  Search search{.kind = {request.phases.empty() && !request.is_descent ? request.range : 0, request.subpel,
                         request.is_descent},
                .source = on_device(request.source),
                .reference = on_device(query.plane)};
  layout::Task& task = search.task;
  task.pitch = pitch_of(*request.source.host);
  task.x = hm::kMargin + request.x;
  task.y = hm::kMargin + request.y;
  task.width = plan.width;
  task.height = plan.height;
  task.centre_x = query.centre.x / 4;
  task.centre_y = query.centre.y / 4;
  task.min_x = bounds.x.min;
  task.min_y = bounds.y.min;
  task.max_x = bounds.x.max;
  task.max_y = bounds.y.max;
  task.lambda = request.lambda;
  task.hadamard = request.hadamard;
  std::ranges::transform(query.seeds, task.seeds, &hm::Mv::packed);
  task.first_step = query.first_step;
  for (const SearchPhase phase : plan.phases()) {
    task.area[task.phase_count] = static_cast<short>(phase.area);
    task.step[task.phase_count++] = static_cast<short>(phase.step);
    search.positions += phase.area / phase.step * (phase.area / phase.step);
  }
  return search;
}

/// The searches are ordered by reference, because an exhaustive launch reads only one.
template <class Pixel>
std::vector<Search> describe_all(std::span<const hm::TableRequest<Pixel>> requests) {
  std::array<std::vector<Search>, hm::kMaxTableReferences> by_reference;
  int place = 0;
  for (const hm::TableRequest<Pixel>& request : requests) {
    const hm::SearchPlan plan = hm::plan_search(request);
    for (int i = 0; i < request.reference_count; ++i)
      by_reference[i].emplace_back(describe(request, plan, i)).place = place++;
  }
  std::vector<Search> all = std::move(by_reference[0]);
  for (const std::vector<Search>& more : std::span(by_reference).subspan(1))
    all.insert(all.end(), more.begin(), more.end());
  return all;
}

}  // namespace wavetile::gpu

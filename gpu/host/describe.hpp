// Turns planes and requests into the dispatcher's terms.
#pragma once

#include "gpu/host/batch.hpp"
#include "hm/table/search_plan.hpp"

namespace wavetile::gpu {

static_assert(layout::kEntries == hm::kTableSize && layout::kPhaseLimit == hm::kMaxPhases &&
              layout::kSquares == hm::kTreeSize && layout::kParts == hm::kTreeParts &&
              layout::kReferenceLimit == hm::kMaxTableReferences &&
              layout::kPairMoveLimit == hm::kMaxPairMoves);
static_assert(layout::kFirst8x8 == hm::table_index(0, 0, 8, 8) &&
              layout::kFirst16x16 == hm::table_index(0, 0, 16, 16) &&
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
  Search search{.kind = {request.phases.empty() ? request.range : 0, request.subpel},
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

template <class Pixel>
layout::TreeTask describe_trees(const hm::TableRequest<Pixel>& request, const hm::SearchPlan& plan) {
  const hm::TreeRequest& trees = request.trees;
  layout::TreeTask task{};
  task.pitch = pitch_of(*request.source.host);
  task.x = hm::kMargin + request.x;
  task.y = hm::kMargin + request.y;
  task.width = plan.width;
  task.height = plan.height;
  task.lambda = trees.lambda;
  task.references = trees.references;
  task.least_log2_size = trees.least_log2_size;
  task.rings = trees.rings;
  task.pair_moves = trees.pair_moves;
  task.has_parts = trees.has_parts;
  std::ranges::copy(trees.pair, task.pair);
  for (int i = 0; i < trees.references; ++i) {
    const hm::ReferenceQuery<Pixel>& query = request.references[i];
    task.of[i].least = query.window.min.packed();
    task.of[i].most = query.window.max.packed();
    std::ranges::transform(query.seeds, task.of[i].seeds, &hm::Mv::packed);
  }
  return task;
}

template <class Pixel>
std::vector<CtuSearch> describe_ctus(std::span<const hm::TableRequest<Pixel>> requests) {
  std::vector<CtuSearch> all;
  all.reserve(requests.size());
  for (const hm::TableRequest<Pixel>& request : requests) {
    if (request.trees.count() == 0)
      throw Error("bad motion search request: all of a launch have trees, or none");
    const hm::SearchPlan plan = hm::plan_search(request);
    CtuSearch& search =
        all.emplace_back(CtuSearch{{}, describe_trees(request, plan), request.trees.count(), {}});
    search.tables.reserve(request.reference_count);
    for (int i = 0; i < request.reference_count; ++i) search.tables.push_back(describe(request, plan, i));
    search.planes.reserve(1 + request.planes());
    search.planes.push_back(on_device(request.source));
    for (int i = 0; i < request.planes(); ++i)
      search.planes.push_back(on_device(request.references[i].plane));
  }
  return all;
}

}  // namespace wavetile::gpu

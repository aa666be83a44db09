#include "gpu/host/batch.hpp"

#include <algorithm>

#include "hm/base/plane.hpp"

namespace wavetile::gpu {
namespace {

static_assert(sizeof(hm::MotionTable) == std::size_t{8} * layout::kEntries,
              "the kernels write tables as they are");

/// Refinement, and a descent, take about as long as this many whole-sample positions.
constexpr int kSubpelWork = 4096;
constexpr int kDescentWork = 256;

int work_of(const Search& search) {
  if (search.kind.is_descent) return kDescentWork;
  const int side = hm::round_up(2 * search.kind.range, layout::kTileWidth);
  return std::max(search.positions, side * side) + (search.kind.subpel ? kSubpelWork : 0);
}

}  // namespace

int Batch::most_of(const Search& search) { return std::max(kMaxWork / work_of(search), 1); }

Batch::Batch(PinnedAllocator& allocator, int room)
    : capacity(room), tasks(allocator, room), tables(allocator, room) {}

void Batch::clear() {
  count = 0;
  kind = {};
  work = 0;
  positions = 0;
  planes.clear();
  launched = false;
  transfers.clear();
  kernels.clear();
  failure = nullptr;
  succeeded = false;
}

bool Batch::has_room_for(std::span<const std::shared_ptr<DevicePlane>> wanted) const {
  const auto is_new = [&](const auto& plane) { return std::ranges::count(planes, plane) == 0; };
  return std::ssize(planes) + std::ranges::count_if(wanted, is_new) <= layout::kPlaneArguments;
}

bool Batch::accepts(const Search& search) const {
  if (count == 0) return true;
  if (count == capacity || search.kind != kind || work + work_of(search) > kMaxWork) return false;
  if (kind.range > 0) return search.source == planes.front() && search.reference == planes.back();
  return has_room_for(std::array{search.source, search.reference});
}

int Batch::number_of(const std::shared_ptr<DevicePlane>& plane) {
  const auto number = std::ranges::find(planes, plane) - planes.begin();
  if (number == std::ssize(planes)) planes.push_back(plane);
  return static_cast<int>(number);
}

void Batch::add(const Search& search) {
  layout::Task task = search.task;
  task.source = number_of(search.source);
  task.reference = number_of(search.reference);
  tasks.put(count++, task);
  work += work_of(search);
  positions += search.positions;
  kind = search.kind;
}

bool Batch::ended() const { return launched && (failure || has_ended(transfers.back())); }

void Batch::wait() const {
  if (succeeded) return;
  if (failure) std::rethrow_exception(failure);
  wait_for(transfers.back());
  // Whether a queue goes on after a failed command is up to the driver.
  for (const cl::Event& transfer : std::span(transfers).first(transfers.size() - 1)) wait_for(transfer);
  for (const cl::Event& kernel : kernels) wait_for(kernel);
  succeeded = true;
}

}  // namespace wavetile::gpu

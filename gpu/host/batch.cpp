#include "gpu/host/batch.hpp"

#include <algorithm>

#include "hm/base/plane.hpp"

namespace wavetile::gpu {
namespace {

static_assert(sizeof(hm::MotionTable) == std::size_t{8} * layout::kEntries,
              "the kernels write tables as they are");
static_assert(sizeof(hm::MotionTree) == std::size_t{8} * layout::kSquares, "and trees too");

/// Refinement takes about as long as this many whole-sample positions.
constexpr int kSubpelWork = 4096;
constexpr int kTreeWork = 256;

int work_of(const Search& search) {
  const int side = hm::round_up(2 * search.kind.range, layout::kTileWidth);
  return std::max(search.positions, side * side) + (search.kind.subpel ? kSubpelWork : 0);
}

int work_of(const CtuSearch& search) {
  int work = search.trees * kTreeWork;
  for (const Search& table : search.tables) work += work_of(table);
  return work;
}

}  // namespace

int Batch::most_of(const Search& search) { return std::max(kMaxWork / work_of(search), 1); }

Batch::Batch(PinnedAllocator& allocator, Counts room)
    : capacity(room),
      tasks(allocator, room.tables),
      tables(allocator, room.tables),
      tree_tasks(allocator, room.ctus),
      trees(allocator, room.trees) {}

void Batch::clear() {
  count = {};
  most_references = 0;
  has_pairs = has_parts = false;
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
  if (count.tables == 0) return true;
  if (count.tables == capacity.tables || search.kind != kind || work + work_of(search) > kMaxWork)
    return false;
  if (kind.range > 0) return search.source == planes.front() && search.reference == planes.back();
  return has_room_for(std::array{search.source, search.reference});
}

bool Batch::accepts(const CtuSearch& search) const {
  return count.ctus == 0 ||
         (count.ctus < capacity.ctus && work + work_of(search) <= kMaxWork && has_room_for(search.planes));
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
  tasks.put(count.tables++, task);
  work += work_of(search);
  positions += search.positions;
  kind = search.kind;
}

void Batch::add(const CtuSearch& search) {
  layout::TreeTask task = search.task;
  task.source = number_of(search.planes[0]);
  for (int i = 0; i < task.references; ++i) task.of[i].plane = number_of(search.planes[1 + i]);
  task.first_table = count.tables;
  task.tables = static_cast<int>(search.tables.size());
  task.first_tree = count.trees;
  tree_tasks.put(count.ctus++, task);
  for (const Search& table : search.tables) add(table);
  count.trees += search.trees;
  work += search.trees * kTreeWork;
  most_references = std::max(most_references, task.references);
  has_pairs |= task.pair[0] != task.pair[1];
  has_parts |= task.has_parts != 0;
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

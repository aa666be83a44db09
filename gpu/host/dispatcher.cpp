#include "gpu/host/dispatcher.hpp"

#include <bit>
#include <utility>

#include "hm/coding/effort.hpp"

namespace wavetile::gpu {
namespace {

/// One launch runs while the next one's transfers overlap it; more would only be smaller.
constexpr std::size_t kMostRunning = 2;
/// The most tables in a launch that workers share, and in one of a single job.
constexpr int kSmallBatch = 64;
constexpr int kLargeBatch = 512;
constexpr int kSmallestBatch = 16;

/// Tickets keep their batches for long, so these are no larger than they must be.
int capacity_for(std::size_t count) {
  return static_cast<int>(std::clamp<std::size_t>(std::bit_ceil(count), kSmallestBatch, kLargeBatch));
}

}  // namespace

Dispatcher::Dispatcher(const Device& device, const Config& config, int bit_depth, int workers)
    : name_(device.info.id + " (" + device.info.name + ")"),
      session_(device, bit_depth, config.sad_kernel),
      profile_(config.time_stages) {
  launchers_.reserve(workers);
  for (int worker = 0; worker < workers; ++worker) launchers_.emplace_back(session_, profile_);

  const auto prepare = [&](ProgramId id) {
    for (Launcher& launcher : launchers_)
      work_group_size_ = std::min(work_group_size_, static_cast<int>(launcher.kernels(id).group));
  };
  const MotionSearch search = config.motion_search;
  if (search == MotionSearch::four_phase || search == MotionSearch::four_phase_paper) prepare(kPhases);
  if (search == MotionSearch::frame_full) prepare(session_.tile_program(device.info.images));
  if (config.subpel_search == SubpelSearch::device) prepare(kSubpel);
  if (!hm::uses_trees(config)) return;
  for (Launcher& launcher : launchers_) launcher.kernels(kTrees);
}

DeviceStatistics Dispatcher::statistics() const {
  const std::scoped_lock lock(mutex_);
  return statistics_;
}

void Dispatcher::update_statistics() {
  const std::scoped_lock lock(mutex_);
  retire_ended();
}

void Dispatcher::clear_statistics() {
  const std::scoped_lock lock(mutex_);
  retire_ended();
  statistics_ = {};
}

std::shared_ptr<DevicePlane> Dispatcher::upload(int worker, PlaneShape shape, const void* samples,
                                                const std::shared_ptr<const void>& owner) {
  auto plane = planes_.take([&](const DevicePlane& idle) { return idle.shape == shape && idle.is_at_rest(); },
                            session_.context, session_.clock, shape, session_.wants_image(shape));
  // Pinned memory only helps samples across a bus.
  if (owner && session_.device.info.shares_host_memory) {
    plane->owner = owner;
  } else {
    if (!plane->staging) plane->staging = session_.pinned.allocate(shape.bytes());
    samples = std::memcpy(plane->staging.get(), samples, shape.bytes());
  }
  const std::vector<cl::Event> commands = launchers_.at(worker).upload(*plane, samples);
  const std::scoped_lock lock(mutex_);
  ++statistics_.uploads;
  statistics_.bytes_to_device += static_cast<std::int64_t>(shape.bytes());
  if (profile_) {
    retire_ended();
    untimed_uploads_.insert(untimed_uploads_.end(), commands.begin(), commands.end());
  }
  return plane;
}

Tickets Dispatcher::submit(int worker, std::span<const Search> searches) {
  Tickets tickets;
  tickets.tables.resize(searches.size());
  for (std::size_t next = 0; next < searches.size();) {
    std::shared_ptr<Batch> full;
    {
      const std::scoped_lock lock(mutex_);
      if (!pending_) pending_ = take_batch({std::min(kSmallBatch, Batch::most_of(searches[next]))});
      for (; next < searches.size() && pending_->accepts(searches[next]); ++next) {
        tickets.tables[searches[next].place] = {pending_, pending_->count.tables};
        pending_->add(searches[next]);
      }
      if (next < searches.size()) full = start(std::move(pending_));
    }
    if (full) launch(worker, *full);
  }
  launch_pending_if_idle(worker);
  return tickets;
}

Tickets Dispatcher::launch_all(int worker, std::span<const Search> searches) {
  launch_pending_if_idle(worker);  // which also frees the batches that have ended
  Tickets tickets;
  tickets.tables.resize(searches.size());
  const Counts capacity{capacity_for(searches.size())};
  for (std::size_t next = 0; next < searches.size();) {
    std::span<const Search> unsent = searches.subspan(next);
    tickets.last = launch_next(worker, capacity, unsent);
    for (int i = 0; i < tickets.last->count.tables; ++i)
      tickets.tables[searches[next++].place] = {tickets.last, i};
  }
  return tickets;
}

Tickets Dispatcher::launch_all(int worker, std::span<const CtuSearch> searches) {
  launch_pending_if_idle(worker);
  Counts capacity{.ctus = capacity_for(searches.size())};
  for (const CtuSearch& search : searches) {
    capacity.tables = std::max(capacity.tables, capacity.ctus * static_cast<int>(search.tables.size()));
    capacity.trees = std::max(capacity.trees, capacity.ctus * search.trees);
  }
  Tickets tickets;
  for (std::span<const CtuSearch> unsent = searches; !unsent.empty();) {
    const std::span<const CtuSearch> from = unsent;
    tickets.last = launch_next(worker, capacity, unsent);
    Counts before;
    for (const CtuSearch& search : from.first(tickets.last->count.ctus)) {
      for (std::size_t i = 0; i < search.tables.size(); ++i)
        tickets.tables.push_back({tickets.last, before.tables++});
      tickets.trees.push_back({tickets.last, before.trees});
      before.trees += search.trees;
    }
  }
  return tickets;
}

void Dispatcher::wait(int worker, Batch& batch) {
  if (batch.succeeded) return;
  {
    const std::scoped_lock lock(mutex_);
    if (pending_.get() == &batch) start(std::move(pending_));
  }
  launch(worker, batch);
  batch.wait();
  launch_pending_if_idle(worker);
}

std::shared_ptr<Batch> Dispatcher::take_batch(Counts capacity) {
  return batches_.take([&](const Batch& idle) { return idle.capacity == capacity; }, session_.pinned,
                       capacity);
}

/// Launches as many of the first searches as go into one batch, and takes them off the list.
template <class Item>
std::shared_ptr<Batch> Dispatcher::launch_next(int worker, Counts capacity, std::span<const Item>& searches) {
  std::shared_ptr<Batch> batch = take_batch(capacity);
  for (; !searches.empty() && batch->accepts(searches[0]); searches = searches.subspan(1))
    batch->add(searches[0]);
  {
    const std::scoped_lock lock(mutex_);
    start(batch);
  }
  launch(worker, *batch);
  return batch;
}

/// Whoever comes first launches. A failure goes to everyone who waits for the batch.
void Dispatcher::launch(int worker, Batch& batch) {
  const std::scoped_lock lock(batch.launch_mutex);
  if (batch.launched) return;
  try {
    launchers_.at(worker).launch(batch);
  } catch (...) {
    batch.failure = std::current_exception();
  }
  batch.launched = true;
}

void Dispatcher::launch_pending_if_idle(int worker) {
  std::shared_ptr<Batch> batch;
  {
    const std::scoped_lock lock(mutex_);
    retire_ended();
    if (pending_ && running_.size() < kMostRunning) batch = start(std::move(pending_));
  }
  if (batch) launch(worker, *batch);
}

/// Closes a batch to further searches. The caller then launches it.
std::shared_ptr<Batch> Dispatcher::start(std::shared_ptr<Batch> batch) {
  ++statistics_.launches;
  const auto [tables, ctus, trees] = batch->count;
  statistics_.searches += tables;
  statistics_.positions += batch->positions;
  statistics_.bytes_to_device +=
      tables * std::int64_t{sizeof(layout::Task)} + ctus * std::int64_t{sizeof(layout::TreeTask)};
  statistics_.bytes_from_device +=
      tables * std::int64_t{sizeof(hm::MotionTable)} + trees * std::int64_t{sizeof(hm::MotionTree)};
  return running_.emplace_back(std::move(batch));
}

void Dispatcher::retire_ended() {
  for (auto batch = running_.begin(); batch != running_.end();) {
    if (!(*batch)->ended()) {
      ++batch;
      continue;
    }
    if (profile_) {
      for (const cl::Event& kernel : (*batch)->kernels) statistics_.kernel_seconds += seconds_of(kernel);
      for (const cl::Event& transfer : (*batch)->transfers)
        statistics_.transfer_seconds += seconds_of(transfer);
    }
    batch = running_.erase(batch);
  }
  std::erase_if(untimed_uploads_, [&](const cl::Event& upload) {
    const bool ended = has_ended(upload);
    if (ended) statistics_.transfer_seconds += seconds_of(upload);
    return ended;
  });
}

}  // namespace wavetile::gpu

#include "gpu/host/dispatcher.hpp"

#include <bit>
#include <utility>

#include "hm/coding/effort.hpp"
#include "hm/motion/search_method.hpp"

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
  const hm::SearchMethod method = hm::search_method(config);
  if (method.has_tables())
    prepare(method.has_exhaustive_tables() ? session_.tile_program(device.info.images) : kPhases);
  if (config.subpel_search == SubpelSearch::device) prepare(kSubpel);
  if (!hm::searches_fields(config)) return;
  for (Launcher& launcher : launchers_) launcher.kernels(kDescent);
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
      if (!pending_) pending_ = take_batch(std::min(kSmallBatch, Batch::most_of(searches[next])));
      for (; next < searches.size() && pending_->accepts(searches[next]); ++next) {
        tickets.tables[searches[next].place] = {pending_, pending_->count};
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
  const int capacity = capacity_for(searches.size());
  for (std::size_t next = 0; next < searches.size();) {
    std::span<const Search> unsent = searches.subspan(next);
    tickets.last = launch_next(worker, capacity, unsent);
    for (int i = 0; i < tickets.last->count; ++i) tickets.tables[searches[next++].place] = {tickets.last, i};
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

std::shared_ptr<Batch> Dispatcher::take_batch(int capacity) {
  return batches_.take([&](const Batch& idle) { return idle.capacity == capacity; }, session_.pinned,
                       capacity);
}

/// Launches as many of the first searches as go into one batch, and takes them off the list.
std::shared_ptr<Batch> Dispatcher::launch_next(int worker, int capacity, std::span<const Search>& searches) {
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
  if (!batch->kind.is_descent) statistics_.searches += batch->count;
  statistics_.positions += batch->positions;
  statistics_.bytes_to_device += batch->count * std::int64_t{sizeof(layout::Task)};
  statistics_.bytes_from_device += batch->count * std::int64_t{sizeof(hm::MotionTable)};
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

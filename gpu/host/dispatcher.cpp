#include "gpu/host/dispatcher.hpp"

#include <utility>

namespace wavetile::gpu {
namespace {

/// One launch runs while the next one's transfers overlap it; more would only be smaller.
constexpr std::size_t kLaunchesInFlight = 2;
/// Tables in a launch: of CTUs that workers submit, and of a whole picture.
constexpr int kSmallBatch = 64;
constexpr int kLargeBatch = 512;

double seconds_of(const std::vector<Event>& events) {
  cl_ulong nanoseconds = 0;
  for (const Event& event : events) nanoseconds += nanoseconds_of(event);
  return 1e-9 * static_cast<double>(nanoseconds);
}

}  // namespace

Dispatcher::Dispatcher(const Device& device, const Config& config, int bit_depth, int workers)
    : session_(device, bit_depth, config.sad_kernel),
      profile_(config.time_stages),
      mapping_queue_(session_.make_queue(false)) {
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
}

DeviceStatistics Dispatcher::statistics() const {
  const std::scoped_lock lock(mutex_);
  return statistics_;
}

std::shared_ptr<DevicePlane> Dispatcher::upload(int worker, PlaneShape shape, const void* samples) {
  auto plane = planes_.take([&](const DevicePlane& idle) { return idle.shape == shape; },
                            session_.context.get(), shape, session_.wants_image(shape));
  launchers_.at(worker).upload(*plane, samples);
  const std::scoped_lock lock(mutex_);
  ++statistics_.uploads;
  statistics_.bytes_to_device += static_cast<std::int64_t>(shape.row_bytes() * shape.rows);
  return plane;
}

void Dispatcher::release(DevicePlane& plane) noexcept {
  // A failure here has already failed every search that read the plane.
  cl_event last = plane.uploads.back().get();
  clWaitForEvents(1, &last);
  const std::scoped_lock lock(mutex_);
  time_upload(plane);
}

void Dispatcher::submit(int worker, std::span<const Search> searches, std::vector<Ticket>& tickets) {
  tickets.clear();
  for (std::size_t next = 0; next < searches.size();) {
    std::shared_ptr<Batch> full;
    {
      const std::scoped_lock lock(mutex_);
      if (!pending_) pending_ = take_batch(kSmallBatch);
      for (; next < searches.size() && pending_->accepts(searches[next]); ++next) {
        tickets.push_back({pending_, pending_->count});
        pending_->add(searches[next]);
      }
      if (next < searches.size()) full = start(std::move(pending_));
    }
    if (full) launch(worker, *full);
  }
  launch_pending_if_idle(worker);
}

void Dispatcher::collect(int worker, std::span<const Ticket> tickets, std::span<hm::MotionTable> tables) {
  const Batch* complete = nullptr;
  for (std::size_t i = 0; i < tickets.size(); ++i) {
    Batch& batch = *tickets[i].batch;
    if (&batch != complete) {
      {
        const std::scoped_lock lock(mutex_);
        if (pending_.get() == &batch) start(std::move(pending_));
      }
      launch(worker, batch);
      batch.wait();
      complete = &batch;
    }
    batch.copy_table(tickets[i].index, tables[i]);
  }
  launch_pending_if_idle(worker);
}

void Dispatcher::run(int worker, std::span<const Search> searches, std::span<hm::MotionTable* const> tables) {
  const int capacity = searches.size() <= kSmallBatch ? kSmallBatch : kLargeBatch;
  std::size_t sent = 0;
  std::size_t received = 0;
  BatchList flying;
  while (received < searches.size()) {
    while (sent < searches.size() && flying.size() < kLaunchesInFlight) {
      const std::shared_ptr<Batch> batch = take_batch(capacity);
      while (sent < searches.size() && batch->accepts(searches[sent])) batch->add(searches[sent++]);
      {
        const std::scoped_lock lock(mutex_);
        flying.push_back(start(batch));
      }
      launch(worker, *batch);
    }
    const Batch& oldest = *flying.front();
    oldest.wait();
    for (int i = 0; i < oldest.count; ++i) oldest.copy_table(i, *tables[received++]);
    flying.erase(flying.begin());
    launch_pending_if_idle(worker);
  }
}

std::shared_ptr<Batch> Dispatcher::take_batch(int capacity) {
  return batches_.take([&](const Batch& idle) { return idle.capacity == capacity; }, session_.context.get(),
                       mapping_queue_.get(), capacity);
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
    if (pending_ && running_.size() < kLaunchesInFlight) batch = start(std::move(pending_));
  }
  if (batch) launch(worker, *batch);
}

/// Closes a batch to further searches. The caller then launches it.
std::shared_ptr<Batch> Dispatcher::start(std::shared_ptr<Batch> batch) {
  ++statistics_.launches;
  statistics_.searches += batch->count;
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
      statistics_.kernel_seconds += seconds_of((*batch)->kernels);
      statistics_.transfer_seconds += seconds_of((*batch)->transfers);
      for (const auto& plane : (*batch)->planes) time_upload(*plane);
    }
    batch = running_.erase(batch);
  }
}

void Dispatcher::time_upload(DevicePlane& plane) {
  if (profile_ && !std::exchange(plane.timed, true))
    statistics_.transfer_seconds += seconds_of(plane.uploads);
}

}  // namespace wavetile::gpu

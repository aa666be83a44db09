// Gathers all workers' searches into launches on one device.
//
// A submitted search is launched at once while the device has little to do. Otherwise it joins a pending
// batch, which goes when it is full, when the device frees up, or when someone needs one of its tables.
//
// Locks: Dispatcher::mutex_ and Batch::launch_mutex are never held together, nor while waiting for a launch.
// The allocator's mutex, and then the clock's, come after both.
#pragma once

#include <span>

#include "gpu/host/launcher.hpp"
#include "gpu/host/pool.hpp"
#include "wavetile/statistics.hpp"

namespace wavetile::gpu {

/// Where a table will be.
struct Ticket {
  std::shared_ptr<Batch> batch;
  int index = 0;
};

/// Where the results of one job will be. A failure is thrown by the wait for its batch.
struct Tickets {
  std::vector<Ticket> tables;   ///< in the caller's order
  std::shared_ptr<Batch> last;  ///< ends after all the others; null if they are shared, or none
};

/// Calls with different `worker` numbers may run at once.
class Dispatcher {
 public:
  Dispatcher(const Device& device, const Config& config, int bit_depth, int workers);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const LedgerClock& clock() const { return session_.clock; }
  /// The smallest work-group among the tables' kernels that the configuration asks for.
  [[nodiscard]] int work_group_size() const { return work_group_size_; }
  [[nodiscard]] DeviceStatistics statistics() const;
  /// Adds the times of the launches that have ended.
  void update_statistics();
  void clear_statistics();

  /// `samples` is the top left of the margin, and is free again on return unless it has an `owner`.
  std::shared_ptr<DevicePlane> upload(int worker, PlaneShape shape, const void* samples,
                                      const std::shared_ptr<const void>& owner);

  /// Adds the searches to the batches that all workers share.
  Tickets submit(int worker, std::span<const Search> searches);
  /// Launches the searches at once, in batches of their own.
  Tickets launch_all(int worker, std::span<const Search> searches);
  /// Returns when the batch has ended. One that is still pending is launched first.
  void wait(int worker, Batch& batch);

 private:
  std::shared_ptr<Batch> take_batch(int capacity);
  std::shared_ptr<Batch> launch_next(int worker, int capacity, std::span<const Search>& searches);
  void launch(int worker, Batch& batch);
  void launch_pending_if_idle(int worker);
  // These need mutex_.
  std::shared_ptr<Batch> start(std::shared_ptr<Batch> batch);
  void retire_ended();

  std::string name_;
  Session session_;
  bool profile_;
  int work_group_size_ = kLargestGroup;
  Pool<DevicePlane> planes_;
  Pool<Batch> batches_;

  mutable std::mutex mutex_;
  std::shared_ptr<Batch> pending_;
  std::vector<std::shared_ptr<Batch>> running_;  ///< keeps a batch from reuse until its commands have ended
  std::vector<cl::Event> untimed_uploads_;
  DeviceStatistics statistics_;

  std::vector<Launcher> launchers_;  ///< last, so that the queues drain before any memory goes
};

}  // namespace wavetile::gpu

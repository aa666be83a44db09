// Gathers all workers' searches into launches on one device.
//
// A submitted search is launched at once while the device has little to do. Otherwise it joins a pending
// batch, which goes when it is full, when the device frees up, or when someone needs one of its tables.
//
// Locks: Dispatcher::mutex_ and Batch::launch_mutex are never held together, nor while waiting for a launch.
// A plane's mutex comes after launch_mutex.
#pragma once

#include <span>

#include "gpu/host/launcher.hpp"
#include "gpu/host/pool.hpp"
#include "wavetile/statistics.hpp"

namespace wavetile::gpu {

/// Where a table will be, or a CTU's first tree.
struct Ticket {
  std::shared_ptr<Batch> batch;
  int index = 0;
};

/// Calls with different `worker` numbers may run at once.
class Dispatcher {
 public:
  Dispatcher(const Device& device, const Config& config, int bit_depth, int workers);

  /// The smallest among the tables' kernels that the configuration asks for.
  [[nodiscard]] int work_group_size() const { return work_group_size_; }
  [[nodiscard]] DeviceStatistics statistics() const;
  /// Adds the times of the launches that have ended.
  void update_statistics();
  void clear_statistics();

  std::shared_ptr<DevicePlane> reserve(PlaneShape shape);
  /// Rows count from the top of the margin. `samples` is the first of them, and is free again on return
  /// unless it has an `owner`.
  void upload(int worker, DevicePlane& plane, int first_row, int rows, const void* samples,
              const std::shared_ptr<const void>& owner);

  /// Replaces `tickets` by one for each search.
  void submit(int worker, std::span<const Search> searches, std::vector<Ticket>& tickets);
  void collect(int worker, std::span<const Ticket> tickets, std::span<hm::MotionTable> tables);

  /// Any number of searches in bounded memory. Each fills the table at its place.
  void run(int worker, std::span<const Search> searches, std::span<hm::MotionTable> tables);

  /// Launches the searches in batches of their own, and gives each a ticket at its place. Returns the event
  /// that ends them all, which is null if nothing runs. A failure is thrown by the wait for its batch.
  cl::Event launch_all(int worker, std::span<const Search> searches, std::vector<Ticket>& tickets);
  /// The same for CTUs with trees. The tickets of their tables are in order.
  cl::Event launch_all(int worker, std::span<const CtuSearch> searches, std::vector<Ticket>& tickets,
                       std::vector<Ticket>& tree_tickets);

 private:
  using BatchList = std::vector<std::shared_ptr<Batch>>;

  std::shared_ptr<Batch> take_batch(Counts capacity);
  template <class Item>
  std::shared_ptr<Batch> launch_next(int worker, Counts capacity, std::span<const Item>& searches);
  void launch(int worker, Batch& batch);
  void launch_pending_if_idle(int worker);
  // These need mutex_.
  std::shared_ptr<Batch> start(std::shared_ptr<Batch> batch);
  void retire_ended();

  Session session_;
  bool profile_;
  int work_group_size_ = kLargestGroup;
  cl::CommandQueue mapping_queue_;
  Pool<DevicePlane> planes_;
  Pool<Batch> batches_;

  mutable std::mutex mutex_;
  std::shared_ptr<Batch> pending_;
  BatchList running_;  ///< keeps a batch from reuse until its commands have ended
  std::vector<cl::Event> untimed_uploads_;
  DeviceStatistics statistics_;

  std::vector<Launcher> launchers_;  ///< last, so that the queues drain before any memory goes
};

}  // namespace wavetile::gpu

// The searches of one launch with their memory.
#pragma once

#include <atomic>
#include <cstring>
#include <exception>
#include <mutex>
#include <span>
#include <vector>

#include "gpu/host/device_plane.hpp"
#include "gpu/kernels/layout.h"
#include "hm/base/motion_table.hpp"

namespace wavetile::gpu {

/// What the searches of a launch must have in common.
struct SearchKind {
  int range = 0;  ///< an exhaustive search's range; else 0
  bool subpel = false;
  bool is_descent = false;

  bool operator==(const SearchKind&) const = default;
};

/// One table to fill.
struct Search {
  layout::Task task{};  ///< all but the plane numbers
  SearchKind kind;
  int positions = 0;
  int place = 0;  ///< its table's index among those of the caller
  std::shared_ptr<DevicePlane> source;
  std::shared_ptr<DevicePlane> reference;
};

/// An array in pinned memory, on its way to or from the device.
template <class Item>
class PinnedArray {
 public:
  PinnedArray(PinnedAllocator& allocator, int capacity)
      : capacity_(capacity), memory_(allocator.allocate(bytes(capacity))) {}

  static std::size_t bytes(int count) { return count * sizeof(Item); }
  [[nodiscard]] std::size_t capacity_bytes() const { return bytes(capacity_); }
  [[nodiscard]] std::byte* host() const { return memory_.get(); }
  void put(int index, const Item& item) { std::memcpy(host() + bytes(index), &item, sizeof item); }
  void get(int first, std::span<Item> items) const {
    std::memcpy(static_cast<void*>(items.data()), host() + bytes(first), items.size_bytes());
  }

 private:
  int capacity_;
  PinnedBytes memory_;
};

/// Searches are added by one thread at a time until the launch. After it, any thread may wait and read.
struct Batch {
  /// A launch is at most 2^30 sample differences, unless one search is more. That keeps it far from a display
  /// watchdog's two seconds, and bounds the exhaustive search's scratch memory.
  static constexpr int kMaxWork = 1 << 18;

  /// How many searches like this one fit in kMaxWork.
  static int most_of(const Search& search);

  Batch(PinnedAllocator& allocator, int room);
  void clear();

  [[nodiscard]] bool accepts(const Search& search) const;
  void add(const Search& search);

  [[nodiscard]] bool ended() const;
  /// Throws if the launch or any of its commands failed.
  void wait() const;

  const int capacity;
  PinnedArray<layout::Task> tasks;
  PinnedArray<hm::MotionTable> tables;

  int count = 0;
  int work = 0;  ///< positions, with padding and refinement
  std::int64_t positions = 0;
  SearchKind kind;
  std::vector<std::shared_ptr<DevicePlane>> planes;  ///< an exhaustive launch has a source, then a reference

  std::mutex launch_mutex;
  std::atomic<bool> launched = false;  ///< the members below are final
  std::vector<cl::Event> transfers;    ///< the last one ends the launch
  std::vector<cl::Event> kernels;
  std::exception_ptr failure;
  mutable std::atomic<bool> succeeded = false;  ///< spares later waits the driver's calls

 private:
  [[nodiscard]] bool has_room_for(std::span<const std::shared_ptr<DevicePlane>> wanted) const;
  int number_of(const std::shared_ptr<DevicePlane>& plane);
};

}  // namespace wavetile::gpu

// A picture on the device, which may be searched while its later rows are still arriving.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "gpu/host/opencl.hpp"

namespace wavetile::gpu {

/// Host memory that the driver can reach by DMA: a buffer that stays mapped, and that no command names.
class PinnedMemory {
 public:
  PinnedMemory(const cl::Context& context, cl::CommandQueue queue, std::size_t bytes);
  PinnedMemory(const PinnedMemory&) = delete;
  PinnedMemory& operator=(const PinnedMemory&) = delete;
  ~PinnedMemory();

  [[nodiscard]] std::byte* data() const { return static_cast<std::byte*>(mapped_); }

 private:
  cl::CommandQueue queue_;
  cl::Buffer buffer_;
  void* mapped_;
};

/// A plane with its margin.
struct PlaneShape {
  int pitch;  ///< in groups of four samples
  int rows;
  int sample_bytes;

  [[nodiscard]] std::size_t row_bytes() const { return std::size_t{4} * pitch * sample_bytes; }
  bool operator==(const PlaneShape&) const = default;
};

/// Writing a buffer while another queue uses any part of it is undefined. So a write waits for all earlier
/// commands on the plane, and a read for the last write. They wait on the device, through events.
class DevicePlane {
 public:
  /// Enqueues commands that wait for the given ones, and returns its last.
  using Enqueue = std::function<cl::Event(const std::vector<cl::Event>& earlier)>;

  DevicePlane(const cl::Context& context, const cl::CommandQueue& queue, PlaneShape plane_shape,
              bool with_image);
  void clear();
  /// Whether no command reads the host's memory any more.
  [[nodiscard]] bool is_at_rest() const;

  /// Copies rows to pinned memory, and returns their place there.
  const void* stage(int first_row, int rows, const void* samples);
  /// Keeps the owner of rows that are sent from where they are.
  void borrow(std::shared_ptr<const void> owner);
  void write(int rows, const Enqueue& enqueue);
  static void read(std::span<const std::shared_ptr<DevicePlane>> planes, const Enqueue& enqueue);

  const PlaneShape shape;
  const cl::Buffer buffer;
  const cl::Image2D image;  ///< the same samples, if a kernel wants them so

 private:
  const PinnedMemory staging_;
  std::shared_ptr<const void> owner_;
  std::atomic<int> missing_rows_;  ///< at zero nothing below changes, and readers need no lock
  std::mutex mutex_;
  cl::Event last_write_;
  std::vector<cl::Event> reads_;  ///< since that write
};

}  // namespace wavetile::gpu

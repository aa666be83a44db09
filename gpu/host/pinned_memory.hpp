// Host memory that a driver can reach by DMA. Pinning is slow, so it is done in slabs.
#pragma once

#include <memory>
#include <mutex>

#include "gpu/host/clock.hpp"
#include "gpu/host/opencl.hpp"

namespace wavetile::gpu {

/// A part of a slab, which lasts as long as any of its parts.
using PinnedBytes = std::shared_ptr<std::byte>;

/// Hands out each part once, since its users are pooled and keep what they get. Any thread may call.
class PinnedAllocator {
 public:
  PinnedAllocator(cl::Context context, cl::CommandQueue queue, LedgerClock& clock);

  PinnedBytes allocate(std::size_t bytes);

 private:
  /// Slabs double between these sizes, so that a small picture pins little.
  static constexpr std::size_t kFirstSlabBytes = std::size_t{1} << 20;
  static constexpr std::size_t kLargestSlabBytes = std::size_t{16} << 20;

  cl::Context context_;
  cl::CommandQueue queue_;
  LedgerClock& clock_;
  std::mutex mutex_;
  PinnedBytes free_;
  std::size_t free_bytes_ = 0;
  std::size_t next_slab_bytes_ = kFirstSlabBytes;
};

}  // namespace wavetile::gpu

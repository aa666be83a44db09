#include "gpu/host/pinned_memory.hpp"

#include <utility>

namespace wavetile::gpu {
namespace {

constexpr std::size_t kPartAlignment = 256;

/// A buffer that stays mapped, and that no command names.
class PinnedSlab {
 public:
  PinnedSlab(const cl::Context& context, cl::CommandQueue queue, std::size_t bytes)
      : queue_(std::move(queue)),
        buffer_(context, CL_MEM_READ_WRITE | CL_MEM_ALLOC_HOST_PTR, bytes),
        mapped_(queue_.enqueueMapBuffer(buffer_, CL_TRUE, CL_MAP_READ | CL_MAP_WRITE, 0, bytes)) {}
  PinnedSlab(const PinnedSlab&) = delete;
  PinnedSlab& operator=(const PinnedSlab&) = delete;
  // The C functions are called, since they do not throw.
  ~PinnedSlab() {
    clEnqueueUnmapMemObject(queue_(), buffer_(), mapped_, 0, nullptr, nullptr);
    clFinish(queue_());
  }

  [[nodiscard]] std::byte* data() const { return static_cast<std::byte*>(mapped_); }

 private:
  cl::CommandQueue queue_;
  cl::Buffer buffer_;
  void* mapped_;
};

}  // namespace

PinnedAllocator::PinnedAllocator(cl::Context context, cl::CommandQueue queue, LedgerClock& clock)
    : context_(std::move(context)), queue_(std::move(queue)), clock_(clock) {}

PinnedBytes PinnedAllocator::allocate(std::size_t bytes) {
  if (bytes == 0) return nullptr;
  bytes = (bytes + kPartAlignment - 1) / kPartAlignment * kPartAlignment;
  const std::scoped_lock lock(mutex_);
  if (bytes > free_bytes_) {
    const LedgerClock::Pause pause(clock_);
    const std::size_t slab_bytes = std::max(bytes, next_slab_bytes_);
    const auto slab = std::make_shared<PinnedSlab>(context_, queue_, slab_bytes);
    next_slab_bytes_ = std::min(2 * slab_bytes, kLargestSlabBytes);
    if (slab_bytes - bytes < free_bytes_) return {slab, slab->data()};  // the last slab has more room left
    free_ = {slab, slab->data()};
    free_bytes_ = slab_bytes;
  }
  free_bytes_ -= bytes;
  return std::exchange(free_, PinnedBytes(free_, free_.get() + bytes));
}

}  // namespace wavetile::gpu

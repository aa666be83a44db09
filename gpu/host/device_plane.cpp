#include "gpu/host/device_plane.hpp"

#include <algorithm>
#include <cstring>

namespace wavetile::gpu {
namespace {

cl::Image2D make_image(const cl::Context& context, PlaneShape shape) {
  const cl::ImageFormat format(CL_RGBA, shape.sample_bytes == 1 ? CL_UNSIGNED_INT8 : CL_UNSIGNED_INT16);
  return {context, CL_MEM_READ_ONLY, format, std::size_t(shape.pitch), std::size_t(shape.rows)};
}

}  // namespace

PinnedMemory::PinnedMemory(const cl::Context& context, cl::CommandQueue queue, std::size_t bytes)
    : queue_(std::move(queue)),
      buffer_(context, CL_MEM_READ_WRITE | CL_MEM_ALLOC_HOST_PTR, bytes),
      mapped_(queue_.enqueueMapBuffer(buffer_, CL_TRUE, CL_MAP_READ | CL_MAP_WRITE, 0, bytes)) {}

// The C functions, since they do not throw.
PinnedMemory::~PinnedMemory() {
  clEnqueueUnmapMemObject(queue_(), buffer_(), mapped_, 0, nullptr, nullptr);
  clFinish(queue_());
}

DevicePlane::DevicePlane(const cl::Context& context, const cl::CommandQueue& queue, PlaneShape plane_shape,
                         bool with_image)
    : shape(plane_shape),
      // One row more, because kernels load whole words and windows past the last sample that they use.
      buffer(context, CL_MEM_READ_ONLY, shape.row_bytes() * (shape.rows + 1)),
      image(with_image ? make_image(context, shape) : cl::Image2D()),
      staging_(context, queue, shape.row_bytes() * shape.rows),
      missing_rows_(shape.rows) {}

// Batches keep their planes until they have ended, so no read is left. A write may be.
void DevicePlane::clear() {
  missing_rows_ = shape.rows;
  reads_.clear();
  // The C function, since it does not throw.
  cl_int status = CL_RUNNING;
  if (owner_ && last_write_())
    clGetEventInfo(last_write_(), CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof status, &status, nullptr);
  if (status <= CL_COMPLETE) owner_.reset();
}

const void* DevicePlane::stage(int first_row, int rows, const void* samples) {
  return std::memcpy(staging_.data() + shape.row_bytes() * first_row, samples, shape.row_bytes() * rows);
}

void DevicePlane::borrow(std::shared_ptr<const void> owner) {
  const std::scoped_lock lock(mutex_);
  owner_ = std::move(owner);
}

bool DevicePlane::is_at_rest() const { return !last_write_() || has_ended(last_write_); }

void DevicePlane::write(int rows, const Enqueue& enqueue) {
  const std::scoped_lock lock(mutex_);
  if (rows > missing_rows_) throw Error("bad motion search request: a row was uploaded twice");
  if (last_write_()) reads_.push_back(last_write_);
  last_write_ = enqueue(reads_);
  reads_.clear();
  missing_rows_ -= rows;
}

void DevicePlane::read(std::span<const std::shared_ptr<DevicePlane>> planes, const Enqueue& enqueue) {
  std::vector<DevicePlane*> growing;
  for (const auto& plane : planes)
    if (plane->missing_rows_ > 0) growing.push_back(plane.get());
  std::sort(growing.begin(), growing.end(), std::less<>());  // the order of the locks
  std::vector<std::unique_lock<std::mutex>> locks;
  locks.reserve(growing.size());
  for (DevicePlane* plane : growing) locks.emplace_back(plane->mutex_);

  std::vector<cl::Event> writes;
  for (const auto& plane : planes)
    if (plane->last_write_()) writes.push_back(plane->last_write_);
  const cl::Event reader = enqueue(writes);
  for (DevicePlane* plane : growing) plane->reads_.push_back(reader);
}

}  // namespace wavetile::gpu

#include "gpu/host/device_plane.hpp"

namespace wavetile::gpu {

DevicePlane::DevicePlane(const cl::Context& context, LedgerClock& clock, PlaneShape plane_shape,
                         bool with_image)
    : shape(plane_shape) {
  const LedgerClock::Pause pause(clock);
  // The buffer has one row more, because kernels load whole words and windows past the last sample they use.
  buffer = cl::Buffer(context, CL_MEM_READ_ONLY, shape.bytes() + shape.row_bytes());
  if (!with_image) return;
  const cl::ImageFormat format(CL_RGBA, shape.sample_bytes == 1 ? CL_UNSIGNED_INT8 : CL_UNSIGNED_INT16);
  image = cl::Image2D(context, CL_MEM_READ_ONLY, format, std::size_t(shape.pitch), std::size_t(shape.rows));
}

// Batches keep their planes until they have ended, so no kernel is left. The upload may be.
void DevicePlane::clear() {
  cl_int status = CL_RUNNING;
  // The C function is called, since it does not throw.
  if (owner && uploaded())
    clGetEventInfo(uploaded(), CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof status, &status, nullptr);
  if (status <= CL_COMPLETE) owner.reset();
}

bool DevicePlane::is_at_rest() const { return !uploaded() || has_ended(uploaded); }

}  // namespace wavetile::gpu

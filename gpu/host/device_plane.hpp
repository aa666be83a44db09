// A picture on the device.
#pragma once

#include "gpu/host/pinned_memory.hpp"

namespace wavetile::gpu {

/// A plane with its margin.
struct PlaneShape {
  int pitch;  ///< in groups of four samples
  int rows;
  int sample_bytes;

  [[nodiscard]] std::size_t row_bytes() const { return std::size_t{4} * pitch * sample_bytes; }
  [[nodiscard]] std::size_t bytes() const { return row_bytes() * rows; }
  bool operator==(const PlaneShape&) const = default;
};

/// One thread uploads a plane before any other sees it. Kernels on every queue then wait for `uploaded`.
struct DevicePlane {
  DevicePlane(const cl::Context& context, LedgerClock& clock, PlaneShape plane_shape, bool with_image);
  void clear();
  /// Whether no command reads the host's memory any more.
  [[nodiscard]] bool is_at_rest() const;

  const PlaneShape shape;
  cl::Buffer buffer;
  cl::Image2D image;                  ///< the same samples, if a kernel wants them so
  PinnedBytes staging;                ///< null until an upload needs it
  std::shared_ptr<const void> owner;  ///< keeps samples that are sent from where they are
  cl::Event uploaded;
};

}  // namespace wavetile::gpu

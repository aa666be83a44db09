// The Khronos C++ bindings for OpenCL 1.2, and what the host code adds to them.
//
// The bindings throw cl::Error. It becomes DeviceError where it leaves this folder's classes.
#pragma once

#define CL_HPP_TARGET_OPENCL_VERSION 120
#define CL_HPP_MINIMUM_OPENCL_VERSION 120
#define CL_HPP_ENABLE_EXCEPTIONS
#include <CL/opencl.hpp>
#include <string>

#include "wavetile/config.hpp"

namespace wavetile::gpu {

/// A fault of the device or its driver, as opposed to a bad request.
class DeviceError : public Error {
 public:
  using Error::Error;
  explicit DeviceError(const cl::Error& error);
};

template <class Action>
void with_device_errors(Action action) try {
  action();
} catch (const cl::Error& error) {
  throw DeviceError(error);
}

/// The text without the padding that drivers leave at its end.
std::string trimmed(std::string text);

/// Whether the command has completed or failed. If so, its memory is free for other queues and the host.
bool has_ended(const cl::Event& event);
/// Blocks until the command has ended, and throws if it failed.
void wait_for(const cl::Event& event);
/// The command's time by the device's clock. Zero if it failed or its queue does not profile.
double seconds_of(const cl::Event& event);

}  // namespace wavetile::gpu

// Ownership and error handling for the OpenCL 1.2 C API.
#pragma once

#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>

#include <memory>
#include <string>
#include <type_traits>

#include "wavetile/config.hpp"

namespace wavetile::gpu {

/// A fault of the device or its driver, as opposed to a bad request.
class DeviceError : public Error {
 public:
  using Error::Error;
};

/// Throws DeviceError unless `status` is CL_SUCCESS. `doing` completes "OpenCL failed to ...".
void check(cl_int status, const char* doing);

template <class Object, auto Release>
struct Releaser {
  void operator()(Object object) const { Release(object); }
};
template <class Object, auto Release>
using Handle = std::unique_ptr<std::remove_pointer_t<Object>, Releaser<Object, Release>>;

using Context = Handle<cl_context, clReleaseContext>;
using Queue = Handle<cl_command_queue, clReleaseCommandQueue>;
using Program = Handle<cl_program, clReleaseProgram>;
using Kernel = Handle<cl_kernel, clReleaseKernel>;
using Memory = Handle<cl_mem, clReleaseMemObject>;
using Event = Handle<cl_event, clReleaseEvent>;

/// Calls a function whose last parameter receives the status.
template <class Owner, class Function, class... Arguments>
Owner create(const char* doing, Function function, Arguments... arguments) {
  cl_int status = CL_SUCCESS;
  Owner object(function(arguments..., &status));
  check(status, doing);
  return object;
}

/// Calls a function whose last parameter receives the command's event.
template <class Function, class... Arguments>
Event enqueue(const char* doing, Function function, Arguments... arguments) {
  cl_event event = nullptr;
  check(function(arguments..., &event), doing);
  return Event(event);
}

/// Calls a clGet...Info function. `keys` are its arguments before the size.
template <class Value, class Function, class... Keys>
Value query(Function function, Keys... keys) {
  Value value{};
  if constexpr (std::is_same_v<Value, std::string>) {
    std::size_t size = 0;
    check(function(keys..., 0, nullptr, &size), "answer a query");
    value.resize(size);
    check(function(keys..., size, value.data(), nullptr), "answer a query");
    value.erase(value.find_last_not_of(std::string("\0\n ", 3)) + 1);
  } else {
    check(function(keys..., sizeof(Value), &value, nullptr), "answer a query");
  }
  return value;
}

Memory create_buffer(cl_context context, cl_mem_flags flags, std::size_t bytes, void* contents = nullptr);

/// Whether the command has completed or failed. If so, its memory is free for other queues and the host.
bool has_ended(const Event& event);
/// Blocks until then, and throws if it failed.
void wait_for(const Event& event);
/// By the device's clock. Zero if the command failed or its queue does not profile.
cl_ulong nanoseconds_of(const Event& event);

}  // namespace wavetile::gpu

// The OpenCL functions that the host code calls. Each finds the system's own on first use, so wavetile starts
// on a machine without OpenCL, where it sees no platform.
#include <tuple>
#include <type_traits>

#include "gpu/host/opencl.hpp"
#include "platform/platform.hpp"

namespace {

template <class Function>
struct Signature;
template <class Returned, class... Parameters>
struct Signature<Returned(Parameters...)> {
  using Result = Returned;
  template <int Index>
  using Parameter = std::tuple_element_t<Index, std::tuple<Parameters...>>;

  static Result call(void* function, Parameters... arguments) {
    if (function != nullptr) return reinterpret_cast<Result (*)(Parameters...)>(function)(arguments...);
    if constexpr (std::is_pointer_v<Result>) {
      return nullptr;
    } else {
      return CL_INVALID_PLATFORM;
    }
  }
};

}  // namespace

// NOLINTBEGIN(bugprone-macro-parentheses, readability-*, cppcoreguidelines-avoid-non-const-global-variables)
// WAVETILE_EACH_n(f, name) is f(name, 0), ..., f(name, n - 1).
#define WAVETILE_EACH_1(f, name) f(name, 0)
#define WAVETILE_EACH_2(f, name) WAVETILE_EACH_1(f, name), f(name, 1)
#define WAVETILE_EACH_3(f, name) WAVETILE_EACH_2(f, name), f(name, 2)
#define WAVETILE_EACH_4(f, name) WAVETILE_EACH_3(f, name), f(name, 3)
#define WAVETILE_EACH_5(f, name) WAVETILE_EACH_4(f, name), f(name, 4)
#define WAVETILE_EACH_6(f, name) WAVETILE_EACH_5(f, name), f(name, 5)
#define WAVETILE_EACH_7(f, name) WAVETILE_EACH_6(f, name), f(name, 6)
#define WAVETILE_EACH_8(f, name) WAVETILE_EACH_7(f, name), f(name, 7)
#define WAVETILE_EACH_9(f, name) WAVETILE_EACH_8(f, name), f(name, 8)
#define WAVETILE_EACH_10(f, name) WAVETILE_EACH_9(f, name), f(name, 9)
#define WAVETILE_PARAMETER(name, index) Signature<decltype(name)>::Parameter<index> argument##index
#define WAVETILE_ARGUMENT(name, index) argument##index
// Weak, so that the tests' mock driver can take its place.
#define WAVETILE_FORWARD(name, count)                                                                     \
  [[gnu::weak]] Signature<decltype(name)>::Result name(WAVETILE_EACH_##count(WAVETILE_PARAMETER, name)) { \
    static void* const function = wavetile::platform::opencl_function(#name);                             \
    return Signature<decltype(name)>::call(function, WAVETILE_EACH_##count(WAVETILE_ARGUMENT, name));     \
  }

WAVETILE_FORWARD(clBuildProgram, 6)
WAVETILE_FORWARD(clCreateBuffer, 5)
WAVETILE_FORWARD(clCreateCommandQueue, 4)
WAVETILE_FORWARD(clCreateContext, 6)
WAVETILE_FORWARD(clCreateImage, 6)
WAVETILE_FORWARD(clCreateKernel, 3)
WAVETILE_FORWARD(clCreateProgramWithBinary, 7)
WAVETILE_FORWARD(clCreateProgramWithSource, 5)
WAVETILE_FORWARD(clEnqueueCopyBufferToImage, 9)
WAVETILE_FORWARD(clEnqueueMapBuffer, 10)
WAVETILE_FORWARD(clEnqueueNDRangeKernel, 9)
WAVETILE_FORWARD(clEnqueueReadBuffer, 9)
WAVETILE_FORWARD(clEnqueueUnmapMemObject, 6)
WAVETILE_FORWARD(clEnqueueWriteBuffer, 9)
WAVETILE_FORWARD(clFinish, 1)
WAVETILE_FORWARD(clFlush, 1)
WAVETILE_FORWARD(clGetDeviceIDs, 5)
WAVETILE_FORWARD(clGetDeviceInfo, 5)
WAVETILE_FORWARD(clGetEventInfo, 5)
WAVETILE_FORWARD(clGetEventProfilingInfo, 5)
WAVETILE_FORWARD(clGetKernelWorkGroupInfo, 6)
WAVETILE_FORWARD(clGetPlatformIDs, 3)
WAVETILE_FORWARD(clGetPlatformInfo, 5)
WAVETILE_FORWARD(clGetProgramBuildInfo, 6)
WAVETILE_FORWARD(clGetProgramInfo, 5)
WAVETILE_FORWARD(clReleaseCommandQueue, 1)
WAVETILE_FORWARD(clReleaseContext, 1)
WAVETILE_FORWARD(clReleaseDevice, 1)
WAVETILE_FORWARD(clReleaseEvent, 1)
WAVETILE_FORWARD(clReleaseKernel, 1)
WAVETILE_FORWARD(clReleaseMemObject, 1)
WAVETILE_FORWARD(clReleaseProgram, 1)
WAVETILE_FORWARD(clRetainCommandQueue, 1)
WAVETILE_FORWARD(clRetainContext, 1)
WAVETILE_FORWARD(clRetainDevice, 1)
WAVETILE_FORWARD(clRetainEvent, 1)
WAVETILE_FORWARD(clRetainKernel, 1)
WAVETILE_FORWARD(clRetainMemObject, 1)
WAVETILE_FORWARD(clRetainProgram, 1)
WAVETILE_FORWARD(clSetEventCallback, 4)
WAVETILE_FORWARD(clSetKernelArg, 4)
WAVETILE_FORWARD(clWaitForEvents, 2)
// NOLINTEND(bugprone-macro-parentheses, readability-*, cppcoreguidelines-avoid-non-const-global-variables)

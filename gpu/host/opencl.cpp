#include "gpu/host/opencl.hpp"

namespace wavetile::gpu {
namespace {

/// Names the statuses that a correct program can meet.
const char* describe(cl_int status) {
  switch (status) {
    case CL_DEVICE_NOT_AVAILABLE: return "the device is not available";
    case CL_COMPILER_NOT_AVAILABLE: return "the driver has no compiler";
    case CL_MEM_OBJECT_ALLOCATION_FAILURE: return "the device is out of memory";
    case CL_OUT_OF_RESOURCES: return "the device is out of resources, or was lost";
    case CL_OUT_OF_HOST_MEMORY: return "the driver is out of memory";
    case CL_BUILD_PROGRAM_FAILURE: return "the compiler refused it";
    case CL_MAP_FAILURE: return "the memory cannot be mapped";
    case CL_EXEC_STATUS_ERROR_FOR_EVENTS_IN_WAIT_LIST: return "a command was aborted";
    case CL_INVALID_BUFFER_SIZE: return "the buffer is too large for the device";
    default: return "the driver reported an error";
  }
}

}  // namespace

void check(cl_int status, const char* doing) {
  if (status == CL_SUCCESS) return;
  throw DeviceError(std::string("OpenCL failed to ") + doing + ": " + describe(status) + " (status " +
                    std::to_string(status) + ")");
}

Memory create_buffer(cl_context context, cl_mem_flags flags, std::size_t bytes, void* contents) {
  return create<Memory>("create a buffer", clCreateBuffer, context, flags, bytes, contents);
}

bool has_ended(const Event& event) {
  // Failures are negative, and CL_COMPLETE is zero.
  cl_event raw = event.get();
  if (query<cl_int>(clGetEventInfo, raw, CL_EVENT_COMMAND_EXECUTION_STATUS) > CL_COMPLETE) return false;
  clWaitForEvents(1, &raw);  // returns at once; unlike the query, it is a synchronisation point
  return true;
}

void wait_for(const Event& event) {
  cl_event raw = event.get();
  check(clWaitForEvents(1, &raw), "finish a command");
  const auto status = query<cl_int>(clGetEventInfo, raw, CL_EVENT_COMMAND_EXECUTION_STATUS);
  if (status < 0) check(status, "finish a command");
}

cl_ulong nanoseconds_of(const Event& event) {
  cl_ulong start = 0;
  cl_ulong end = 0;
  const auto read = [&](cl_profiling_info moment, cl_ulong& time) {
    return clGetEventProfilingInfo(event.get(), moment, sizeof time, &time, nullptr) == CL_SUCCESS;
  };
  return read(CL_PROFILING_COMMAND_START, start) && read(CL_PROFILING_COMMAND_END, end) && end > start
             ? end - start
             : 0;
}

}  // namespace wavetile::gpu

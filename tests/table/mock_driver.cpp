#include "tests/table/mock_driver.hpp"

#include <algorithm>
#include <chrono>
#include <cstring>

#include "gpu/host/clock.hpp"
#include "platform/platform.hpp"

namespace {

using wavetile::test::MockDriver;

/// The C API has no place for a context of ours.
MockDriver*& current() {
  // NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables)
  static MockDriver* driver = nullptr;
  return driver;
}

MockDriver& mock() { return *current(); }

bool fails(const char* function) {
  ++mock().calls;
  return mock().failing == function && mock().calls_left-- <= 0;
}

template <class Function>
Function* real(Function* /*ours*/, const char* name) {
  return reinterpret_cast<Function*>(wavetile::platform::opencl_function(name));
}

/// Calls the driver's function, unless it is the one to fail.
template <class... Parameters, class... Arguments>
cl_int pass_on(cl_int (*ours)(Parameters...), const char* name, Arguments... arguments) {
  return fails(name) ? CL_OUT_OF_RESOURCES : real(ours, name)(arguments...);
}

template <class Object, class... Parameters, class... Arguments>
Object* pass_on_creation(Object* (*ours)(Parameters...), const char* name, cl_int* status,
                         Arguments... arguments) {
  if (!fails(name)) return real(ours, name)(arguments..., status);
  if (status) *status = CL_MEM_OBJECT_ALLOCATION_FAILURE;
  return nullptr;
}

/// A descent leaves the entries of small PUs at no cost, which the rate of any other search rules out.
void spoil_all(std::span<wavetile::hm::MotionTable> tables) {
  for (wavetile::hm::MotionTable& table : tables) {
    if (mock().spoil_descent && table.cost[0] == 0) mock().spoil_descent(table);
    if (mock().spoil) mock().spoil(table);
  }
}

template <class Value>
void answer_if(bool condition, void* to, Value value) {
  if (condition && to) std::memcpy(to, &value, sizeof value);
}

}  // namespace

wavetile::test::MockDriver::MockDriver() { current() = this; }
wavetile::test::MockDriver::~MockDriver() {
  for (std::thread& thread : late_callbacks) thread.join();
  current() = nullptr;
}

void wavetile::test::MockDriver::finish_queues() {
  const std::scoped_lock lock(mutex);
  for (const cl::CommandQueue& queue : queues) queue.finish();
}

void wavetile::test::MockDriver::release_kernels() {
  holds_kernels = false;
  for (cl::UserEvent& gate : std::exchange(gates, {})) gate.setStatus(CL_COMPLETE);
}

double wavetile::gpu::seconds_now() { return mock().now += mock().seconds_per_reading; }

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
cl_int clGetPlatformIDs(cl_uint room, cl_platform_id* ids, cl_uint* count) {
  constexpr cl_int kPlatformNotFound = -1001;
  return mock().installed ? pass_on(clGetPlatformIDs, __func__, room, ids, count) : kPlatformNotFound;
}

cl_int clGetDeviceInfo(cl_device_id device, cl_device_info key, size_t room, void* value, size_t* size) {
  const cl_int status = pass_on(clGetDeviceInfo, __func__, device, key, room, value, size);
  const MockDriver& as = mock();
  answer_if(key == CL_DEVICE_TYPE, value, cl_device_type(as.gpu ? CL_DEVICE_TYPE_GPU : CL_DEVICE_TYPE_CPU));
  answer_if(key == CL_DEVICE_IMAGE_SUPPORT && !as.images, value, cl_bool{CL_FALSE});
  answer_if(key == CL_DEVICE_LOCAL_MEM_SIZE && as.local_memory, value, cl_ulong{as.local_memory});
  answer_if(key == CL_DEVICE_MAX_WORK_GROUP_SIZE && as.device_group_limit, value, as.device_group_limit);
  return status;
}

cl_int clGetKernelWorkGroupInfo(cl_kernel kernel, cl_device_id device, cl_kernel_work_group_info key,
                                size_t room, void* value, size_t* size) {
  const cl_int status = pass_on(clGetKernelWorkGroupInfo, __func__, kernel, device, key, room, value, size);
  answer_if(key == CL_KERNEL_WORK_GROUP_SIZE && mock().kernel_group_limit, value, mock().kernel_group_limit);
  return status;
}

cl_int clGetEventInfo(cl_event event, cl_event_info key, size_t room, void* value, size_t* size) {
  const cl_int status = pass_on(clGetEventInfo, __func__, event, key, room, value, size);
  cl_command_type type = 0;
  real(clGetEventInfo, __func__)(event, CL_EVENT_COMMAND_TYPE, sizeof type, &type, nullptr);
  answer_if(mock().aborts_kernels && type == CL_COMMAND_NDRANGE_KERNEL, value, cl_int{CL_OUT_OF_RESOURCES});
  answer_if(mock().busy, value, cl_int{CL_RUNNING});
  return status;
}

cl_context clCreateContext(const cl_context_properties* properties, cl_uint count,
                           const cl_device_id* devices,
                           void (*notify)(const char*, const void*, size_t, void*), void* user,
                           cl_int* status) {
  return pass_on_creation(clCreateContext, __func__, status, properties, count, devices, notify, user);
}

cl_mem clCreateBuffer(cl_context context, cl_mem_flags flags, size_t size, void* host, cl_int* status) {
  ++mock().buffers;
  if ((flags & CL_MEM_ALLOC_HOST_PTR) != 0) {
    ++mock().pinned_buffers;
    mock().now += mock().seconds_per_pinning;
  }
  return pass_on_creation(clCreateBuffer, __func__, status, context, flags, size, host);
}

cl_program clCreateProgramWithSource(cl_context context, cl_uint count, const char** texts,
                                     const size_t* lengths, cl_int* status) {
  ++mock().compilations;
  const std::string source = mock().source_prefix + std::string(texts[0], lengths[0]);
  const char* text = source.c_str();
  return pass_on_creation(clCreateProgramWithSource, __func__, status, context, count, &text, nullptr);
}

cl_int clBuildProgram(cl_program program, cl_uint count, const cl_device_id* devices, const char* options,
                      void (*notify)(cl_program, void*), void* user) {
  for (const std::string& refused : mock().refused_options)
    if (std::strstr(options, refused.c_str())) return CL_BUILD_PROGRAM_FAILURE;
  return pass_on(clBuildProgram, __func__, program, count, devices, options, notify, user);
}

cl_int clGetProgramInfo(cl_program program, cl_program_info key, size_t room, void* value, size_t* size) {
  if (key == CL_PROGRAM_BINARY_SIZES && !mock().source_prefix.empty()) return CL_INVALID_VALUE;
  return pass_on(clGetProgramInfo, __func__, program, key, room, value, size);
}

cl_program clCreateProgramWithBinary(cl_context context, cl_uint count, const cl_device_id* devices,
                                     const size_t* sizes, const unsigned char** binaries, cl_int* statuses,
                                     cl_int* status) {
  if (!mock().source_prefix.empty()) {
    *status = CL_INVALID_BINARY;
    return nullptr;
  }
  return pass_on_creation(clCreateProgramWithBinary, __func__, status, context, count, devices, sizes,
                          binaries, statuses);
}

cl_int clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset,
                            size_t size, const void* from, cl_uint waits, const cl_event* wait_list,
                            cl_event* event) {
  return pass_on(clEnqueueWriteBuffer, __func__, queue, buffer, blocking, offset, size, from, waits,
                 wait_list, event);
}

cl_int clEnqueueReadBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset,
                           size_t size, void* to, cl_uint waits, const cl_event* wait_list, cl_event* event) {
  const bool spoils = (mock().spoil || mock().spoil_descent) && mock().healthy_launches < 0;
  const cl_int status = pass_on(clEnqueueReadBuffer, __func__, queue, buffer, spoils ? CL_TRUE : blocking,
                                offset, size, to, waits, wait_list, event);
  if (spoils)
    spoil_all({static_cast<wavetile::hm::MotionTable*>(to), size / sizeof(wavetile::hm::MotionTable)});
  return status;
}

cl_int clEnqueueCopyBufferToImage(cl_command_queue queue, cl_mem buffer, cl_mem image, size_t offset,
                                  const size_t* origin, const size_t* region, cl_uint waits,
                                  const cl_event* wait_list, cl_event* event) {
  ++mock().image_copies;
  return pass_on(clEnqueueCopyBufferToImage, __func__, queue, buffer, image, offset, origin, region, waits,
                 wait_list, event);
}

cl_int clEnqueueNDRangeKernel(cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                              const size_t* offset, const size_t* global, const size_t* local, cl_uint waits,
                              const cl_event* wait_list, cl_event* event) {
  mock().last_group = local[0];
  ++mock().launches;
  if (mock().healthy_launches-- <= 0) {
    mock().now += mock().seconds_per_launch;
    if (mock().skips_kernels) return clEnqueueMarkerWithWaitList(queue, waits, wait_list, event);
  }
  if (mock().holds_kernels) {
    const cl::UserEvent& gate =
        mock().gates.emplace_back(cl::CommandQueue(queue, true).getInfo<CL_QUEUE_CONTEXT>());
    clEnqueueBarrierWithWaitList(queue, 1, &gate(), nullptr);
  }
  return pass_on(clEnqueueNDRangeKernel, __func__, queue, kernel, dimensions, offset, global, local, waits,
                 wait_list, event);
}

cl_int clSetEventCallback(cl_event event, cl_int moment, void (*notify)(cl_event, cl_int, void*),
                          void* user) {
  if (mock().callback_delay == 0) return pass_on(clSetEventCallback, __func__, event, moment, notify, user);
  // The clock moves now: a later jump could fall into any other call, and be charged to that.
  mock().now += mock().callback_delay;
  const std::scoped_lock lock(mock().mutex);
  mock().late_callbacks.emplace_back(
      [kept = cl::Event(event, true), notify, user, delay = mock().callback_delay] {
        real(clWaitForEvents, "clWaitForEvents")(1, &kept());
        std::this_thread::sleep_for(std::chrono::duration<double>(delay));
        notify(kept(), CL_COMPLETE, user);
      });
  return CL_SUCCESS;
}

cl_int clFlush(cl_command_queue queue) {
  if (mock().prompt) {
    clFinish(queue);
  } else {
    const std::scoped_lock lock(mock().mutex);
    if (std::ranges::none_of(mock().queues, [&](const cl::CommandQueue& known) { return known() == queue; }))
      mock().queues.emplace_back(queue, true);
  }
  return pass_on(clFlush, __func__, queue);
}

cl_int clWaitForEvents(cl_uint count, const cl_event* events) {
  // Even a lost device stops writing to memory before it says so.
  const cl_int status = real(clWaitForEvents, __func__)(count, events);
  return fails(__func__) ? CL_OUT_OF_RESOURCES : status;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

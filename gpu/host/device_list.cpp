#include "gpu/host/device_list.hpp"

#include <algorithm>
#include <bit>
#include <tuple>

namespace wavetile::gpu {
namespace {

/// For clGetPlatformIDs and clGetDeviceIDs, which fail when there is nothing to list.
template <class Id, class Function, class... Keys>
std::vector<Id> list_ids(Function function, Keys... keys) {
  cl_uint count = 0;
  if (function(keys..., 0, nullptr, &count) != CL_SUCCESS || count == 0) return {};
  std::vector<Id> ids(count);
  if (function(keys..., count, ids.data(), nullptr) != CL_SUCCESS) return {};
  return ids;
}

const char* type_name(cl_device_type type) {
  // A simulator claims every type.
  if (type & CL_DEVICE_TYPE_CPU) return "cpu";
  if (type & CL_DEVICE_TYPE_GPU) return "gpu";
  return type & CL_DEVICE_TYPE_ACCELERATOR ? "accelerator" : "other";
}

/// The most work-items that a group can have along its first dimension.
std::size_t widest_group(cl_device_id device) {
  std::vector<std::size_t> sizes(
      std::max(1U, query<cl_uint>(clGetDeviceInfo, device, CL_DEVICE_MAX_WORK_ITEM_DIMENSIONS)));
  check(clGetDeviceInfo(device, CL_DEVICE_MAX_WORK_ITEM_SIZES, sizes.size() * sizeof sizes[0], sizes.data(),
                        nullptr),
        "answer a query");
  return std::min(sizes[0], query<std::size_t>(clGetDeviceInfo, device, CL_DEVICE_MAX_WORK_GROUP_SIZE));
}

void describe(Device& device) {
  const auto text = [&](cl_device_info key) {
    return query<std::string>(clGetDeviceInfo, device.handle, key);
  };
  const auto flag = [&](cl_device_info key) {
    return query<cl_bool>(clGetDeviceInfo, device.handle, key) != CL_FALSE;
  };
  const auto bytes = [&](cl_device_info key) {
    return query<std::int64_t>(clGetDeviceInfo, device.handle, key);
  };
  DeviceInfo& info = device.info;
  info.name = text(CL_DEVICE_NAME);
  info.platform = query<std::string>(clGetPlatformInfo, device.platform, CL_PLATFORM_NAME);
  info.type = type_name(query<cl_device_type>(clGetDeviceInfo, device.handle, CL_DEVICE_TYPE));
  info.version = text(CL_DEVICE_VERSION);
  info.driver = text(CL_DRIVER_VERSION);
  info.compute_units = query<int>(clGetDeviceInfo, device.handle, CL_DEVICE_MAX_COMPUTE_UNITS);
  info.global_memory_bytes = bytes(CL_DEVICE_GLOBAL_MEM_SIZE);
  info.local_memory_bytes = bytes(CL_DEVICE_LOCAL_MEM_SIZE);
  info.max_work_group_size = static_cast<int>(std::min<std::size_t>(widest_group(device.handle), 1U << 30));
  info.images = flag(CL_DEVICE_IMAGE_SUPPORT);
  info.shares_host_memory = flag(CL_DEVICE_HOST_UNIFIED_MEMORY);

  if (!flag(CL_DEVICE_AVAILABLE)) {
    info.problem = "it is not available";
  } else if (info.version.starts_with("OpenCL 1.0") || info.version.starts_with("OpenCL 1.1")) {
    info.problem = "it is older than OpenCL 1.2";
  } else if (!flag(CL_DEVICE_COMPILER_AVAILABLE)) {
    info.problem = "its driver has no compiler";
  } else if (!flag(CL_DEVICE_ENDIAN_LITTLE) || std::endian::native != std::endian::little) {
    info.problem = "it or the host is big-endian";
  } else if (info.local_memory_bytes < kLocalMemoryBytes) {
    info.problem = "it has less than 32 KiB of local memory";
  } else if (info.max_work_group_size < kSmallestGroup) {
    info.problem = "its work-groups hold fewer than 16 work-items";
  }
}

/// Usable before unusable, then GPUs, then those with memory of their own, then by compute units.
const Device& best_of(const std::vector<Device>& devices) {
  const auto rank = [](const DeviceInfo& info) {
    const bool gpu = info.type == "gpu";
    return std::tuple(info.problem.empty(), gpu, gpu && !info.shares_host_memory,
                      gpu ? info.compute_units : 0);
  };
  return *std::max_element(devices.begin(), devices.end(),
                           [&](const Device& a, const Device& b) { return rank(a.info) < rank(b.info); });
}

std::string unusable(const DeviceInfo& info) {
  return info.id + " (" + info.name + ") cannot run the motion search: " + info.problem;
}

}  // namespace

std::vector<Device> find_devices() {
  std::vector<Device> devices;
  for (cl_platform_id platform : list_ids<cl_platform_id>(clGetPlatformIDs)) {
    for (cl_device_id handle : list_ids<cl_device_id>(clGetDeviceIDs, platform, CL_DEVICE_TYPE_ALL)) {
      Device device{platform, handle, {}};
      device.info.id = "opencl:" + std::to_string(devices.size());
      try {
        describe(device);
      } catch (const DeviceError& error) {
        device.info.problem = error.what();
      }
      devices.push_back(std::move(device));
    }
  }
  return devices;
}

AutomaticChoice choose_automatically(const std::vector<Device>& devices) {
  if (devices.empty()) return {std::nullopt, "no OpenCL device was found"};
  const Device& best = best_of(devices);
  if (best.info.type == "gpu" && best.info.problem.empty())
    return {best, best.info.name + " is the usable GPU that ranks first by own memory and compute units"};
  for (const Device& device : devices)
    if (device.info.type == "gpu") return {std::nullopt, unusable(device.info)};
  return {std::nullopt, "no OpenCL device is a GPU"};
}

Device choose_by_name(const std::string& name) {
  const std::string prefix = "opencl:";
  const bool numbered = name.starts_with(prefix) && name.size() > prefix.size() &&
                        name.find_first_not_of("0123456789", prefix.size()) == std::string::npos;
  if (!numbered && name != "opencl")
    throw Error("Device must be auto, cpu, opencl or opencl:N, not '" + name + "'");

  const std::vector<Device> devices = find_devices();
  if (devices.empty())
    throw Error("Device=" + name + ": no OpenCL device was found; install a driver, or use Device=cpu");
  const auto named = std::find_if(devices.begin(), devices.end(),
                                  [&](const Device& device) { return device.info.id == name; });
  if (numbered && named == devices.end())
    throw Error("Device=" + name + ": there is no such device; the last is " + devices.back().info.id +
                " (see --ListDevices)");
  const Device& device = numbered ? *named : best_of(devices);
  if (!device.info.problem.empty()) throw Error("Device=" + name + ": " + unusable(device.info));
  return device;
}

}  // namespace wavetile::gpu

wavetile::DeviceList wavetile::list_devices() {
  const std::vector<gpu::Device> devices = gpu::find_devices();
  const gpu::AutomaticChoice choice = gpu::choose_automatically(devices);
  DeviceList list{{}, choice.gpu ? choice.gpu->info.id : "cpu", choice.reason};
  for (const gpu::Device& device : devices) list.devices.push_back(device.info);
  return list;
}

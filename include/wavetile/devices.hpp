// The OpenCL devices of this machine, and a check of how well one of them runs the motion searches.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile {

struct DeviceInfo {
  std::string id;  ///< the value of Device that selects it: opencl:0, opencl:1, ...
  std::string name;
  std::string platform;
  std::string type;     ///< gpu, cpu, accelerator or other
  std::string version;  ///< of OpenCL, as the device words it
  std::string driver;
  int compute_units = 0;
  std::int64_t global_memory_bytes = 0;
  std::int64_t local_memory_bytes = 0;
  int max_work_group_size = 0;
  bool images = false;
  bool shares_host_memory = false;
  std::string problem;  ///< why the searches cannot run on it; empty if they can
};

struct DeviceList {
  std::vector<DeviceInfo> devices;
  std::string automatic;         ///< what Device=auto stands for here: cpu, or a device's id
  std::string automatic_reason;  ///< one sentence
};

/// Compiles nothing. The list is empty on a machine with no OpenCL driver.
WAVETILE_API DeviceList list_devices();

/// One kernel against its twin on the CPU. Times are per table: one CTU against one reference.
struct KernelCheck {
  /// 4phase, 4phase+subpel, frame-full/position, frame-full/pixel, frame-full/block, or trees for the descent
  std::string name;
  int bit_depth = 8;
  int tables = 0;
  int wrong_tables = 0;  ///< those that differ from the twin's
  int positions_per_table = 0;
  double device_seconds = 0;  ///< by the host's clock, with all CTUs of a picture in one call
  double twin_seconds = 0;    ///< on one core
  double speed_ratio = 0;     ///< twin_seconds / device_seconds: above 1, the device beats one core
  double transfer_share = 0;  ///< transfers and uploads over those plus kernels, by the device's clock
};

/// The search that an encode with the given settings asks for, launched a row of CTUs at a time.
/// A launch of n tables ends after about latency_seconds + n / tables_per_second.
struct EncodingCheck {
  std::string phases;  ///< as for SearchPhases, or frame-full; then +subpel if the device refines
  int bit_depth = 8;
  int references = 0;  ///< tables for each CTU
  int positions_per_table = 0;
  int width = 0;  ///< of the generated pictures
  int height = 0;
  int wrong_tables = 0;
  double latency_seconds = 0;         ///< the round trip of one CTU, less its share of the throughput
  double tables_per_second = 0;       ///< with all rows of a picture under way together
  double twin_tables_per_second = 0;  ///< on one core
  int row_tables = 0;
  double row_seconds = 0;          ///< the round trip of one row alone
  double launch_host_seconds = 0;  ///< the worker's own time to launch a row and to copy its tables
  double upload_seconds = 0;       ///< the worker's own time to send one picture
  int trees = 0;                   ///< always 0: a table is all that a CTU asks for
};

struct DeviceCheck {
  DeviceInfo device;
  int work_group_size = 0;            ///< of the kernels as built for this device
  double launch_latency_seconds = 0;  ///< the round trip of the smallest search
  std::vector<KernelCheck> kernels;
  bool passed = false;  ///< every table equals the twin's
  std::string advice;   ///< what Device=auto does here, and what these figures say about it
  EncodingCheck encoding;
};

/// Runs every kernel on generated pictures. `device` is a value of Config::device other than cpu; auto and
/// opencl mean the best GPU, or else the first usable device. Throws Error if there is none, or it fails.
WAVETILE_API DeviceCheck check_device(const std::string& device, Simd simd = Simd::automatic);
/// The same for config.device, with `encoding` measured at config's settings and not at the defaults.
WAVETILE_API DeviceCheck check_device(const Config& config);

}  // namespace wavetile

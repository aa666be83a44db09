#include "app/report/device_text.hpp"

#include <fmt/core.h>

namespace wavetile::app {
namespace {

std::string device_text(const DeviceInfo& device) {
  std::string text = fmt::format("{:<10}{} ({})\n", device.id, device.name, device.type);
  const auto detail = [&text](const std::string& line) { text += fmt::format("{:<10}{}\n", "", line); };
  detail(fmt::format("{}, {}, driver {}", device.platform, device.version, device.driver));
  detail(fmt::format("{} compute units, {} MiB global, {} KiB local, work-groups up to {}{}",
                     device.compute_units, device.global_memory_bytes >> 20, device.local_memory_bytes >> 10,
                     device.max_work_group_size, device.images ? ", images" : ""));
  if (!device.problem.empty()) detail("not usable: " + device.problem);
  return text;
}

std::string encoding_text(const EncodingCheck& encoding) {
  std::string text =
      fmt::format("\nAs an encode with these settings asks: {}, {} bits, {} reference{}, on {}x{} samples.\n",
                  encoding.phases, encoding.bit_depth, encoding.references,
                  encoding.references == 1 ? "" : "s", encoding.width, encoding.height);
  const auto line = [&text](const std::string& what, double value, const char* unit) {
    text += fmt::format("  {:<36}{:>12.1f} {}\n", what, value, unit);
  };
  line("latency", encoding.latency_seconds * 1e6, "us");
  line("throughput", encoding.tables_per_second, "tables/s");
  line("throughput of the twin on one core", encoding.twin_tables_per_second, "tables/s");
  line(fmt::format("round trip of a row of {} tables", encoding.row_tables), encoding.row_seconds * 1e6,
       "us");
  line("a worker's time for that row", encoding.launch_host_seconds * 1e6, "us");
  line("a worker's time to send a picture", encoding.upload_seconds * 1e6, "us");
  if (encoding.wrong_tables > 0) text += fmt::format("  {} tables WRONG\n", encoding.wrong_tables);
  return text;
}

}  // namespace

std::string device_list_text(const DeviceList& list) {
  std::string text = fmt::format("{:<10}the kernels' vector twins on the host; needs no OpenCL\n", "cpu");
  for (const DeviceInfo& device : list.devices) text += device_text(device);
  if (list.devices.empty()) text += "\nNo OpenCL device was found.";
  return text + fmt::format("\nDevice=auto picks {}. {}\n", list.automatic, list.automatic_reason);
}

std::string device_check_text(const DeviceCheck& check) {
  constexpr const char* kRow = "{:<21}{:>5}{:>11}{:>12}{:>12}{:>13}{:>11}  {}\n";
  std::string text = device_text(check.device);
  text += fmt::format("\nWork-group size {}, launch latency {:.1f} us. Times are per CTU and reference.\n\n",
                      check.work_group_size, check.launch_latency_seconds * 1e6);
  text += fmt::format(kRow, "kernel", "bits", "positions", "device us", "twin us", "twin/device", "transfers",
                      "tables");
  for (const KernelCheck& kernel : check.kernels) {
    text += fmt::format(
        kRow, kernel.name, kernel.bit_depth, kernel.positions_per_table,
        fmt::format("{:.1f}", kernel.device_seconds * 1e6), fmt::format("{:.1f}", kernel.twin_seconds * 1e6),
        fmt::format("{:.3f}", kernel.speed_ratio), fmt::format("{:.1f} %", kernel.transfer_share * 100),
        kernel.wrong_tables == 0 ? fmt::format("{} equal", kernel.tables)
                                 : fmt::format("{} of {} WRONG", kernel.wrong_tables, kernel.tables));
  }
  text += encoding_text(check.encoding);
  return text + fmt::format("\n{}\n{}\n",
                            check.passed ? "Passed: every kernel equals its twin."
                                         : "FAILED: do not use this device.",
                            check.advice);
}

}  // namespace wavetile::app

// --DeviceCheck: every kernel against its twin, timed.
#include <fmt/core.h>

#include "gpu/host/encoding_check.hpp"

namespace wavetile {
namespace gpu {
namespace {

constexpr SearchPhase kPaperPhases[] = {{128, 16}, {32, 4}, {16, 2}, {8, 1}};
constexpr SearchPhase kFewestPositions[] = {{2, 2}};
constexpr int kRange = 16;
constexpr std::uint32_t kLambda = 8 * 256;

struct Trial {
  const char* name;
  MotionSearch search;
  SubpelSearch subpel = SubpelSearch::cpu;
  SadKernel mapping = SadKernel::position;
  bool is_descent = false;
};

constexpr Trial kTrials[] = {
    {"4phase", MotionSearch::four_phase},
    {"4phase+subpel", MotionSearch::four_phase, SubpelSearch::device},
    {"frame-full/position", MotionSearch::frame_full},
    {"frame-full/pixel", MotionSearch::frame_full, SubpelSearch::cpu, SadKernel::pixel},
    {"frame-full/block", MotionSearch::frame_full, SubpelSearch::cpu, SadKernel::block},
    {.name = "trees", .search = MotionSearch::tz, .is_descent = true},
};

/// The median time from launching one position to having its table.
template <class Pixel>
double measure_latency(hm::TableSearch<Pixel>& search, hm::TableRequest<Pixel> request) {
  request.phases = kFewestPositions;
  request.reference_count = 1;
  hm::MotionTable table;
  return median_seconds([&] {
    try {
      search.launch(0, {request})->read(0, 0, {&table, 1});
    } catch (const VectorOutOfReach&) {  // the trials count wrong tables
    }
  });
}

template <class Pixel>
void run_trial(const Device& device, const Trial& trial, const Scene<Pixel>& scene, Simd level,
               DeviceCheck& report) {
  Config config;
  config.motion_search = trial.search;
  config.subpel_search = trial.subpel;
  config.sad_kernel = trial.mapping;
  config.adaptive_filter = false;  // so that no other kernel is built
  config.time_stages = true;
  DeviceSearch<Pixel> search(device, config, 1);

  hm::TableRequest<Pixel> shape;
  shape.lambda = kLambda;
  shape.range = kRange;
  if (trial.search == MotionSearch::four_phase) shape.phases = kPaperPhases;
  shape.subpel = trial.subpel == SubpelSearch::device;
  shape.is_descent = trial.is_descent;
  const auto requests = scene.requests(shape);
  Results found;
  const auto upload_and_search = [&] {
    const UploadedScene uploaded(scene, search);
    found = RowLaunches(search, uploaded.bind(requests)).run();
    search.update_statistics();
  };

  // The first run pays for allocation, and for whatever the driver compiles late.
  upload_and_search();
  const DeviceStatistics before = search.statistics();
  const double device_seconds = seconds_for(upload_and_search);
  const DeviceStatistics after = search.statistics();
  const auto twin = hm::make_cpu_table_search<Pixel>(level);
  Results expected;
  const double twin_seconds = seconds_for([&] { expected = RowLaunches(*twin, requests).run(); });

  KernelCheck& result = report.kernels.emplace_back();
  result.name = trial.name;
  result.bit_depth = hm::kBitDepth<Pixel>;
  result.tables = static_cast<int>(found.size());
  result.wrong_tables = count_wrong(found, expected);
  result.positions_per_table =
      static_cast<int>(before.positions / std::max<std::int64_t>(before.searches, 1));
  result.device_seconds = device_seconds / result.tables;
  result.twin_seconds = twin_seconds / result.tables;
  result.speed_ratio = twin_seconds / device_seconds;
  const double transfers = after.transfer_seconds - before.transfer_seconds;
  const double busy = transfers + after.kernel_seconds - before.kernel_seconds;
  result.transfer_share = busy > 0 ? transfers / busy : 0;

  report.work_group_size = std::min(report.work_group_size, search.work_group_size());
  if (report.kernels.size() == 1)
    report.launch_latency_seconds = measure_latency(search, UploadedScene(scene, search).bind(requests)[0]);
}

template <class Pixel>
void run_trials(const Device& device, Simd level, DeviceCheck& report) {
  // Enough CTUs to fill a GPU, or few enough for a processor. Both sizes end in partial CTUs.
  const bool large = device.info.type == "gpu";
  const Scene<Pixel> scene(large ? 1272 : 184, large ? 720 : 104, 2, 1);
  for (const Trial& trial : kTrials) run_trial(device, trial, scene, level, report);
}

std::string advise(const DeviceCheck& report) {
  const DeviceList list = list_devices();
  const std::string automatic =
      fmt::format("Device=auto picks {}, because {}. ", list.automatic, list.automatic_reason);
  if (!report.passed) return automatic + "This device gives wrong tables: use Device=cpu.";
  const EncodingCheck& encoding = report.encoding;
  const double ratio = encoding.tables_per_second / encoding.twin_tables_per_second;
  const double row_share = hm::kMaxCtuSize / static_cast<double>(encoding.height);
  const double kept = (encoding.launch_host_seconds + row_share * encoding.upload_seconds) *
                      encoding.twin_tables_per_second / encoding.row_tables;
  return automatic +
         fmt::format(
             "At these settings {} searches at {:.2f} times the speed of one CPU core, and costs a worker "
             "{:.2f} of the twin's time, so {}.",
             report.device.id, ratio, kept,
             ratio > 1 && kept < 1 ? "it can take work off the CPU" : "Device=cpu should be faster");
}

}  // namespace
}  // namespace gpu

DeviceCheck check_device(const Config& config) {
  if (config.device == "cpu") throw Error("DeviceCheck needs an OpenCL device, not Device=cpu");
  const Simd level = hm::resolve_simd(config.simd);
  const gpu::Device chosen = gpu::choose_by_name(config.device == "auto" ? "opencl" : config.device);
  DeviceCheck report;
  report.device = chosen.info;
  report.work_group_size = gpu::kLargestGroup;
  const int depth = config.internal_bit_depth != 0 ? config.internal_bit_depth : config.input_bit_depth;
  report.encoding = depth > 8 ? gpu::check_encoding<std::uint16_t>(chosen, config, level)
                              : gpu::check_encoding<std::uint8_t>(chosen, config, level);
  gpu::run_trials<std::uint8_t>(chosen, level, report);
  gpu::run_trials<std::uint16_t>(chosen, level, report);
  report.passed = report.encoding.wrong_tables == 0 &&
                  std::all_of(report.kernels.begin(), report.kernels.end(),
                              [](const KernelCheck& kernel) { return kernel.wrong_tables == 0; });
  report.advice = gpu::advise(report);
  return report;
}

DeviceCheck check_device(const std::string& device, Simd simd) {
  Config config;
  config.device = device;
  config.simd = simd;
  return check_device(config);
}

}  // namespace wavetile

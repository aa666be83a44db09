// Devices that are missing, unfit, failing or lost.
#include <future>

#include "tests/table/descent_cases.hpp"
#include "tests/table/mock_driver.hpp"
#include "wavetile/devices.hpp"

namespace wavetile::test {
namespace {

using Pixel = std::uint8_t;
using testing::IsSubstring;

class DeviceFaults : public testing::Test {
 protected:
  DeviceFaults() { driver.prompt = true; }

  /// Only the presets with a temporal filter ask for descents.
  static std::unique_ptr<hm::TableSearch<Pixel>> start(const std::string& device,
                                                       Preset preset = Preset::veryfast) {
    Config config;
    config.preset = preset;
    config.device = device;
    return gpu::open_table_search<Pixel>(config, 2, Simd::none);
  }

  /// Uses every call of the interface, with a job under way across the others.
  void expect_right_tables(hm::TableSearch<Pixel>& search) {
    const gpu::UploadedScene uploaded(scene, search);
    const auto job = search.launch(0, {uploaded.bind(requests)[0]});
    EXPECT_TRUE(same_tables(search_scene(search, scene, requests), expected));
    Tables tables(1);
    std::promise<void> done;
    const auto row = search.launch(0, uploaded.bind(requests), [&] { done.set_value(); });
    done.get_future().wait();
    row->read(1, 1, tables);
    EXPECT_TRUE(same_tables(tables, {expected[1]}));
    job->read(1, 0, tables);
    EXPECT_TRUE(same_tables(tables, {expected[0]}));
  }

  void expect_fallback(hm::TableSearch<Pixel>& search, const char* reason) {
    expect_right_tables(search);
    expect_right_tables(search);
    const std::vector<std::string> notices = search.take_notices();
    EXPECT_FALSE(search.is_device());
    EXPECT_EQ(search.upload(0, scene.planes[0]), nullptr);
    ASSERT_EQ(notices.size(), 1);
    EXPECT_PRED_FORMAT2(IsSubstring, "runs on the CPU", notices[0]);
    EXPECT_PRED_FORMAT2(IsSubstring, reason, notices[0]);
    EXPECT_TRUE(search.take_notices().empty());
  }

  /// Device=auto falls back, and Device=opencl fails, both naming the reason.
  void expect_no_start(const char* reason) {
    const auto search = start("auto");
    EXPECT_FALSE(search->is_device());
    EXPECT_EQ(search->name(), "cpu");
    expect_fallback(*search, reason);
    const std::string error = error_of([] { start("opencl"); });
    EXPECT_PRED_FORMAT2(IsSubstring, "Device=opencl", error);
    EXPECT_PRED_FORMAT2(IsSubstring, reason, error);
  }

  void expect_the_twin_without_a_notice() {
    const auto search = start("auto");
    expect_right_tables(*search);
    EXPECT_FALSE(search->is_device());
    EXPECT_EQ(search->name(), "cpu");
    EXPECT_TRUE(search->take_notices().empty());
  }

  MockDriver driver;
  gpu::Scene<Pixel> scene{72, 16, 1, 1};
  Requests<Pixel> requests = scene.requests({.lambda = 700, .phases = kShortPhases});
  Tables expected = twin_tables(requests);
};

TEST_F(DeviceFaults, CpuMakesNoOpenClCall) {
  const auto search = start("cpu");
  expect_right_tables(*search);
  EXPECT_EQ(driver.calls, 0);
  EXPECT_TRUE(search->take_notices().empty());
}

TEST_F(DeviceFaults, AutoTakesAWorkingGpuSilently) {
  driver.gpu = true;
  const auto search = start("auto");
  expect_right_tables(*search);
  EXPECT_TRUE(search->is_device());
  EXPECT_EQ(search->statistics().launches, 3);  // its checks are not counted
  EXPECT_EQ(search->statistics().searches, 5);
  EXPECT_TRUE(search->take_notices().empty());
  EXPECT_TRUE(search->name().starts_with(list_devices().automatic));
}

TEST_F(DeviceFaults, AutoPassesOverAProcessorWithoutCompiling) {
  expect_the_twin_without_a_notice();
  EXPECT_EQ(driver.compilations + driver.buffers, 0);
  EXPECT_EQ(list_devices().automatic, "cpu");
}

TEST_F(DeviceFaults, NoDriver) {
  driver.installed = false;
  expect_the_twin_without_a_notice();
  EXPECT_PRED_FORMAT2(IsSubstring, "Device=opencl: no OpenCL device was found",
                      error_of([] { start("opencl"); }));
  EXPECT_TRUE(list_devices().devices.empty());
  EXPECT_PRED_FORMAT2(IsSubstring, "no OpenCL device was found", error_of([] { check_device("auto"); }));
}

TEST_F(DeviceFaults, TooLittleLocalMemory) {
  driver.gpu = true;
  driver.local_memory = 16384;
  expect_no_start("less than 32 KiB");
}

TEST_F(DeviceFaults, DeviceThatDoesNotAnswerIsListedWithItsProblem) {
  driver.failing = "clGetDeviceInfo";
  EXPECT_PRED_FORMAT2(IsSubstring, "clGetDeviceInfo", list_devices().devices.at(0).problem);
  EXPECT_FALSE(start("auto")->is_device());
}

TEST_F(DeviceFaults, NoContext) {
  driver.gpu = true;
  driver.failing = "clCreateContext";
  expect_no_start("clCreateContext");
}

TEST_F(DeviceFaults, CompilerRefusesTheKernel) {
  driver.gpu = true;
  driver.device_group_limit = 16;  // spares the attempts with larger groups
  driver.source_prefix = "#error this compiler is broken\n";
  expect_no_start("this compiler is broken");
}

TEST_F(DeviceFaults, LostAtAnyCall) {
  driver.gpu = true;
  for (const char* function : {"clCreateBuffer", "clEnqueueWriteBuffer", "clEnqueueNDRangeKernel",
                               "clEnqueueReadBuffer", "clFlush", "clWaitForEvents", "clGetEventInfo"}) {
    for (const int calls : {0, 1, 2, 3}) {
      SCOPED_TRACE(testing::Message() << function << " after " << calls);
      const auto arm = [&](const char* device) {
        driver.failing.clear();
        auto search = start(device);
        driver.failing = function;
        driver.calls_left = calls;
        return search;
      };
      const auto search = arm("auto");
      expect_fallback(*search, "OpenCL failed in");
      EXPECT_TRUE(search->name().ends_with("then cpu"));

      const auto named = arm("opencl");
      EXPECT_PRED_FORMAT2(IsSubstring, "OpenCL failed in", error_of([&] {
                            expect_right_tables(*named);
                            expect_right_tables(*named);
                          }));
    }
  }
}

TEST_F(DeviceFaults, KernelAbortsButItsReadCompletes) {
  driver.gpu = true;
  driver.aborts_kernels = true;
  expect_fallback(*start("auto"), "a queued command");
}

TEST_F(DeviceFaults, WrongFromTheStartInOneEntry) {
  driver.gpu = true;
  driver.spoil = [](hm::MotionTable& table) { ++table.cost[100]; };
  const auto search = start("auto");
  EXPECT_EQ(search->name(), "cpu");
  expect_fallback(*search, "gives wrong tables");
}

TEST_F(DeviceFaults, WrongFromTheStartInOneSquare) {
  driver.gpu = true;
  driver.spoil_descent = [](hm::MotionTable& table) { ++table.cost[hm::table_index(16, 16, 16, 16)]; };
  const auto search = start("auto", Preset::medium);
  EXPECT_EQ(search->name(), "cpu");
  expect_fallback(*search, "gives wrong tables");
}

TEST_F(DeviceFaults, AutoDoesNotWaitForALaunchThatIsLate) {
  driver.gpu = true;
  const auto search = start("auto", Preset::medium);
  const auto late = scene.requests({.phases = kShortPhases});
  driver.prompt = false;
  driver.holds_kernels = true;
  EXPECT_TRUE(same_tables(launch_scene(*search, scene, late), launch_scene(*start("cpu"), scene, late)));
  driver.release_kernels();
  EXPECT_TRUE(search->is_device());
  EXPECT_EQ(search->statistics().launches, 1);
}

TEST_F(DeviceFaults, AutoKeepsAndUsesAGpuWithSlowPinningAndLateCallbacks) {
  driver.act_as_real_gpu();
  const auto search = start("auto");
  const gpu::UploadedScene uploaded(scene, *search);
  driver.prompt = false;
  // Every job keeps its batch, as those of a long look-ahead do, and is still running when launch() returns.
  std::vector<std::unique_ptr<hm::TableJob<Pixel>>> jobs(300);
  for (auto& job : jobs) {
    driver.holds_kernels = true;
    job = search->launch(0, uploaded.bind(requests), [] {});
    driver.release_kernels();
    driver.finish_queues();
    driver.now += driver.callback_delay;  // which is no time of the device's
    Tables tables(2);
    hm::read_all(*job, 1, tables);
    ASSERT_TRUE(same_tables(tables, expected));
  }
  EXPECT_TRUE(search->is_device());
  EXPECT_EQ(search->statistics().launches, 300);
  EXPECT_EQ(search->statistics().searches, 600);  // the twin's would be counted too
}

TEST_F(DeviceFaults, AutoChargesNoAllocationToEitherAccount) {
  driver.gpu = true;
  driver.seconds_per_pinning = 1;
  const auto search = start("auto");
  const gpu::UploadedScene uploaded(scene, *search);
  driver.prompt = false;
  driver.holds_kernels = true;
  driver.pinned_buffers = 0;
  std::vector<std::unique_ptr<hm::TableJob<Pixel>>> jobs(40);
  for (auto& job : jobs) job = search->launch(0, uploaded.bind(requests), [] {});
  driver.release_kernels();
  driver.finish_queues();
  Tables tables(2);
  for (const auto& job : jobs) hm::read_all(*job, 0, tables);
  EXPECT_GT(driver.pinned_buffers, 0);
  EXPECT_TRUE(search->is_device());
}

TEST_F(DeviceFaults, AutoLeavesADeviceWhoseLaunchRunsForLong) {
  driver.gpu = true;
  const auto search = start("auto");
  const gpu::UploadedScene uploaded(scene, *search);
  driver.prompt = false;
  driver.holds_kernels = true;
  const auto job = search->launch(0, uploaded.bind(requests), [] {});
  driver.now += 0.1;
  Tables tables(2);
  job->read(0, 0, tables);
  driver.release_kernels();
  driver.finish_queues();
  hm::read_all(*job, 0, tables);
  EXPECT_TRUE(same_tables(tables, expected));
  expect_fallback(*search, "slower than the CPU");
}

TEST_F(DeviceFaults, NamedDeviceFailsOnOneWildVectorInAnyDescent) {
  const auto search = start("opencl");
  const gpu::Scene<Pixel> two(16, 16, 2, 1);
  const auto request = two.requests(gpu::kDescentShape<Pixel>);
  const gpu::UploadedScene uploaded(two, *search);
  for (int wrong = 0; wrong < 2; ++wrong) {
    int seen = 0;
    driver.spoil_descent = [&](hm::MotionTable& table) {
      if (seen++ == wrong) table.mv[hm::kWholeCtu] = request[0].references[0].window.max + hm::Mv{0, 1};
    };
    Tables tables(2);
    EXPECT_PRED_FORMAT2(IsSubstring, "outside its search window",
                        error_of([&] { search->launch(0, uploaded.bind(request))->read(0, 0, tables); }));
  }
}

TEST_F(DeviceFaults, SamplingFindsAFaultThatLooksPlausible) {
  driver.gpu = true;
  const auto search = start("auto");
  expect_right_tables(*search);
  // The right costs of another search: without its second phase.
  const Tables coarse =
      twin_tables(scene.requests({.lambda = 700, .phases = std::span(kShortPhases).first(1)}));
  driver.spoil = [&](hm::MotionTable& table) { table = coarse[0]; };
  int searches = 0;
  for (; searches < 100 && search->is_device(); ++searches) search_scene(*search, scene, {requests[0]});
  EXPECT_GT(searches, 1);
  EXPECT_LE(searches, 61);
  expect_fallback(*search, "may differ");
}

TEST_F(DeviceFaults, AutoKeepsADeviceThatIsFasterThanTheTwin) {
  driver.gpu = true;
  driver.seconds_per_reading = 0.001;
  driver.seconds_per_launch = 0.01;
  const auto search = start("auto");
  // The twin takes one reading of the clock for any sample, so searches larger than the samples gain.
  search_scene(*search, scene, {requests[1]});
  const SearchPhase wide[] = {{64, 1}};
  for (int round = 0; round < 8; ++round) search_scene(*search, scene, scene.requests({.phases = wide}));
  EXPECT_TRUE(search->is_device());
  for (int round = 0; round < 60; ++round) search_scene(*search, scene, {requests[1]});
  expect_fallback(*search, "slower than the CPU");
}

TEST_F(DeviceFaults, BadRequestIsNoReasonToFallBack) {
  driver.gpu = true;
  const auto search = start("auto");
  EXPECT_PRED_FORMAT2(IsSubstring, "range",
                      error_of([&] { search_scene(*search, scene, scene.requests({.range = 0})); }));
  EXPECT_TRUE(search->take_notices().empty());
}

TEST_F(DeviceFaults, RefusesNamesOfNoDevice) {
  for (const char* name : {"", "gpu", "opencl:", "opencl:-1", "opencl:0x"})
    EXPECT_PRED_FORMAT2(IsSubstring, "must be auto, cpu, opencl or opencl:N", error_of([&] { start(name); }));
  for (const char* name : {"opencl:99", "opencl:99999999999999999999"})
    EXPECT_PRED_FORMAT2(IsSubstring, "no such device", error_of([&] { start(name); }));
}

}  // namespace
}  // namespace wavetile::test

// Whole encodes with Device=auto, on drivers that go wrong, slow down or are lost.
#include "tests/table/cases.hpp"
#include "tests/table/mock_driver.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::test {
namespace {

class AutomaticEncode : public testing::Test {
 protected:
  AutomaticEncode() { driver.gpu = driver.prompt = true; }

  static constexpr int kWidth = 136;
  static constexpr int kHeight = 72;
  static constexpr hm::Mv kWild{-32000, 32000};
  static constexpr int kExamination = 5;  ///< the kernels that Device=auto runs at the start

  struct Outcome {
    std::vector<std::uint8_t> stream;
    std::vector<std::string> notices;
    std::int64_t launches = 0;
    std::int64_t searches = 0;  ///< the device's and the twin's together
  };

  [[nodiscard]] Outcome encode(const char* device, int lookahead,
                               MotionSearch search = MotionSearch::four_phase) const {
    Config config;
    config.width = kWidth;
    config.height = kHeight;
    config.threads = 2;
    config.device = device;
    config.lookahead = lookahead;
    config.motion_search = search;
    if (search == MotionSearch::frame_full) config.search_range = 4;
    Encoder encoder(config);
    encoder.take_notices();
    Outcome outcome;
    const auto drain = [&] {
      while (const auto packet = encoder.receive())
        outcome.stream.insert(outcome.stream.end(), packet->data.begin(), packet->data.end());
    };
    for (const hm::Plane<std::uint8_t>& plane : scene.planes) {
      const std::uint8_t* samples = plane.row(0);
      encoder.send({{samples, samples, samples}, {plane.stride(), plane.stride(), plane.stride()}});
      drain();
    }
    encoder.flush();
    drain();
    outcome.notices = encoder.take_notices();
    std::erase_if(outcome.notices, [](const std::string& notice) { return !notice.starts_with("Device"); });
    outcome.launches = encoder.statistics().device.launches;
    outcome.searches = encoder.statistics().device.searches;
    return outcome;
  }

  /// `arm` sets a fault that begins after so many kernels.
  void expect_the_cpu_stream(const char* reason, const std::function<void(int)>& arm, int late = 8) {
    for (const int lookahead : {0, 4}) {
      const Outcome expected = encode("cpu", lookahead);
      for (const int healthy : {kExamination + 1, kExamination + late}) {
        SCOPED_TRACE(testing::Message() << "look-ahead " << lookahead << ", after " << healthy);
        arm(healthy);
        const Outcome found = encode("auto", lookahead);
        EXPECT_TRUE(found.stream == expected.stream);
        EXPECT_GE(found.launches, (healthy - kExamination) / 5);  // each has up to five kernels
        ASSERT_EQ(found.notices.size(), 1);
        EXPECT_PRED_FORMAT2(testing::IsSubstring, reason, found.notices[0]);
      }
    }
  }

  MockDriver driver;
  gpu::Scene<std::uint8_t> scene{kWidth, kHeight, 11, 5};
};

TEST_F(AutomaticEncode, StaysOnASoundDevice) {
  const Outcome found = encode("auto", 4);
  EXPECT_TRUE(found.stream == encode("cpu", 4).stream);
  EXPECT_GT(found.launches, 10);
  EXPECT_TRUE(found.notices.empty());
}

TEST_F(AutomaticEncode, TakesEveryTableFromAGpuWithARealDriversCosts) {
  driver.act_as_real_gpu();
  const Outcome found = encode("auto", 4);
  const Outcome named = encode("opencl", 4);
  EXPECT_EQ(found.notices, std::vector<std::string>{});
  EXPECT_TRUE(found.stream == named.stream);
  EXPECT_EQ(found.launches, named.launches);
  EXPECT_EQ(found.searches, named.searches);
}

TEST_F(AutomaticEncode, GivesTheCpuStreamWithThePublishedSearches) {
  for (const MotionSearch search : {MotionSearch::four_phase_paper, MotionSearch::frame_full}) {
    const Outcome found = encode("auto", 0, search);
    EXPECT_TRUE(found.stream == encode("cpu", 0, search).stream);
    EXPECT_TRUE(found.notices.empty());
  }
}

TEST_F(AutomaticEncode, LeavesADeviceThatGivesWildVectors) {
  driver.spoil = [](hm::MotionTable& table) { table.mv[300] = kWild; };
  expect_the_cpu_stream("wrong tables", [&](int healthy) { driver.healthy_launches = healthy; });
}

using NamedDeviceEncode = AutomaticEncode;
TEST_F(NamedDeviceEncode, FailsOnWildVectorsInTables) {
  driver.spoil = [](hm::MotionTable& table) { table.mv.fill(kWild); };
  for (const MotionSearch search :
       {MotionSearch::four_phase, MotionSearch::four_phase_paper, MotionSearch::frame_full}) {
    EXPECT_PRED_FORMAT2(testing::IsSubstring, "outside its search window",
                        error_of([&] { std::ignore = encode("opencl", 0, search); }));
  }
}

TEST_F(NamedDeviceEncode, FailsOnWildVectorsInDescents) {
  driver.spoil_descent = [](hm::MotionTable& table) { table.mv.fill(kWild); };
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "outside its search window",
                      error_of([&] { std::ignore = encode("opencl", 4); }));
}

TEST_F(AutomaticEncode, LeavesADeviceThatStopsRunningKernels) {
  driver.skips_kernels = true;
  expect_the_cpu_stream("wrong tables", [&](int healthy) { driver.healthy_launches = healthy; });
}

TEST_F(AutomaticEncode, LeavesADeviceThatGivesWrongVectors) {
  driver.spoil = [](hm::MotionTable& table) { std::ranges::fill(table.mv, hm::Mv{4, -4}); };
  expect_the_cpu_stream("wrong tables", [&](int healthy) { driver.healthy_launches = healthy; });
}

TEST_F(AutomaticEncode, LeavesADeviceThatGivesWrongDescents) {
  driver.spoil_descent = [](hm::MotionTable& table) { std::ranges::fill(table.mv, hm::Mv{5, -3}); };
  constexpr int kAmongTheDescents = 3;  // a group's all come before its first table
  expect_the_cpu_stream(
      "wrong tables", [&](int healthy) { driver.healthy_launches = healthy; }, kAmongTheDescents);
}

TEST_F(AutomaticEncode, GivesTheSameStreamIfLaunchesAreLate) {
  driver.prompt = false;
  EXPECT_TRUE(encode("auto", 4).stream == encode("cpu", 4).stream);
}

TEST_F(AutomaticEncode, LeavesASlowDevice) {
  driver.seconds_per_launch = 0.03;
  expect_the_cpu_stream("slower than the CPU", [&](int healthy) { driver.healthy_launches = healthy; });
}

TEST_F(AutomaticEncode, LeavesALostDevice) {
  driver.failing = "clEnqueueNDRangeKernel";
  expect_the_cpu_stream("was lost", [&](int healthy) { driver.calls_left = healthy; });
}

}  // namespace
}  // namespace wavetile::test

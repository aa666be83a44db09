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
  static constexpr int kExamination = 5;  ///< the kernels that Device=auto runs at the start

  struct Outcome {
    std::vector<std::uint8_t> stream;
    std::vector<std::string> notices;
    std::int64_t launches = 0;
  };

  [[nodiscard]] Outcome encode(const char* device, int lookahead) const {
    Config config;
    config.width = kWidth;
    config.height = kHeight;
    config.threads = 2;
    config.device = device;
    config.lookahead = lookahead;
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
    return outcome;
  }

  /// `arm` sets a fault that begins after so many kernels.
  void expect_the_cpu_stream(const char* reason, const std::function<void(int)>& arm) {
    for (const int lookahead : {0, 4}) {
      const Outcome expected = encode("cpu", lookahead);
      for (const int healthy : {kExamination + 1, kExamination + 8}) {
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

TEST_F(AutomaticEncode, LeavesADeviceThatStopsRunningKernels) {
  driver.skips_kernels = true;
  expect_the_cpu_stream("wrong tables", [&](int healthy) { driver.healthy_launches = healthy; });
}

TEST_F(AutomaticEncode, LeavesADeviceThatGivesWrongVectors) {
  driver.spoil = [](hm::MotionTable& table) { std::ranges::fill(table.mv, hm::Mv{4, -4}); };
  expect_the_cpu_stream("wrong tables", [&](int healthy) { driver.healthy_launches = healthy; });
}

TEST_F(AutomaticEncode, LeavesADeviceThatGivesWrongTrees) {
  driver.spoil_tree = [](hm::MotionTree& tree) { std::ranges::fill(tree.mv, hm::Mv{5, -3}); };
  expect_the_cpu_stream("wrong tables", [&](int healthy) { driver.healthy_launches = healthy; });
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

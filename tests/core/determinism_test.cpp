#include <set>

#include "hm/dsp/instruction_set.hpp"
#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

constexpr int kFrames = 5;

Config tiled(const std::string& name, Preset preset) {
  Config config = config_from(name, 576, 200);
  config.preset = preset;
  config.tile_columns = config.tile_rows = 2;
  config.threads = 1;
  return config;
}

TEST(Determinism, StreamIgnoresHowWorkIsScheduled) {
  Config config = tiled("lowdelay_main", Preset::fast);
  const Bytes expected = encode(config, kFrames).stream;
  for (const int threads : {2, 24}) {
    for (int choices = 0; choices < 8; ++choices) {
      config.threads = threads;
      config.schedule = choices & 1 ? Schedule::row : Schedule::release;
      config.tile_order = choices & 2 ? TileOrder::random : TileOrder::sequential;
      config.wavefront = choices & 4;
      EXPECT_TRUE(encode(config, kFrames).stream == expected) << threads << " threads, choices " << choices;
    }
  }
}

TEST(Determinism, MoreThanTwoWorkersReallyRun) {
  Config config = tiled("randomaccess_main", Preset::reference);
  const Bytes expected = encode(config, kFrames).stream;
  config.threads = 24;
  config.trace = true;
  const Encoded encoded = encode(config, kFrames);
  std::set<int> workers;
  for (const Packet& packet : encoded.packets) {
    for (const TaskRecord& task : packet.tasks) workers.insert(task.worker);
  }
  EXPECT_GT(workers.size(), 2U);
  EXPECT_TRUE(encoded.stream == expected);
}

// The picture is larger than a CTU's reach, so later pictures start while their references are unfinished.
TEST(Determinism, OverlappedPicturesNeverReadUnfinishedSamples) {
  Config config = config_from("lowdelay_main", 512, 448);
  config.preset = Preset::ultrafast;
  config.threads = 1;
  const Encoded alone = encode(config, kFrames);
  config.threads = 24;
  EXPECT_TRUE(encode(config, kFrames).stream == alone.stream);
  EXPECT_TRUE(decodes_exactly(alone));
}

TEST(Determinism, StreamIgnoresTheSimdLevel) {
  if (hm::supported_levels().size() == 1) GTEST_SKIP() << "this processor has no vector code";
  for (const char* name : {"lowdelay_main", "randomaccess_main10"}) {
    Config config = config_from(name, 136, 72);
    config.lookahead = 4;
    config.temporal_filter = true;
    config.simd = Simd::none;
    const Bytes expected = encode(config, kFrames).stream;
    for (const Simd level : hm::supported_levels()) {
      if (level == Simd::none) continue;
      config.simd = level;
      EXPECT_TRUE(encode(config, kFrames).stream == expected) << name;
    }
  }
}

TEST(Determinism, StreamIgnoresTheDevice) {
  for (const char* name : {"lowdelay_main", "randomaccess_main10"}) {
    for (const MotionSearch search :
         {MotionSearch::four_phase, MotionSearch::four_phase_paper, MotionSearch::frame_full}) {
      Config config = config_from(name, 200, 72);
      config.preset = Preset::medium;
      config.threads = 3;
      config.motion_search = search;
      config.lookahead = search == MotionSearch::four_phase ? 4 : 0;
      if (search == MotionSearch::frame_full) {
        config.search_range = 4;
        config.subpel_search = SubpelSearch::device;
      }
      const Bytes expected = encode(config, kFrames).stream;
      config.device = "opencl";
      const Encoded on_device = encode(config, kFrames);
      EXPECT_NE(on_device.info.device, "cpu");
      EXPECT_TRUE(on_device.stream == expected) << name << ", search " << static_cast<int>(search);
    }
  }
}

TEST(Determinism, RateControlIgnoresTheThreadCount) {
  for (const std::int64_t cap : {0, 150000}) {
    Config config = config_from("randomaccess_main", 136, 136);
    config.preset = Preset::ultrafast;
    config.lookahead = 8;
    config.rate_control = true;
    config.target_bitrate = 120000;
    config.max_bitrate = cap;
    config.threads = 1;
    const Bytes expected = encode(config, 40).stream;
    config.threads = 24;
    EXPECT_TRUE(encode(config, 40).stream == expected);
  }
}

}  // namespace
}  // namespace wavetile::test

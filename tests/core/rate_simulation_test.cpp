// Properties of rate control over hours of modelled video.
#include <gtest/gtest.h>

#include <cmath>
#include <regex>

#include "tests/core/rate_simulator.hpp"

namespace wavetile::test {
namespace {

constexpr unsigned kCases = 1000;

double miss_of(const RateCase& clip, const RateOutcome& outcome) {
  return outcome.bits / clip.seconds / static_cast<double>(clip.config.target_bitrate) - 1;
}

/// A cap at the target loses for good what a pause or a still leaves unused.
bool has_room_to_catch_up(const Config& config) {
  return config.rate_control && config.max_bitrate != config.target_bitrate;
}

TEST(SimulatedRate, KeepsTheCapAndMeetsTheTargetAtASteadyQuality) {
  int targets = 0;
  int misses = 0;
  double steps = 0;
  std::int64_t recoded = 0;
  std::int64_t pictures = 0;
  for (unsigned seed = 0; seed < kCases; ++seed) {
    SCOPED_TRACE(seed);
    const RateCase clip(seed);
    const RateOutcome outcome = simulate(clip, clip.config);
    EXPECT_TRUE(clip.config.max_bitrate == 0 || outcome.least_fullness >= 0);
    recoded += outcome.recoded;
    pictures += std::ssize(clip.frames);
    if (!has_room_to_catch_up(clip.config)) continue;
    // A clip that ends on a still cannot spend what was kept for its end.
    const double miss = miss_of(clip, outcome);
    EXPECT_LT(miss, 0.04);
    EXPECT_EQ(miss < -0.1, !outcome.warnings.empty());
    EXPECT_LT(outcome.mean_step, 2);
    ++targets;
    misses += std::abs(miss) > 0.03 ? 1 : 0;
    steps += outcome.mean_step;
  }
  EXPECT_LT(misses, targets * 6 / 100);
  EXPECT_LT(steps / targets, 0.7);
  EXPECT_LT(recoded, pictures / 200);
}

TEST(SimulatedRate, ASecondPassIsWithinOnePercent) {
  for (unsigned seed = 0; seed < kCases / 4; ++seed) {
    SCOPED_TRACE(seed);
    const RateCase clip(seed);
    Config config = clip.config;
    if (!config.rate_control || config.zero_latency) continue;
    config.pass = 1;
    config.first_pass = simulate(clip, config).pass_statistics;
    config.pass = 2;
    const RateOutcome outcome = simulate(clip, config);
    EXPECT_LT(miss_of(clip, outcome), 0.01);
    EXPECT_TRUE(config.max_bitrate > 0 ? outcome.least_fullness >= 0 : miss_of(clip, outcome) > -0.01);
  }
}

TEST(SimulatedRate, TheSizesOfTheSourceForetellAQuietEnding) {
  RateCase clip(0);
  clip.frames.assign(750, {.seconds = 0.04, .detail = 8, .change = 0.3, .surprise = 1, .is_cut = false});
  clip.frames.resize(1000, {.seconds = 0.04, .detail = 0, .change = 0, .surprise = 1e-3, .is_cut = false});
  Config config = clip.config;
  config.crf.reset();
  config.rate_control = true;
  config.max_bitrate = config.buffer_size = 0;
  config.duration = clip.seconds = 40;
  clip.config.target_bitrate = config.target_bitrate = 300000;
  EXPECT_LT(miss_of(clip, simulate(clip, config)), -0.1);
  config.source_sizes = {100, 100, 100, 1};
  EXPECT_NEAR(miss_of(clip, simulate(clip, config)), 0, 0.05);
}

TEST(SimulatedRate, StatisticsOfFormatVersion1StillServe) {
  RateCase clip(0);
  for (RateCase::Frame& frame : clip.frames) frame.seconds = 0.04;
  Config config = clip.config;
  config.frame_rate = {25, 1};
  config.crf.reset();
  config.rate_control = true;
  config.target_bitrate = 300000;
  config.max_bitrate = config.buffer_size = 0;
  config.pass = 1;
  config.first_pass = simulate(clip, config).pass_statistics;
  config.pass = 2;
  const double bits = simulate(clip, config).bits;
  config.first_pass = std::regex_replace(config.first_pass, std::regex(" 40000\n"), "\n");
  config.first_pass.replace(0, std::string("wavetile-pass 2").size(), "wavetile-pass 1");
  EXPECT_EQ(simulate(clip, config).bits, bits);
}

}  // namespace
}  // namespace wavetile::test

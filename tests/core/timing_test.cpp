// Rate control on real encodes whose pictures come at an uneven pace.
#include <cmath>
#include <random>

#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

/// Scenes at any pace, for over half a minute. Every other clip also has noise, black and text.
struct TimedClip {
  explicit TimedClip(unsigned seed) : is_footage(seed % 4 < 2) {
    std::mt19937 random(seed);
    const auto between = [&](int low, int high) {
      return low + static_cast<int>(random() % (high - low + 1));
    };
    constexpr Content kContents[] = {Content::scene, Content::other_scene, Content::scene, Content::racing,
                                     Content::text,  Content::noise,       Content::black};
    for (std::int64_t time = 0; time < 30000; config.duration = static_cast<double>(time) / 1000) {
      const Content content = kContents[between(0, is_footage ? 3 : 6)];
      const int gap = between(30, 200);
      for (const std::int64_t end = time + between(500, 4000); time < end; time += gap)
        frames.push_back({content, time, gap});
    }
    config.width = 96;
    config.height = 64;
    config.frame_rate = {10, 1};
    config.time_base = {1, 1000};
    config.device = "cpu";
    config.threads = 1;
    config.preset = seed % 2 == 0 ? Preset::ultrafast : Preset::veryfast;
    config.zero_latency = between(0, 3) == 0;
    config.rate_control = true;
    config.target_bitrate = between(20000, 60000);
    config.max_bitrate = between(0, 2) * config.target_bitrate;
    config.buffer_size = config.max_bitrate * between(5, 30) / 10;
  }

  struct Frame {
    Content content;
    std::int64_t pts;
    int duration;
  };
  bool is_footage;
  Config config;
  std::vector<Frame> frames;
};

struct Outcome {
  double miss = 0;
  double least_fullness = 0;
  std::string pass_statistics;
};

Outcome encode_timed(const TimedClip& clip, const Config& config) {
  Encoder encoder(config);
  const auto size = static_cast<double>(config.buffer_size);
  double fullness = config.initial_fullness * size;
  double bits = 0;
  Outcome outcome;
  const auto drain = [&] {
    while (const std::optional<Packet> packet = encoder.receive()) {
      const double own = 8.0 * static_cast<double>(packet->data.size());
      bits += own;
      outcome.least_fullness = std::min(outcome.least_fullness, fullness -= own);
      fullness = std::min(size, fullness + static_cast<double>(config.max_bitrate) *
                                               clip.frames[packet->coding_index].duration / 1000);
    }
  };
  for (int frame = 0; frame < std::ssize(clip.frames); ++frame) {
    const Bytes bytes = make_frame(config, clip.frames[frame].content, frame);
    Picture picture = picture_of(config, bytes, frame);
    picture.pts = clip.frames[frame].pts;
    picture.duration = clip.frames[frame].duration;
    encoder.send(picture);
    drain();
  }
  encoder.flush();
  drain();
  outcome.miss = bits / config.duration / static_cast<double>(config.target_bitrate) - 1;
  if (config.pass == 1) outcome.pass_statistics = encoder.pass_statistics();
  return outcome;
}

class UnevenPace : public testing::TestWithParam<int> {};

TEST_P(UnevenPace, KeepsTheCapAndMeetsTheTargetByTheClock) {
  const TimedClip clip(GetParam());
  Config config = clip.config;
  const Outcome one = encode_timed(clip, config);
  config.pass = 1;
  config.first_pass = encode_timed(clip, config).pass_statistics;
  config.pass = 2;
  const Outcome two = encode_timed(clip, config);
  RecordProperty("misses", std::to_string(one.miss) + " " + std::to_string(two.miss));
  EXPECT_TRUE(config.max_bitrate == 0 || std::min(one.least_fullness, two.least_fullness) >= 0);
  if (!clip.is_footage || config.max_bitrate == config.target_bitrate) return;
  EXPECT_NEAR(one.miss, 0, 0.03);
  EXPECT_NEAR(two.miss, 0, 0.01);
}

INSTANTIATE_TEST_SUITE_P(Seeds, UnevenPace, seeds(12));

}  // namespace
}  // namespace wavetile::test

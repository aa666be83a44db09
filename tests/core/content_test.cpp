// What the encoder does about fades, flashes, pans, screens and scenes that return.
#include <algorithm>

#include <cmath>

#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

Config defaults(int width = 192, int height = 128) {
  Config config;
  config.width = width;
  config.height = height;
  config.preset = Preset::veryfast;
  config.tune = Tune::psnr;
  config.device = "cpu";
  return config;
}

std::size_t size_of(const Encoded& encoded, std::int64_t frame) {
  return std::ranges::find(encoded.packets, frame, &Packet::frame)->data.size();
}

TEST(Content, WeightsMakeAFadeCheaper) {
  Config config = defaults();
  const Encoded weighted = encode(config, 18, always(Content::fading));
  config.weighted_p = config.weighted_b = false;
  const Encoded plain = encode(config, 18, always(Content::fading));
  constexpr double kDoubling = 4;  // dB
  const double at_equal_quality = std::exp2((plain.mean_psnr() - weighted.mean_psnr()) / kDoubling);
  EXPECT_LT(at_equal_quality * static_cast<double>(weighted.stream.size()),
            0.95 * static_cast<double>(plain.stream.size()));
  EXPECT_TRUE(decodes_exactly(weighted));
}

TEST(Content, AFlashStartsNoIntraPeriod) {
  const Encoded encoded = encode(defaults(), 40, [](int frame) {
    return frame % 8 == 0 && frame > 0 && frame < 36 ? Content::white : Content::scene;
  });
  EXPECT_EQ(encoded.keyframes(), std::vector<std::int64_t>{0});
}

TEST(Content, AFastPanIsPredicted) {
  Config config = defaults(512, 320);
  config.gop = config_from("lowdelay_main", 0, 0).gop;
  const Encoded encoded = encode(config, 5, always(Content::racing));
  config.intra_period = 1;
  // A quarter of each picture is new.
  config.gop = config_from("intra_main", 0, 0).gop;
  config.qp = encoded.packets.back().qp + 3;
  EXPECT_LT(size_of(encoded, 4), size_of(encode(config, 1, always(Content::racing)), 0) * 6 / 10);
}

TEST(Content, ASceneThatReturnsIsPredictedFromItsLastPicture) {
  const Encoded encoded =
      encode(defaults(), 24, [](int frame) { return frame / 8 == 1 ? Content::extremes : Content::text; });
  const Packet& back = *std::ranges::find(encoded.packets, 16, &Packet::frame);
  ASSERT_FALSE(back.references[0].empty());
  EXPECT_LT(back.references[0][0], 8);
  EXPECT_TRUE(decodes_exactly(encoded));
}

TEST(Content, TextIsCodedAsAScreenUnlessThatIsOff) {
  Config config = defaults();
  const Bytes detected = encode(config, 4, always(Content::text)).stream;
  config.screen_content = ScreenContent::always;
  EXPECT_TRUE(encode(config, 4, always(Content::text)).stream == detected);
  config.screen_content = ScreenContent::never;
  EXPECT_GT(encode(config, 4, always(Content::text)).stream.size(), detected.size());
}

TEST(Keyframes, StayOnTheirGridWhateverFallsBetween) {
  Config config = defaults(128, 128);
  config.intra_period = 20;
  config.forced_keyframes = {33, 5};
  const Script script = [](int frame) { return frame < 13 ? Content::scene : Content::other_scene; };
  const auto force = [](Encoder& encoder, int frame) {
    if (frame == 27) encoder.force_keyframe();
  };
  EXPECT_EQ(encode(config, 42, script, force).keyframes(),
            (std::vector<std::int64_t>{0, 5, 13, 20, 27, 33, 40}));
  config.scene_cuts = false;
  EXPECT_EQ(encode(config, 42, script).keyframes(), (std::vector<std::int64_t>{0, 5, 20, 33, 40}));
}

TEST(ZeroLatency, EachPictureComesOutBeforeTheNextGoesIn) {
  Config config = defaults(16, 16);
  config.zero_latency = true;
  config.threads = 2;
  Encoder encoder(config);
  for (int frame = 0; frame < 10; ++frame) {
    const Bytes bytes = make_frame(config, Content::scene, frame);
    encoder.send({{bytes.data(), &bytes[256], &bytes[320]}, {16, 8, 8}, frame});
    const std::optional<Packet> packet = encoder.receive();
    EXPECT_TRUE(packet && packet->frame == frame) << frame;
  }
}

TEST(Content, AStillThatTurnsGreyLosesItsColourAtEveryFastPreset) {
  constexpr int kLuma = 256 * 192;
  for (const Preset preset : {Preset::faster, Preset::veryfast, Preset::superfast, Preset::ultrafast}) {
    Config config;
    config.width = 256;
    config.height = 192;
    config.device = "cpu";
    config.preset = preset;
    const Encoded encoded = encode_frames(config, 33, [&](int frame) {
      Bytes still = make_frame(config, Content::scene, 0);
      if (frame >= 10) std::fill(still.begin() + kLuma, still.end(), 128);
      return still;
    });
    std::array<int, kLuma / 2 / 64> sums{};  // of the last picture's colour, in blocks of 8x8
    const auto last = std::span(encoded.reconstruction).last(kLuma / 2);
    for (int i = 0; i < kLuma / 2; ++i) sums[i / 1024 * 16 + i % 128 / 8] += last[i] - 128;
    for (const int sum : sums) ASSERT_LE(std::abs(sum), 6 * 64) << static_cast<int>(preset);
  }
}

TEST(Content, FastDecodeLeavesOutTheFiltersAndWeights) {
  Config config;
  config.width = 136;
  config.height = 72;
  config.device = "cpu";
  Config plain = config;
  plain.deblocking = plain.sao = plain.weighted_p = plain.weighted_b = false;
  const Bytes usual = encode(config, 9, always(Content::fading)).stream;
  config.fast_decode = true;
  const Bytes fast = encode(config, 9, always(Content::fading)).stream;
  EXPECT_TRUE(fast == encode(plain, 9, always(Content::fading)).stream);
  EXPECT_FALSE(fast == usual);
}

}  // namespace
}  // namespace wavetile::test

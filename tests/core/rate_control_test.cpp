#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

constexpr int kRate = 25;

Config small_clip() {
  Config config;
  config.width = 160;
  config.height = 96;
  config.frame_rate = {kRate, 1};
  config.preset = Preset::veryfast;
  config.device = "cpu";
  return config;
}

double bitrate(const Encoded& encoded) {
  return 8.0 * static_cast<double>(encoded.stream.size()) * kRate /
         static_cast<double>(encoded.packets.size());
}

/// The least that a decoder's buffer holds: it fills at the cap, from nine tenths full, and each picture
/// leaves at once.
double lowest_fullness(const Config& config, const Encoded& encoded) {
  const auto size = static_cast<double>(config.buffer_size);
  double fullness = 0.9 * size;
  double lowest = fullness;
  for (const Packet& packet : encoded.packets) {
    fullness -= 8.0 * static_cast<double>(packet.data.size());
    lowest = std::min(lowest, fullness);
    fullness = std::min(size, fullness + static_cast<double>(config.max_bitrate) / kRate);
  }
  return lowest;
}

TEST(RateControl, MeetsItsTargetAcrossASceneCut) {
  for (const int lookahead : {0, 32}) {
    Config config = small_clip();
    config.lookahead = lookahead;
    config.rate_control = true;
    config.target_bitrate = 100000;
    config.frame_count = 150;
    const Encoded encoded =
        encode(config, 150, [](int frame) { return frame < 70 ? Content::scene : Content::other_scene; });
    EXPECT_NEAR(bitrate(encoded), 100000, 3000) << lookahead;
    EXPECT_FALSE(encoded.noticed("TargetBitrate"));
  }
}

TEST(RateControl, RecoversFromAFirstGuessThatIsFarTooCoarse) {
  for (const int lookahead : {0, 32}) {
    Config config = small_clip();
    config.lookahead = lookahead;
    config.rate_control = true;
    config.target_bitrate = 200000;
    config.initial_qp = 51;
    config.frame_count = 100;
    EXPECT_NEAR(bitrate(encode(config, 100)), 200000, 10000) << lookahead;
  }
}

TEST(RateControl, ASecondPassMeetsItsTargetOnAShortUnevenClip) {
  Config config = small_clip();
  config.rate_control = true;
  config.target_bitrate = 100000;
  config.pass = 1;
  const Script script = [](int frame) {
    return frame < 50 ? Content::black : frame < 110 ? Content::scene : Content::text;
  };
  config.first_pass = encode(config, 150, script).pass_statistics;
  config.pass = 2;
  EXPECT_NEAR(bitrate(encode(config, 150, script)), 100000, 3000);
}

TEST(RateControl, WhatIsLeftAtTheEndOfAStillDoesNotGoToPicturesThatNothingKeeps) {
  Config config = small_clip();
  config.rate_control = true;
  config.target_bitrate = 25000;
  config.frame_count = 33;
  const Encoded encoded =
      encode_frames(config, 33, [&](int /*frame*/) { return make_frame(config, Content::scene, 0); });
  int finest_anchor = 51;
  for (const Packet& packet : encoded.packets) {
    if (packet.temporal_id == 0) finest_anchor = std::min(finest_anchor, packet.qp);
    EXPECT_GE(packet.qp, finest_anchor - 2) << packet.frame;
  }
}

TEST(RateControl, FollowsABitrateThatChanges) {
  Config config = small_clip();
  config.rate_control = true;
  config.target_bitrate = 200000;
  config.frame_count = 240;
  const Encoded encoded = encode(config, 240, always(Content::scene), [](Encoder& encoder, int frame) {
    if (frame == 120) encoder.set_bitrate(50000);
  });
  std::array<double, 2> bits{};
  for (const Packet& packet : encoded.packets)
    bits[packet.frame / 120] += 8.0 * static_cast<double>(packet.data.size());
  EXPECT_NEAR(bits[0] * kRate / 120, 200000, 40000);
  EXPECT_NEAR(bits[1] * kRate / 120, 50000, 20000);
}

TEST(RateControl, WarnsOfATargetOutOfReach) {
  Config config = small_clip();
  config.rate_control = true;
  config.target_bitrate = 200;
  EXPECT_TRUE(encode(config, 10).noticed("could not be met; the stream has"));
}

TEST(RateControl, CappedStreamNeverUnderflowsOnCutsNoiseAndBlack) {
  const Script script = [](int frame) {
    constexpr Content kParts[] = {Content::black, Content::noise,    Content::scene,
                                  Content::black, Content::extremes, Content::other_scene};
    return kParts[frame / 13];
  };
  for (const int lookahead : {0, 16}) {
    Config config = small_clip();
    config.lookahead = lookahead;
    config.crf = 12;
    config.max_bitrate = 60000;
    config.buffer_size = 20000;
    const Encoded encoded = encode(config, 78, script);
    EXPECT_GE(lowest_fullness(config, encoded), 0) << lookahead;
    EXPECT_GT(bitrate(encoded), 20000) << "the cap is met by more than throwing everything away";
    EXPECT_TRUE(decodes_exactly(encoded));
  }
}

TEST(RateControl, LaterRowsKeepAPictureWithinTheBufferAtAnyThreadCount) {
  Config config = small_clip();
  config.width = config.height = 320;
  config.zero_latency = true;
  config.crf = 20;
  const Encoded free = encode(config, 1, always(Content::harsh_noise));
  config.max_bitrate = config.buffer_size = free.packets[0].bits / 2;
  config.threads = 1;
  const Encoded capped = encode(config, 1, always(Content::harsh_noise));
  EXPECT_GE(lowest_fullness(config, capped), 0);
  EXPECT_GT(capped.packets[0].bits, config.buffer_size / 2) << "the room is used";
  config.threads = 4;
  EXPECT_TRUE(encode(config, 1, always(Content::harsh_noise)).stream == capped.stream);
}

TEST(RateControl, PicturesThatRiseOrAreCodedAgainGiveOneStreamAtAnyThreadCount) {
  Config config = small_clip();
  config.crf = 14;
  config.max_bitrate = config.buffer_size = 150000;
  const Script script = [](int frame) { return frame / 9 % 3 == 1 ? Content::harsh_noise : Content::scene; };
  config.threads = 1;
  const Encoded alone = encode(config, 70, script);
  config.threads = 6;
  EXPECT_TRUE(encode(config, 70, script).stream == alone.stream);
}

TEST(RateControl, ABurstOfNoiseDoesNotOvershootTheTarget) {
  Config config = small_clip();
  config.rate_control = true;
  config.target_bitrate = 60000;
  config.frame_count = 200;
  const Script script = [](int frame) {
    return frame >= 80 && frame < 120 ? Content::noise : Content::scene;
  };
  EXPECT_LT(bitrate(encode(config, 200, script)), 66000);
}

TEST(RateControl, ABusyEndingIsNotRuinedForTheTargetsSake) {
  Config config = small_clip();
  config.rate_control = true;
  config.target_bitrate = 30000;
  const auto last_psnr = [&] {
    const Encoded encoded =
        encode(config, 240, [](int frame) { return frame < 210 ? Content::scene : Content::racing; });
    double sum = 0;
    for (const Packet& packet : std::span(encoded.packets).last(16)) sum += packet.psnr[0];
    return sum / 16;
  };
  const double with_no_known_end = last_psnr();
  config.frame_count = 240;
  EXPECT_GT(last_psnr(), with_no_known_end - 5);
}

TEST(RateControl, FillerCountsTowardsTheTargetAndTheLevel) {
  Config config = small_clip();
  config.width = config.height = 32;
  config.frame_rate = {5, 1};
  config.rate_control = config.hrd_parameters = true;
  config.target_bitrate = config.max_bitrate = 128000;
  config.buffer_size = 30000;
  const Encoded encoded = encode(config, 20, always(Content::black));
  EXPECT_TRUE(encoded.findings.empty());
  EXPECT_EQ(encoded.notices, std::vector<std::string>{});
}

TEST(RateControl, FractionalCrfLiesBetweenItsNeighbours) {
  Config config = small_clip();
  std::vector<std::size_t> sizes;
  for (const double crf : {26.0, 26.5, 27.0}) {
    config.crf = crf;
    sizes.push_back(encode(config, 17).stream.size());
  }
  EXPECT_GT(sizes[0], sizes[1]);
  EXPECT_GT(sizes[1], sizes[2]);
}

}  // namespace
}  // namespace wavetile::test

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <future>

#include "wavetile/encoder.hpp"
#include "wavetile/options.hpp"
#include "wavetile/wavetile.h"

namespace wavetile {
namespace {

using Bytes = std::vector<std::uint8_t>;

constexpr int kWidth = 192;
constexpr int kHeight = 128;
constexpr int kFrames = 12;

/// A texture of which each frame is a later window.
Bytes texture() {
  Bytes samples(std::size_t{kWidth} * (kHeight + kFrames));
  for (std::size_t i = 0; i < samples.size(); ++i) samples[i] = (i % kWidth) * (i / kWidth) / 16 + i * i % 7;
  return samples;
}

Config config_at(int qp) {
  Options options;
  options.set("SourceWidth", std::to_string(kWidth));
  options.set("SourceHeight", std::to_string(kHeight));
  options.set("QP", std::to_string(qp));
  return options.resolve().config;
}

Bytes encode(const Config& config) {
  const Bytes samples = texture();
  Encoder encoder(config);
  Bytes stream;
  for (int frame = 0; frame <= kFrames; ++frame) {
    const std::uint8_t* start = &samples[frame * std::size_t{kWidth}];
    frame < kFrames ? encoder.send({{start, start, start}, {kWidth, kWidth, kWidth}, frame})
                    : encoder.flush();
    while (const auto packet = encoder.receive())
      stream.insert(stream.end(), packet->data.begin(), packet->data.end());
  }
  return stream;
}

TEST(Library, TwoEncodersAtOnceGiveTheStreamsThatTheyGiveAlone) {
  Config first = config_at(24);
  Config second = config_at(35);
  first.threads = second.threads = 2;
  second.internal_bit_depth = 10;
  second.motion_search = MotionSearch::tz;
  const Bytes first_alone = encode(first);
  const Bytes second_alone = encode(second);
  ASSERT_NE(first_alone, second_alone);
  for (int round = 0; round < 3; ++round) {
    std::future<Bytes> other = std::async(std::launch::async, encode, second);
    EXPECT_EQ(encode(first), first_alone);
    EXPECT_EQ(other.get(), second_alone);
  }
}

TEST(Library, ALadderLeavesItsLeadersStreamAloneAndGivesItsRungsTheSameTypes) {
  const Bytes samples = texture();
  Config small = config_at(33);
  small.width = small.height = 64;
  Encoder leader(config_at(30));
  Encoder rung(small, leader);
  std::array<std::vector<std::pair<std::int64_t, SliceType>>, 2> order;
  Bytes stream;
  for (int frame = 0; frame <= kFrames; ++frame) {
    const std::uint8_t* start = &samples[frame * std::size_t{kWidth}];
    for (Encoder* encoder : {&leader, &rung}) {
      frame < kFrames ? encoder->send({{start, start, start}, {kWidth, kWidth, kWidth}, frame})
                      : encoder->flush();
      while (const auto packet = encoder->receive()) {
        order[encoder == &rung ? 1 : 0].emplace_back(packet->frame, packet->type);
        if (encoder == &leader) stream.insert(stream.end(), packet->data.begin(), packet->data.end());
      }
    }
  }
  EXPECT_EQ(order[1], order[0]);
  EXPECT_EQ(stream, encode(config_at(30)));
  EXPECT_THROW(Encoder(small, leader), Error);
}

TEST(Library, ARungMustBeLikeItsLeaderAndComeAfterIt) {
  Config other = config_at(30);
  Encoder leader(other);
  Encoder rung(other, leader);
  EXPECT_THROW(
      {
        const Bytes samples = texture();
        rung.send({{samples.data(), samples.data(), samples.data()}, {kWidth, kWidth, kWidth}});
        rung.flush();
      },
      Error);
  other.internal_bit_depth = 10;
  EXPECT_THROW(Encoder(other, leader), Error);
}

class CApi : public testing::Test {
 protected:
  ~CApi() override {
    wavetile_encoder_close(encoder);
    wavetile_options_free(options);
  }

  void open(const char* key, const char* value) {
    wavetile_options_set(options, "SourceWidth", std::to_string(kWidth).c_str());
    wavetile_options_set(options, "SourceHeight", std::to_string(kHeight).c_str());
    ASSERT_EQ(wavetile_options_set(options, key, value), WAVETILE_OK);
    encoder = wavetile_encoder_open(options);
  }

  wavetile_options* options = wavetile_options_new();
  wavetile_encoder* encoder = nullptr;
};

TEST_F(CApi, GivesTheStreamOfTheCppApiAndHandsBackEachPts) {
  open("QP", "27");
  ASSERT_NE(encoder, nullptr) << wavetile_options_error(options);
  const Bytes samples = texture();
  Bytes stream;
  wavetile_packet packet;
  for (int frame = 0; frame <= kFrames; ++frame) {
    const std::uint8_t* start = &samples[frame * std::size_t{kWidth}];
    const wavetile_picture picture{{start, start, start}, {kWidth, kWidth, kWidth}, 100 + 3 * frame};
    wavetile_status status =
        frame < kFrames ? wavetile_encoder_send(encoder, &picture) : wavetile_encoder_flush(encoder);
    ASSERT_EQ(status, WAVETILE_OK);
    while ((status = wavetile_encoder_receive(encoder, &packet)) == WAVETILE_OK) {
      EXPECT_EQ(packet.pts, 100 + 3 * packet.frame);
      EXPECT_EQ(packet.type == 'I', packet.keyframe == 1);
      stream.insert(stream.end(), packet.data, packet.data + packet.size);
    }
    EXPECT_EQ(status, frame < kFrames ? WAVETILE_AGAIN : WAVETILE_END);
  }
  EXPECT_EQ(stream, encode(config_at(27)));

  wavetile_stream_info info;
  ASSERT_EQ(wavetile_encoder_info(encoder, &info), WAVETILE_OK);
  stream.resize(info.parameter_sets_size);
  EXPECT_EQ(stream, Bytes(info.parameter_sets, info.parameter_sets + info.parameter_sets_size));
}

TEST_F(CApi, PassesOnTimesAndQpOffsets) {
  ASSERT_EQ(wavetile_options_set_time_base(options, 1, 10), WAVETILE_OK);
  ASSERT_EQ(wavetile_options_set_duration(options, 1.2), WAVETILE_OK);
  wavetile_options_set(options, "RateControl", "1");
  open("TargetBitrate", "100k");
  Options keys;
  keys.set("RateControl", "1");
  keys.set("TargetBitrate", "100k");
  Config config = keys.resolve().config;
  config.width = kWidth;
  config.height = kHeight;
  config.time_base = {1, 10};
  config.duration = 1.2;
  Encoder twin(config);

  const Bytes samples = texture();
  std::vector<float> offsets(std::size_t{kWidth / 16} * (kHeight / 16));
  std::fill_n(offsets.begin(), offsets.size() / 2, -6.0F);
  std::vector<Bytes> ours;
  std::vector<Bytes> theirs;
  for (int frame = 0; frame < kFrames; ++frame) {
    const std::uint8_t* start = &samples[frame * std::size_t{kWidth}];
    const wavetile_picture picture{{start, start, start}, {kWidth, kWidth, kWidth}, frame};
    ASSERT_EQ(wavetile_encoder_send_with(encoder, &picture, 1, offsets.data(), offsets.size()), WAVETILE_OK);
    twin.send({{start, start, start}, {kWidth, kWidth, kWidth}, frame, 1, offsets.data()});
    if (frame == kFrames - 1) {
      wavetile_encoder_flush(encoder);
      twin.flush();
    }
    for (wavetile_packet packet; wavetile_encoder_receive(encoder, &packet) == WAVETILE_OK;)
      ours.emplace_back(packet.data, packet.data + packet.size);
    while (const auto packet = twin.receive()) theirs.push_back(packet->data);
  }
  EXPECT_EQ(std::ssize(ours), kFrames);
  EXPECT_EQ(ours, theirs);
}

TEST_F(CApi, BadTimesAndQpOffsetsAreRefusedAndTheEncodeGoesOn) {
  EXPECT_EQ(wavetile_options_set_time_base(options, 1, 0), WAVETILE_ERROR);
  EXPECT_STREQ(wavetile_options_error(options), "both terms of the time base must be above 0");
  EXPECT_EQ(wavetile_options_set_duration(options, NAN), WAVETILE_ERROR);
  open("QP", "30");
  const Bytes samples = texture();
  const wavetile_picture picture{
      {samples.data(), samples.data(), samples.data()}, {kWidth, kWidth, kWidth}, 0};
  const std::vector<float> offsets(96, NAN);
  EXPECT_EQ(wavetile_encoder_send_with(encoder, &picture, -1, nullptr, 0), WAVETILE_ERROR);
  EXPECT_EQ(wavetile_encoder_send_with(encoder, &picture, 0, offsets.data(), 95), WAVETILE_ERROR);
  EXPECT_STREQ(wavetile_encoder_error(encoder),
               "qp_offsets has 95 values, but the picture has 96 blocks of 16x16");
  EXPECT_EQ(wavetile_encoder_send_with(encoder, &picture, 0, offsets.data(), 96), WAVETILE_ERROR);
  EXPECT_EQ(wavetile_encoder_send(encoder, &picture), WAVETILE_OK);
  EXPECT_EQ(wavetile_encoder_report_loss(encoder, 0), WAVETILE_ERROR);
  EXPECT_NE(std::string(wavetile_encoder_error(encoder)).find("ZeroLatency"), std::string::npos);
}

TEST_F(CApi, ThePictureAfterTheLossOfAllOthersIsIntra) {
  open("ZeroLatency", "1");
  const Bytes samples = texture();
  std::string types;
  for (int frame = 0; frame < 3; ++frame) {
    const wavetile_picture picture{
        {samples.data(), samples.data(), samples.data()}, {kWidth, kWidth, kWidth}, frame};
    ASSERT_EQ(frame == 2 ? wavetile_encoder_report_loss(encoder, 0) : WAVETILE_OK, WAVETILE_OK);
    ASSERT_EQ(wavetile_encoder_send(encoder, &picture), WAVETILE_OK);
    wavetile_packet packet;
    ASSERT_EQ(wavetile_encoder_receive(encoder, &packet), WAVETILE_OK);
    types += packet.type == 'I' ? 'I' : '-';
  }
  EXPECT_EQ(types, "I-I");
}

TEST_F(CApi, BadOptionsAreStatusesWithMessages) {
  EXPECT_EQ(wavetile_options_set(options, "Preste", "fast"), WAVETILE_ERROR);
  EXPECT_STREQ(wavetile_options_error(options), "unknown option 'Preste'; did you mean Preset?");
  EXPECT_EQ(wavetile_options_load(options, "/no/such.cfg"), WAVETILE_ERROR);
  EXPECT_STREQ(wavetile_options_error(options),
               "cannot read cfg file '/no/such.cfg': No such file or directory");
  open("Tiles", "4x4");
  EXPECT_EQ(encoder, nullptr);
  EXPECT_NE(std::string(wavetile_options_error(options)).find("Tile"), std::string::npos);
}

TEST_F(CApi, MisuseIsAnErrorAndNotACrash) {
  EXPECT_EQ(wavetile_options_set(nullptr, "QP", "1"), WAVETILE_ERROR);
  EXPECT_EQ(wavetile_options_set(options, nullptr, "1"), WAVETILE_ERROR);
  EXPECT_EQ(wavetile_encoder_open(nullptr), nullptr);
  open("QP", "30");
  const Bytes samples = texture();
  wavetile_picture picture{{samples.data(), samples.data(), nullptr}, {kWidth, kWidth, kWidth}, 0};
  EXPECT_EQ(wavetile_encoder_send(encoder, &picture), WAVETILE_ERROR);
  EXPECT_STREQ(wavetile_encoder_error(encoder), "a plane is NULL");
  picture.planes[2] = samples.data();
  EXPECT_EQ(wavetile_encoder_flush(encoder), WAVETILE_OK);
  EXPECT_EQ(wavetile_encoder_send(encoder, &picture), WAVETILE_ERROR);
}

TEST_F(CApi, AMessageGoesWithTheNextPictureAlone) {
  open("QP", "30");
  const Bytes samples = texture();
  const Bytes payload(300, 'm');
  const wavetile_picture picture{
      {samples.data(), samples.data(), samples.data()}, {kWidth, kWidth, kWidth}, 0};
  wavetile_encoder_attach(encoder, WAVETILE_DOLBY_VISION_RPU, payload.data(), payload.size());
  EXPECT_EQ(wavetile_encoder_send(encoder, &picture), WAVETILE_ERROR);
  EXPECT_STREQ(wavetile_encoder_error(encoder),
               "a picture has a Dolby Vision RPU, which needs DolbyVision=1");
  for (int frame = 0; frame < 5; ++frame) {
    if (frame == 2) wavetile_encoder_attach(encoder, 5, payload.data(), payload.size());
    ASSERT_EQ(wavetile_encoder_send(encoder, &picture), WAVETILE_OK);
  }
  wavetile_encoder_flush(encoder);
  const Bytes start{0x05, 0xff, 300 - 255, 'm'};
  std::vector<std::int64_t> carriers;
  for (wavetile_packet packet; wavetile_encoder_receive(encoder, &packet) == WAVETILE_OK;) {
    const std::uint8_t* end = packet.data + packet.size;
    if (std::search(packet.data, end, start.begin(), start.end()) != end) carriers.push_back(packet.frame);
  }
  EXPECT_EQ(carriers, std::vector<std::int64_t>{2});
}

TEST_F(CApi, NoticesComeOnceAndNothingIsPrinted) {
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  wavetile_options_set(options, "Device", "cpu");
  open("TargetBitrate", "1M");
  EXPECT_EQ(testing::internal::GetCapturedStderr() + testing::internal::GetCapturedStdout(), "");
  EXPECT_STREQ(wavetile_encoder_next_notice(encoder), "TargetBitrate has no effect: it needs RateControl=1");
  EXPECT_EQ(wavetile_encoder_next_notice(encoder), nullptr);
}

}  // namespace
}  // namespace wavetile

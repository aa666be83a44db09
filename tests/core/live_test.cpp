// What calls and cameras need: intra refresh, recovery from loss, temporal layers, and QPs by frame and
// block.
#include <algorithm>

#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

Config live(int width, int height) {
  Config config;
  config.width = width;
  config.height = height;
  config.frame_rate = {25, 1};
  config.preset = Preset::veryfast;
  config.device = "cpu";
  config.zero_latency = true;
  config.crf = 27;
  config.picture_hash = PictureHash::none;
  return config;
}

Config refreshed(int period) {
  Config config = live(128, 232);
  config.intra_refresh = true;
  config.intra_period = period;
  return config;
}

/// Whether a decoder that gets only the `sent` packets shows those from `first_exact` on exactly.
bool ends_exactly(const Encoded& encoded, const std::function<bool(std::int64_t frame)>& sent,
                  std::int64_t first_exact) {
  Bytes stream;
  Bytes wanted;
  for (const Packet& packet : encoded.packets) {
    if (!sent(packet.frame)) continue;
    stream.insert(stream.end(), packet.data.begin(), packet.data.end());
    if (packet.frame >= first_exact)
      wanted.insert(wanted.end(), packet.reconstruction.begin(), packet.reconstruction.end());
  }
  const Bytes shown = decode_despite_gaps(stream);
  return !wanted.empty() && shown.size() >= wanted.size() &&
         std::equal(wanted.rbegin(), wanted.rend(), shown.rbegin());
}

std::vector<std::int64_t> recovery_points(const Encoded& encoded) {
  std::vector<std::int64_t> frames;
  for (const Packet& packet : encoded.packets) {
    if (packet.recovery_point) frames.push_back(packet.frame);
  }
  return frames;
}

/// As the picture's SEI message states it.
std::int64_t recovery_count(const Encoded& encoded) {
  const auto fields = checker::check(encoded.stream, {.slice_data = false, .list_fields = true}).fields;
  const auto field = std::ranges::find(fields, "recovery_poc_cnt", &checker::Field::name);
  return field == fields.end() ? -1 : field->value;
}

TEST(IntraRefresh, ADecoderThatJoinsAtARecoveryPointIsExactWhenTheStreamSaysSo) {
  const std::function<void(Config&)> variants[] = {[](Config& /*config*/) {},
                                                   [](Config& config) { config.preset = Preset::ultrafast; },
                                                   [](Config& config) {
                                                     config.preset = Preset::slow;
                                                     config.temporal_layers = 2;
                                                   },
                                                   [](Config& config) {
                                                     config.temporal_layers = 3;
                                                     config.internal_bit_depth = 10;
                                                   },
                                                   [](Config& config) {
                                                     config.ctu_size = 32;
                                                     config.partition_depth = 2;
                                                     config.log2_max_tu = 4;
                                                   },
                                                   [](Config& config) {
                                                     config.input_chroma_format = ChromaFormat::yuv444;
                                                     config.max_bitrate = 150000;
                                                   }};
  for (const auto& vary : variants) {
    SCOPED_TRACE(&vary - variants);
    Config config = refreshed(8);
    vary(config);
    const Encoded encoded =
        encode(config, 28, always((&vary - variants) % 2 == 0 ? Content::scene : Content::text));
    EXPECT_TRUE(decodes_exactly(encoded));
    EXPECT_EQ(encoded.keyframes(), std::vector<std::int64_t>{0});
    ASSERT_EQ(recovery_points(encoded), (std::vector<std::int64_t>{8, 16, 24}));
    const std::int64_t count = recovery_count(encoded);
    EXPECT_GT(count, 0);
    EXPECT_LT(count, 8);
    for (const int start : {8, 16}) {
      const auto joins = [&](std::int64_t frame) { return frame >= start; };
      EXPECT_TRUE(ends_exactly(encoded, joins, start + count)) << start;
      EXPECT_FALSE(ends_exactly(encoded, joins, start)) << "the first picture alone is not whole";
    }
  }
}

TEST(IntraRefresh, HasNoPictureAsLargeAsAKeyframe) {
  const auto largest = [](const Config& config) {
    const Encoded encoded = encode(config, 24);
    return std::ranges::max(std::span(encoded.packets).subspan(1), {}, &Packet::bits).bits;
  };
  Config config = refreshed(8);
  const std::int64_t with_waves = largest(config);
  config.intra_refresh = false;
  EXPECT_LT(with_waves, largest(config) * 2 / 3);
}

TEST(IntraRefresh, SaysWhatItNeeds) {
  EXPECT_TRUE(refusal(refreshed(-1)).starts_with("IntraRefresh: needs an IntraPeriod"));
  Config config = refreshed(-1);
  config.keyframe_seconds = 0.2;
  config.zero_latency = false;
  const Encoded encoded = encode(config, 12);
  EXPECT_TRUE(encoded.noticed("ZeroLatency is on"));
  EXPECT_EQ(recovery_points(encoded), (std::vector<std::int64_t>{5, 10}));
}

TEST(Loss, ADecoderThatNeverGotThePicturesIsExactFromTheNextOne) {
  struct Case {
    int first_lost;
    int next;
    int layers;
    bool refreshes;
    bool needs_keyframe;
  };
  for (const auto& [first_lost, next, layers, refreshes, needs_keyframe] :
       {Case{9, 10, 1, false, false}, Case{7, 13, 1, false, false}, Case{8, 11, 3, false, false},
        Case{9, 14, 2, true, false}, Case{2, 20, 1, false, true}}) {
    SCOPED_TRACE(first_lost);
    Config config = refreshes ? refreshed(8) : live(128, 96);
    config.temporal_layers = layers;
    const int from = first_lost;
    const int to = next;
    const Encoded encoded = encode(config, 24, always(Content::scene), [&](Encoder& encoder, int frame) {
      if (frame == to) encoder.report_loss(from);
    });
    EXPECT_EQ(encoded.packets[next].keyframe, needs_keyframe);
    EXPECT_TRUE(ends_exactly(
        encoded, [&](std::int64_t frame) { return frame < from || frame >= to; }, next));
  }
}

TEST(TemporalLayers, EachThatIsDroppedHalvesTheFrameRate) {
  for (const int layers : {2, 3}) {
    Config config = live(128, 96);
    config.temporal_layers = layers;
    const Encoded encoded = encode(config, 17);
    for (int top = 0; top < layers; ++top) {
      const int stride = 1 << (layers - 1 - top);
      for (const Packet& packet : encoded.packets)
        EXPECT_EQ(packet.temporal_id <= top, packet.frame % stride == 0);
      EXPECT_TRUE(ends_exactly(
          encoded, [&](std::int64_t frame) { return frame % stride == 0; }, 0));
    }
  }
}

TEST(Zones, SetTheQpOrScaleTheBits) {
  Config config = live(128, 96);
  const Encoded plain = encode(config, 13);
  config.zones = {{.first = 2, .last = 4, .qp = 41}, {.first = 8, .last = 12, .qp = {}, .bitrate_factor = 2}};
  const Encoded zoned = encode(config, 13);
  for (const int frame : {2, 3, 4}) EXPECT_EQ(zoned.packets[frame].qp, 41);
  EXPECT_EQ(zoned.packets[6].qp, plain.packets[6].qp);
  EXPECT_NEAR(zoned.packets[10].qp, plain.packets[10].qp - 5.5, 1);
}

TEST(QpMap, MovesQualityToWhereItIsAskedFor) {
  Config config = live(128, 64);
  config.keep_reconstruction = true;
  std::vector<float> offsets;
  for (int block = 0; block < 8 * 4; ++block) offsets.push_back(block % 8 < 4 ? -8 : 8);
  const Bytes source = make_frame(config, Content::noise, 0);
  Picture picture = picture_of(config, source, 0);
  picture.qp_offsets = offsets.data();
  Encoder encoder(config);
  encoder.send(picture);
  const Bytes coded = encoder.receive().value_or(Packet{}).reconstruction;
  ASSERT_EQ(coded.size(), source.size());
  std::array<int, 2> errors{};
  for (int i = 0; i < 128 * 64; ++i) errors[i % 128 / 64] += std::abs(coded[i] - source[i]);
  EXPECT_LT(2 * errors[0], errors[1]);
}

TEST(Live, APictureThatComesToRestSharpensAtOnce) {
  Config config = live(192, 128);
  config.crf.reset();
  config.rate_control = true;
  config.target_bitrate = config.max_bitrate = 100000;
  config.buffer_size = 40000;
  const Encoded encoded = encode_frames(config, 41, [&](int frame) {
    return make_frame(config, frame < 20 && frame % 2 == 0 ? Content::other_scene : Content::scene,
                      7 * std::min(frame, 20));
  });
  EXPECT_GT(encoded.packets[40].psnr[0], encoded.packets[20].psnr[0] + 8);
}

}  // namespace
}  // namespace wavetile::test

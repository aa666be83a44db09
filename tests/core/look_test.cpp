// What a mean of squared errors hides: texture, grain, colour and single pictures. And the keys that steer
// them.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

constexpr int kWidth = 192;
constexpr int kHeight = 128;
constexpr int kArea = kWidth * kHeight;
constexpr int kFrameSize = kArea * 3 / 2;

Config usual(double crf = 30) {
  Config config;
  config.width = kWidth;
  config.height = kHeight;
  config.device = "cpu";
  config.crf = crf;
  config.picture_hash = PictureHash::none;
  return config;
}

/// A dark left half and a bright right one, under soft grain with a deviation of 5 and 3.
Bytes grainy(int frame) {
  std::minstd_rand random(frame + 1);
  std::vector<int> white(kArea + kWidth + 1);
  for (int& value : white) value = static_cast<int>(random() % 101) - 50;
  Bytes bytes(kFrameSize, 128);
  for (int i = 0; i < kArea; ++i) {
    const int grain = white[i] + white[i + 1] + white[i + kWidth] + white[i + kWidth + 1];
    bytes[i] = static_cast<std::uint8_t>(
        std::lround(i % kWidth < kWidth / 2 ? 50 + grain * 5 / 58.3 : 180 + grain * 3 / 58.3));
  }
  return bytes;
}

/// The deviation of luma in the left or the right third of a frame.
double grain_of(const Bytes& frames, int frame, bool right) {
  double sum = 0;
  double squares = 0;
  constexpr int kCount = kArea / 3;
  for (int i = 0; i < kCount; ++i) {
    const double value = frames[frame * kFrameSize + i / (kWidth / 3) * kWidth + i % (kWidth / 3) +
                                (right ? 2 * kWidth / 3 : 0)];
    sum += value / kCount;
    squares += value * value / kCount;
  }
  return std::sqrt(squares - sum * sum);
}

std::vector<std::int64_t> stated(const Encoded& encoded, const std::string& name) {
  std::vector<std::int64_t> values;
  for (const checker::Field& field :
       checker::check(encoded.stream, {.slice_data = false, .list_fields = true}).fields) {
    if (field.name == name) values.push_back(field.value);
  }
  return values;
}

TEST(Look, ThePsychovisualTermsEachKeepMoreGrain) {
  Config config = usual(26);
  config.adaptive_filter = false;
  const auto kept = [&](double psy_rd, double psy_rdoq) {
    config.psy_rd = psy_rd;
    config.psy_rdoq = psy_rdoq;
    const Encoded encoded = encode_frames(config, 9, grainy);
    return grain_of(encoded.reconstruction, 4, false) + grain_of(encoded.reconstruction, 8, false);
  };
  const double plain = kept(0, 0);
  EXPECT_GT(kept(5, 0), 1.02 * plain);
  EXPECT_GT(kept(0, 8), 1.02 * plain);
}

TEST(Look, TuneGrainKeepsItEvenly) {
  Config config = usual(24);
  config.tune = Tune::grain;
  const Encoded encoded = encode_frames(config, 17, grainy);
  std::vector<double> strengths(17);
  for (int frame = 0; frame < 17; ++frame) strengths[frame] = grain_of(encoded.reconstruction, frame, false);
  const auto [least, most] = std::ranges::minmax(strengths);
  EXPECT_GT(least, 3);
  EXPECT_LT(most / least, 1.3);
}

TEST(Look, APlayerPutsBackTheGrainThatWasLeftOut) {
  Config config = usual(26);
  config.film_grain = true;
  const Encoded encoded = encode_frames(config, 9, grainy);
  const Bytes shown = decode_with_ffmpeg(encoded.stream);
  ASSERT_EQ(shown.size(), encoded.reconstruction.size());
  for (int frame = 0; frame < 9; ++frame) {
    EXPECT_NEAR(grain_of(shown, frame, false), 5, 0.75) << frame;
    EXPECT_NEAR(grain_of(shown, frame, true), 3, 0.45) << frame;
  }
  config.film_grain = false;
  config.tune = Tune::grain;
  EXPECT_LT(2 * encoded.stream.size(), encode_frames(config, 9, grainy).stream.size());
}

TEST(Look, StillTextureIsNotTakenForGrain) {
  Config config = usual(40);
  config.film_grain = true;
  EXPECT_TRUE(decodes_exactly(encode_frames(config, 9, [](int /*frame*/) { return grainy(0); })));
}

TEST(Look, SizesGrowSmoothlyWhereTheFilterFades) {
  std::size_t before = 0;
  for (int tenths = 200; tenths >= 140; tenths -= 2) {
    const std::size_t size = encode_frames(usual(tenths / 10.0), 9, grainy).stream.size();
    EXPECT_TRUE(before == 0 || (size >= before && size < before * 13 / 10))
        << tenths << ": " << before << ", " << size;
    before = size;
  }
}

TEST(Look, TheFilterMovesNoColourBetweenPictures) {
  const auto cb_of = [](int frame) { return 124 + frame / 3 % 2 * 7; };
  const Encoded encoded = encode_frames(usual(24), 17, [&](int frame) {
    Bytes bytes = grainy(frame);
    std::fill_n(&bytes[kArea], kArea / 4, cb_of(frame));
    return bytes;
  });
  for (int frame = 0; frame < 17; ++frame) {
    const std::span cb = std::span(encoded.reconstruction).subspan(frame * kFrameSize + kArea, kArea / 4);
    EXPECT_NEAR(std::accumulate(cb.begin(), cb.end(), 0.0) * 4 / kArea, cb_of(frame), 1) << frame;
  }
}

TEST(Look, NothingStaysOnBlackAfterAFade) {
  const Config config = usual();
  const Encoded encoded = encode_frames(config, 40, [&](int frame) {
    Bytes bytes = make_frame(config, Content::scene, frame);
    for (int i = 0; i < kFrameSize; ++i) {
      const int black = i < kArea ? 16 : 128;
      bytes[i] = static_cast<std::uint8_t>(black + (bytes[i] - black) * std::clamp(23 - frame, 0, 11) / 11);
    }
    return bytes;
  });
  const std::span last = std::span(encoded.reconstruction).last(kFrameSize);
  for (int i = 0; i < kFrameSize; ++i) ASSERT_NEAR(last[i], i < kArea ? 16 : 128, 2) << i;
}

TEST(Look, TheFirstPictureIsNoCoarserThanThoseAfterIt) {
  for (const Refresh refresh : {Refresh::idr, Refresh::cra}) {
    Config config = usual();
    config.intra_period = 14;
    config.refresh = refresh;
    const Encoded encoded = encode(config, 20);
    EXPECT_GT(encoded.packets[0].psnr[0],
              std::ranges::find(encoded.packets, 1, &Packet::frame)->psnr[0] - 1.5);
  }
}

TEST(Look, ChromasQpFollowsTheContentTheFormatAndTheTransfer) {
  const auto offset = [](const Config& config, const std::function<Bytes(int)>& source) {
    return stated(encode_frames(config, 1, source), "slice_chroma_qp_offset").at(0);
  };
  const auto coloured = [](int frame) {
    Bytes bytes = grainy(frame);
    std::copy_n(bytes.begin(), kArea / 2, &bytes[kArea]);
    return bytes;
  };
  Config config = usual();
  const std::int64_t plain = offset(config, grainy);
  EXPECT_GT(offset(config, coloured), plain);
  config.signal.transfer_characteristics = 16;
  const std::int64_t pq = offset(config, grainy);
  EXPECT_LT(pq, plain);
  config.hdr10_opt = true;
  EXPECT_LT(offset(config, grainy), pq);
  config = usual();
  config.chroma_format = ChromaFormat::yuv444;
  EXPECT_GT(offset(config, grainy), plain);
}

TEST(Look, AdaptiveQuantisationFavoursTheDarkUnlessTheVideoIsPq) {
  const auto size = [](int aq_mode, int transfer) {
    Config config = usual(24);
    config.aq_mode = aq_mode;
    config.signal.transfer_characteristics = transfer;
    return encode_frames(config, 3, grainy).stream.size();
  };
  EXPECT_GT(size(3, 1), size(2, 1));
  EXPECT_EQ(size(3, 16), size(2, 16));
  EXPECT_NE(size(0, 1), size(2, 1));
}

TEST(Limits, BFramesAndReferencesShapeTheGroups) {
  for (const int most : {0, 1, 3}) {
    Config config = usual();
    config.max_b_frames = most;
    config.references = most + 1;
    const Encoded encoded = encode(config, 13);
    std::size_t longest_list = 0;
    for (const Packet& packet : encoded.packets) {
      EXPECT_LE(packet.frame - packet.coding_index, most);
      EXPECT_TRUE(most > 0 || packet.type != SliceType::b);
      longest_list = std::max(longest_list, packet.references[0].size());
    }
    EXPECT_EQ(longest_list, most + 1);
    EXPECT_TRUE(decodes_exactly(encoded));
  }
}

TEST(Limits, ACutSoonAfterAKeyframeIsAPlainIntraPicture) {
  Config config = usual();
  const Script script = [](int frame) { return frame < 10 ? Content::scene : Content::other_scene; };
  EXPECT_EQ(encode(config, 16, script).keyframes(), (std::vector<std::int64_t>{0, 10}));
  config.min_keyframe_interval = 11;
  const Encoded encoded = encode(config, 16, script);
  EXPECT_EQ(encoded.keyframes(), std::vector<std::int64_t>{0});
  EXPECT_EQ(std::ranges::find(encoded.packets, 10, &Packet::frame)->type, SliceType::i);
}

TEST(Limits, QpsStayBetweenTheLeastAndTheMost) {
  Config config = usual();
  config.min_qp = 36;
  config.max_qp = 38;
  const auto [least, most] = std::ranges::minmax(encode(config, 17).packets, {}, &Packet::qp);
  EXPECT_EQ(least.qp, 36);
  EXPECT_EQ(most.qp, 38);
  config.min_qp = 39;
  EXPECT_EQ(refusal(config), "MinQP: is above MaxQP");
}

}  // namespace
}  // namespace wavetile::test

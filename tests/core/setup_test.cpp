#include "encoder/setup/stream_setup.hpp"
#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

bool mentions(const std::string& message, const std::string& words) {
  return message.find(words) != std::string::npos;
}

TEST(Tiles, RefusesColumnNarrowerThan256) {
  Config config = config_from("lowdelay_main", 352, 288);
  config.tile_columns = 2;
  EXPECT_PRED2(mentions, refusal(config), "2x1 grid on 352x288 gives tile column 1 only 192 samples");
}

TEST(Tiles, RefusesExplicitRowsThatLeaveNoLastOne) {
  Config config = config_from("lowdelay_main", 352, 288);
  config.tile_rows = 2;
  config.uniform_tiles = false;
  config.tile_row_heights = {5};
  EXPECT_PRED2(mentions, refusal(config), "tile row 2 only 0 samples");
}

TEST(Level, FollowsSizeRateTilesAndBitrate) {
  Config config = config_from("randomaccess_main", 1920, 1080);
  const auto level = [&] { return Encoder(config).info().level_idc; };
  config.frame_rate = {30, 1};
  EXPECT_EQ(level(), 120);
  config.frame_rate = {60, 1};
  EXPECT_EQ(level(), 123);
  config.max_bitrate = 40'000'000;
  EXPECT_EQ(Encoder(config).info().tier, Tier::main);
  EXPECT_EQ(level(), 153);
  config.tier = Tier::high;
  EXPECT_EQ(level(), 123);
  config.tile_columns = 6;
  config.tile_rows = 4;
  EXPECT_EQ(level(), 150);
}

TEST(Level, IsRaisedWithANotice) {
  Config config = config_from("lowdelay_main", 1920, 1080);
  config.level_idc = 123;
  EXPECT_TRUE(Encoder(config).take_notices().empty());
  config.tile_columns = 6;
  EXPECT_PRED2(mentions, Encoder(config).take_notices().at(0), "raised from 4.1 to 5");
}

TEST(Setup, RefusesAReferenceThatIsNotCodedYet) {
  Config config = config_from("lowdelay_main", 64, 64);
  config.gop[1].references = {1};
  EXPECT_PRED2(mentions, refusal(config), "Frame2: reference 1 is not coded before");
}

TEST(Setup, RefusesTenBitsInMainProfile) {
  Config config = config_from("lowdelay_main", 64, 64);
  config.internal_bit_depth = 10;
  EXPECT_PRED2(mentions, refusal(config), "Profile");
}

TEST(Setup, TilesWinOverWaveFrontSynchroWithANotice) {
  Config config = config_from("lowdelay_main", 512, 64);
  config.tile_columns = 2;
  config.entropy_sync = true;
  EXPECT_PRED2(mentions, Encoder(config).take_notices().at(0), "tiles only");
}

TEST(Setup, AConfigGetsTheLookaheadThatSuitsItsPresetSizeAndRate) {
  const auto depth = [](int width, int height, Preset preset, std::int64_t cap = 0,
                        int given = Config{}.lookahead) {
    Config config;
    config.width = width;
    config.height = height;
    config.preset = preset;
    config.max_bitrate = cap;
    config.lookahead = given;
    std::vector<std::string> notices;
    return encoder::settle(config, notices).lookahead;
  };
  EXPECT_EQ(depth(1920, 1080, Preset::medium), 20);
  EXPECT_EQ(depth(3840, 2160, Preset::medium), 4);
  EXPECT_EQ(depth(1920, 1080, Preset::veryfast), 4);
  EXPECT_EQ(depth(3840, 2160, Preset::veryfast, 9'000'000), 20);
  EXPECT_EQ(depth(3840, 2160, Preset::veryfast, 0, 20), 20);
  EXPECT_THROW(depth(64, 64, Preset::medium, 0, -2), Error);
}

TEST(Setup, TheBufferIsJudgedRightlyAtTheLargestNumbers) {
  Config config = config_from("lowdelay_main", 64, 64);
  config.hrd_parameters = true;
  config.max_bitrate = config.buffer_size = 10'000'000'000;
  config.frame_rate = {1'000'000'000, 40'000'001};
  EXPECT_EQ(refusal(config), "");
  config.frame_rate = {900'000'000, 1'000'000'000};  // a picture lasts longer than the buffer
  EXPECT_PRED2(mentions, refusal(config), "BufferSize");
}

TEST(Send, ARefusedPictureChangesNothing) {
  Config config = config_from("lowdelay_main", 64, 64);
  config.refresh = Refresh::idr;
  const auto run = [&](bool errs) {
    return encode(config, 4, always(Content::scene), [&](Encoder& encoder, int frame) {
      if (frame != 2) return;
      encoder.force_keyframe();
      if (!errs) return;
      const Bytes bytes = make_frame(config, Content::noise, 0);
      EXPECT_THROW(encoder.send({{bytes.data(), bytes.data(), bytes.data()}, {64, 31, 32}}), Error);
      EXPECT_THROW(encoder.send({{bytes.data(), bytes.data(), nullptr}, {64, 32, 32}}), Error);
    });
  };
  const Encoded encoded = run(true);
  EXPECT_EQ(encoded.keyframes(), (std::vector<std::int64_t>{0, 2}));
  EXPECT_TRUE(encoded.stream == run(false).stream);
}

}  // namespace
}  // namespace wavetile::test

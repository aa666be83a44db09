#include <cstdlib>

#include "tests/core/support.hpp"
#include "wavetile/options.hpp"

namespace wavetile::test {
namespace {

/// WAVETILE_SEEDS asks for a longer run.
int seed_count() {
  const char* given = std::getenv("WAVETILE_SEEDS");
  return given != nullptr ? std::stoi(given) : 48;
}

std::string as_text(const Config& config) {
  std::string text;
  for (const auto& [key, value] : describe({config, {}, {}})) text += key + "=" + value + " ";
  return text;
}

class RandomOptions : public testing::TestWithParam<int> {};

TEST_P(RandomOptions, DecodeToTheReconstructionAtAnyThreadCount) {
  const int seed = GetParam();
  Config config = random_config(seed);
  const int frames =
      std::clamp(300000 / (config.width * config.height), 3, config.intra_period == 1 ? 3 : 17 + seed % 19);
  const Script script = [&](int frame) {
    if (seed % 7 == 0) return frame % 3 == 2 ? Content::noise : Content::extremes;
    return frame > 5 && seed % 3 == 0 ? Content::other_scene : Content::scene;
  };
  config.threads = 1;
  const Encoded alone = encode(config, frames, script);
  EXPECT_TRUE(decodes_exactly(alone)) << as_text(config);

  config.threads = 5;
  config.schedule = seed % 2 == 0 ? Schedule::row : Schedule::release;
  EXPECT_TRUE(encode(config, frames, script).stream == alone.stream);
}

INSTANTIATE_TEST_SUITE_P(Conformance, RandomOptions, testing::Range(0, seed_count()));

TEST(Conformance, LosslessGivesBackTheSource) {
  for (const Preset preset : {Preset::reference, Preset::ultrafast}) {
    Config config = config_from("randomaccess_main10", 70, 50);
    config.preset = preset;
    config.input_bit_depth = 10;
    config.transquant_bypass = config.lossless = true;
    const Script script = [](int frame) {
      return frame == 3 ? Content::noise : frame > 3 ? Content::black : Content::scene;
    };
    Bytes source;
    for (int frame = 0; frame < 6; ++frame) {
      const Bytes bytes = make_frame(config, script(frame), frame);
      source.insert(source.end(), bytes.begin(), bytes.end());
    }
    const Encoded encoded = encode(config, 6, script);
    EXPECT_TRUE(encoded.reconstruction == source);
    EXPECT_TRUE(decodes_exactly(encoded));
  }
}

TEST(Conformance, BlockQpsSurviveTilesAndRowStarts) {
  for (const bool tiles : {false, true}) {
    Config config = config_from("randomaccess_main", 520, 200);
    config.preset = Preset::fast;
    config.lookahead = 8;
    config.tile_columns = config.tile_rows = tiles ? 2 : 1;
    config.entropy_sync = !tiles;
    EXPECT_TRUE(decodes_exactly(encode(config, 9)));
  }
}

TEST(Conformance, PictureOrderSurvivesItsLowBitsWrapping) {
  Config config = config_from("randomaccess_main", 16, 16);
  config.preset = Preset::ultrafast;
  EXPECT_TRUE(decodes_exactly(encode(config, 300)));
}

}  // namespace
}  // namespace wavetile::test

#include <cstdlib>

#include "tests/core/support.hpp"
#include "wavetile/options.hpp"

namespace wavetile::test {
namespace {

std::string as_text(const Config& config) {
  std::string text;
  for (const auto& [key, value] : describe({config, {}, {}})) text += key + "=" + value + " ";
  return text;
}

/// WAVETILE_KEEP names a folder for each seed's stream, and for its options and notices.
void keep(int seed, const Config& config, const Encoded& encoded) {
  const char* folder = std::getenv("WAVETILE_KEEP");
  if (folder == nullptr) return;
  std::filesystem::create_directories(folder);
  const std::string base = std::string(folder) + "/" + std::to_string(seed);
  std::string text = as_text(config) + (config.gop.empty() ? "\nbuilt-in GOP\n" : "\nwritten GOP\n");
  for (const std::string& notice : encoded.notices) text += notice + "\n";
  write_file(base + ".265", encoded.stream);
  write_file(base + ".txt", {text.begin(), text.end()});
}

Script script_for(int seed) {
  return [seed](int frame) {
    if (seed % 7 == 0) return frame % 3 == 2 ? Content::noise : Content::extremes;
    if (seed % 11 == 0) return frame % 4 < 2 ? Content::harsh_noise : Content::faint_noise;
    if (seed % 3 == 0) return seed % 2 == 0 ? Content::scene : Content::fading;
    constexpr Content kShots[] = {Content::scene, Content::other_scene, Content::scene, Content::black,
                                  Content::text};
    return kShots[frame / (2 + seed % 23) % 5];
  };
}

class RandomOptions : public testing::TestWithParam<int> {};

TEST_P(RandomOptions, AreLegalAndDecodeToTheReconstructionAtAnyThreadCount) {
  const int seed = GetParam();
  Config config = random_config(seed);
  SCOPED_TRACE(as_text(config));
  const int affordable =
      (config.preset == Preset::reference || config.preset >= Preset::slower ? 40000 : 120000) /
      (config.width * config.height);
  const int frames = std::clamp(affordable, 3, config.intra_period == 1 ? 3 : 17 + seed % 53);
  const Script script = script_for(seed);
  config.threads = 1;
  const Encoded alone = encode(config, frames, script);
  keep(seed, config, alone);
  EXPECT_TRUE(decodes_whole_and_in_parts(alone, config));

  config.threads = 5;
  config.schedule = seed % 2 == 0 ? Schedule::row : Schedule::release;
  EXPECT_TRUE(encode(config, frames, script).stream == alone.stream);
}

INSTANTIATE_TEST_SUITE_P(Conformance, RandomOptions, seeds(64),
                         [](const auto& seed) { return std::to_string(seed.param); });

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

#include "wavetile/options.hpp"

#include <gtest/gtest.h>

#include <map>
#include <set>

namespace wavetile {
namespace {

using Keys = std::initializer_list<std::pair<const char*, const char*>>;

Options with(Keys keys, const char* cfg = nullptr) {
  Options options;
  if (cfg != nullptr) options.load_text(cfg, "a.cfg");
  for (const auto& [key, value] : keys) options.set(key, value);
  return options;
}

Settings from_cfg(std::string_view bytes) {
  Options options;
  options.load_text(bytes, "a.cfg");
  return options.resolve();
}

std::string value_of(const Settings& settings, const std::string& key) {
  const auto pairs = describe(settings);
  return std::map<std::string, std::string>(pairs.begin(), pairs.end())[key];
}

std::string refusal_of(std::string_view cfg) {
  try {
    from_cfg(cfg);
  } catch (const Error& error) {
    return error.what();
  }
  return "accepted";
}

std::string widened(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

TEST(CfgFile, ReadsTheSameHoweverItWasSaved) {
  const auto clean = describe(from_cfg("QP : 22\nInputFile : my clip é😀.yuv\nIntraQPOffset : -2\n"));
  const std::u16string marked = u"\ufeffQP : 22\r\nInputFile : my clip é😀.yuv\r\nIntraQPOffset : -2\r\n";
  for (const std::string& variant : std::vector<std::string>{
           "QP : 22\r\nInputFile : my clip é😀.yuv\r\nIntraQPOffset : -2",
           "QP : 22\rInputFile : my clip é😀.yuv\rIntraQPOffset : -2\r\x1a",
           "\xef\xbb\xbfQP : 22\nInputFile : my clip é😀.yuv\nIntraQPOffset : -2\n",
           "\tqp\t=\t22\t# low\n\n  # a: b\nINPUTFILE=\"my clip é😀.yuv\" # quoted\nintraqpoffset:-2\n",
           "QP\u00a0:\u00a022\nInputFile : \u201cmy clip é😀.yuv\u201d\nIntraQPOffset : \u22122\n",
           widened(marked, false), widened(marked, true), widened(marked.substr(1), false)}) {
    EXPECT_EQ(describe(from_cfg(variant)), clean) << variant;
  }
}

TEST(CfgFile, KeepsSeparatorsAndQuotedHashesInPaths) {
  EXPECT_EQ(from_cfg("InputFile = C:\\clips\\a=b.yuv").job.input_file, "C:\\clips\\a=b.yuv");
  EXPECT_EQ(from_cfg("InputFile : 'take #2.yuv' # comment").job.input_file, "take #2.yuv");
}

TEST(CfgFile, ErrorsGiveFileLineAndCause) {
  EXPECT_EQ(refusal_of("\r\n# c\r\nSerchRange : 8"),
            "a.cfg:3: unknown option 'SerchRange'; did you mean SearchRange?");
  EXPECT_EQ(refusal_of("SAO : 1\nQP : 52"), "a.cfg:2: QP=52: expected a whole number from 0 to 51");
  EXPECT_EQ(refusal_of("QP 32"), "a.cfg:1: 'QP 32': expected 'Key : value'");
  EXPECT_EQ(refusal_of("Stats : \"a"), "a.cfg:1: 'Stats : \"a': the quote is not closed");
  EXPECT_EQ(refusal_of("Crf : 24,5"),
            "a.cfg:1: Crf=24,5: expected a number from 0 to 51, with a decimal point, not a comma");
  EXPECT_EQ(refusal_of(std::string("QP\0\0\0", 5)), "a.cfg: not a text file");
  EXPECT_EQ(refusal_of(std::string((1 << 20) + 1, '#')), "a.cfg: a cfg file may be at most 1 MiB");
}

TEST(CfgFile, OneThatFailsChangesNothing) {
  Options options;
  EXPECT_THROW(options.load_text("QP : 1\nNonsense : 1", "a.cfg"), Error);
  EXPECT_EQ(describe(options.resolve()), describe({}));
}

TEST(Options, ACfgFileAnywhereBringsHmDefaults) {
  Options options = with({{"SAO", "0"}});
  EXPECT_EQ(options.resolve().config.lookahead, Config{}.lookahead);
  options.load_text("", "empty.cfg");
  const Config config = options.resolve().config;
  EXPECT_EQ(config.preset, Preset::reference);
  EXPECT_EQ(config.lookahead, 0);
  EXPECT_EQ(config.intra_period, -1);
  EXPECT_EQ(config.search_range, 96);
  EXPECT_FALSE(config.lambda_from_qp || config.signal.timing || config.crf.has_value() || config.sao);
}

TEST(Options, LaterWinsEvenOverARefusal) {
  const Config config =
      with({{"Profile", "main10"}, {"-q", "20"}}, "Profile : main-RExt\nQP : 99").resolve().config;
  EXPECT_EQ(config.profile, Profile::main10);
  EXPECT_EQ(config.qp, 20);
}

TEST(Options, GivenKeysBeatWhatTheSourceSays) {
  VideoSignal signal;
  signal.rotation = 90;
  signal.full_range = true;
  const Config config = with({{"Rotation", "0"}}).resolve({Rational{24, 1}, signal}).config;
  EXPECT_EQ(config.signal.rotation, 0);
  EXPECT_TRUE(config.signal.full_range);
  EXPECT_EQ(config.frame_rate.num, 24);
}

TEST(Options, FastSearchCountsOnlyWithoutMotionSearch) {
  EXPECT_EQ(from_cfg("").config.motion_search, MotionSearch::four_phase);
  EXPECT_EQ(from_cfg("FastSearch : 1").config.motion_search, MotionSearch::tz);
  EXPECT_EQ(from_cfg("FastSearch : 0").config.motion_search, MotionSearch::full);
  EXPECT_EQ(from_cfg("MotionSearch : 4phase\nFastSearch : 1").config.motion_search, MotionSearch::four_phase);
}

TEST(Options, TilesOverridesTheTileBlockOfAnHmFile) {
  constexpr const char* kBlock =
      "TileUniformSpacing : 0\nNumTileColumnsMinus1 : 0\nTileColumnWidthArray : 4 5\n";
  const Config uniform = with({{"Tiles", "3x2"}}, kBlock).resolve().config;
  EXPECT_TRUE(uniform.uniform_tiles && uniform.tile_column_widths.empty());
  EXPECT_EQ(uniform.tile_columns * 10 + uniform.tile_rows, 32);
  const Config spaced = with({{"NumTileColumnsMinus1", "2"}}, kBlock).resolve().config;
  EXPECT_FALSE(spaced.uniform_tiles);
  EXPECT_EQ(spaced.tile_column_widths, (std::vector{4, 5}));
}

TEST(Options, MissingFeaturesAreRefusedByNameOnlyWhenOn) {
  for (const OptionInfo& option : option_table()) {
    if (option.support != Support::refused) continue;
    EXPECT_EQ(refusal_of(option.key + ": " + option.values.substr(0, option.values.find(' '))), "accepted");
    EXPECT_EQ(refusal_of(option.key + ": 7"),
              "a.cfg:1: " + option.key + "=7: not supported (" + option.help + ")");
  }
  for (const std::string line : {"Profile=main_444_16", "SliceMode=2", "InternalBitDepth=16"}) {
    EXPECT_TRUE(refusal_of(line).starts_with("a.cfg:1: " + line + ": not supported")) << line;
  }
}

TEST(Options, KeysOfAFeatureThatIsOffAreNotRead) {
  const Settings settings =
      from_cfg("TargetBitrate : lots\nRCLCUSeparateModel : 1\nScalingListFile : x\nSliceArgument : ?");
  EXPECT_EQ(describe(settings), describe(from_cfg("")));
  EXPECT_TRUE(settings.notices.empty());
  EXPECT_EQ(with({{"TargetBitrate", "1M"}}).resolve().notices,
            std::vector<std::string>{"TargetBitrate has no effect: it needs RateControl=1"});
}

TEST(Options, HmHeuristicsShareOneNotice) {
  EXPECT_EQ(
      from_cfg("SAOLcuBoundary : 1\nRDpenalty : 0\nRateControl : 1\nKeepHierarchicalBit : 2").notices,
      std::vector<std::string>{
          "these keys steer HM's own encoder and have no effect here: SAOLcuBoundary, KeepHierarchicalBit"});
}

TEST(Options, KeysThatThePresetOverridesShareOneNotice) {
  const char* cfg =
      "SignHideFlag : 1\nMaxNumMergeCand : 5\nQuadtreeTUMaxDepthInter : 3\nQuadtreeTUMaxDepthIntra : 3\n"
      "AMP : 1\nTransformSkip : 1\nFEN : 1";
  EXPECT_TRUE(from_cfg(cfg).notices.empty());
  const std::vector<std::string> notices = with({{"Preset", "ultrafast"}}, cfg).resolve().notices;
  ASSERT_EQ(notices.size(), 1U);
  for (const char* key : {"SignHideFlag (off)", "MaxNumMergeCand", "QuadtreeTUMaxDepthInter (at most 1)",
                          "QuadtreeTUMaxDepthIntra (at most 1)", "AMP", "TransformSkip", "FEN"})
    EXPECT_NE(notices[0].find(key), std::string::npos) << key;
  EXPECT_EQ(with({{"Preset", "ultrafast"}, {"TemporalFilter", "auto"}}).resolve().notices,
            std::vector<std::string>{"this Preset overrides these keys: TemporalFilter (no denoising)"});
}

TEST(Options, KeysThatAreObeyedOrNotGivenGetNoNotice) {
  EXPECT_TRUE(with({{"Preset", "ultrafast"}}).resolve().notices.empty());
  EXPECT_TRUE(with({{"Preset", "ultrafast"},
                    {"SignHideFlag", "0"},
                    {"MaxNumMergeCand", "1"},
                    {"AMP", "0"},
                    {"QuadtreeTUMaxDepthInter", "1"},
                    {"TransformSkip", "1"},
                    {"ScreenContent", "1"}})
                  .resolve()
                  .notices.empty());
}

TEST(Options, AKeyThatAnotherRulesOutIsNamed) {
  const auto notices = [](Keys keys) { return with(keys).resolve().notices; };
  using Texts = std::vector<std::string>;
  EXPECT_EQ(notices({{"Lookahead", "8"}, {"ZeroLatency", "1"}}),
            Texts{"Lookahead has no effect: it needs ZeroLatency=0"});
  EXPECT_EQ(notices({{"Lookahead", "8"}, {"IntraPeriod", "1"}}),
            Texts{"Lookahead has no effect: it needs an IntraPeriod other than 1"});
  EXPECT_EQ(notices({{"SAO", "1"}, {"CostMode", "lossless"}}),
            Texts{"SAO has no effect: it needs lossy coding"});
  EXPECT_EQ(notices({{"Tune", "visual"}, {"Lookahead", "0"}}),
            Texts{"Tune has no effect: it needs a Lookahead above 0"});
}

TEST(Options, TheLookaheadIsDescribedAsTheEncoderWillSettleIt) {
  Settings settings = Options().resolve();
  EXPECT_EQ(value_of(settings, "Lookahead"), "20");
  settings.config.width = 3840;
  settings.config.height = 2160;
  EXPECT_EQ(value_of(settings, "Lookahead"), "4");
}

TEST(Options, LosslessNeedsBothFlagsOrCostMode) {
  EXPECT_TRUE(from_cfg("CUTransquantBypassFlagForce : 1\nTransquantBypassEnableFlag : 1").config.lossless);
  EXPECT_TRUE(from_cfg("CostMode : lossless\nTransquantBypassEnable : 0").config.lossless);
  EXPECT_FALSE(from_cfg("CUTransquantBypassFlagForce : 1").config.lossless);
  const Settings enabled = from_cfg("TransquantBypassEnable : 1");
  EXPECT_FALSE(enabled.config.lossless);
  EXPECT_EQ(enabled.notices.size(), 1U);
}

TEST(Options, ReadsValuesAsPeopleWriteThem) {
  const auto read = [](const char* key, const char* text) {
    return value_of(with({{key, text}}).resolve(), key);
  };
  EXPECT_EQ(read("FrameRate", "29.97"), "30000/1001");
  EXPECT_EQ(read("FrameRate", "23.976"), "24000/1001");
  EXPECT_EQ(read("FrameRate", "12.5"), "25/2");
  EXPECT_EQ(read("MaxBitrate", "2.5M"), "2500000");
  EXPECT_EQ(read("Level", "4.0"), "4");
  EXPECT_EQ(read("SAO", "False"), "0");
  EXPECT_EQ(read("Device", "OpenCL:1"), "opencl:1");
  EXPECT_THROW(read("MaxBitrate", "500.000"), Error);
  EXPECT_THROW(read("QP", "32.5"), Error);
  EXPECT_THROW(read("FrameRate", "0"), Error);
}

TEST(Options, ZonesHaveX265sSyntax) {
  const Settings settings = from_cfg("Zones : 0,99,q=20.5/ 50, 60, B=0.25");
  const std::vector<Zone>& zones = settings.config.zones;
  ASSERT_EQ(zones.size(), 2U);
  EXPECT_TRUE(zones[0].first == 0 && zones[0].last == 99 && zones[0].qp == 20.5);
  EXPECT_TRUE(zones[1].first == 50 && !zones[1].qp && zones[1].bitrate_factor == 0.25);
  EXPECT_EQ(value_of(settings, "Zones"), "0,99,q=20.5/50,60,b=0.25");
}

TEST(Options, ABadZoneIsNamedWithItsFault) {
  for (const auto& [zone, cause] : Keys{{"0,9", "expected FIRST,LAST,q=QP"},
                                        {"0,9,q,20", "expected FIRST,LAST,q=QP"},
                                        {"0,9,crf=20", "expected FIRST,LAST,q=QP"},
                                        {"-1,9,q=20", "the first frame: expected a whole number"},
                                        {"9,8,q=20", "it ends before it starts"},
                                        {"0,9,q=52", "q: expected a number from 0 to 51"},
                                        {"0,9,b=0", "b: expected a number from 0.01 to 100"}}) {
    const std::string refusal = refusal_of(std::string("Zones : 0,0,q=1/") + zone);
    EXPECT_NE(refusal.find(std::string("zone '") + zone + "': " + cause), std::string::npos) << refusal;
  }
}

TEST(Options, KeyframeSecondsAndTemporalLayersHaveRanges) {
  EXPECT_EQ(from_cfg("KeyframeSeconds : 0.5").config.keyframe_seconds, 0.5);
  EXPECT_TRUE(refusal_of("KeyframeSeconds : -1").ends_with("expected a number from 0 to 86400"));
  EXPECT_EQ(from_cfg("TemporalLayers : 3\nZeroLatency : 1").config.temporal_layers, 3);
  EXPECT_TRUE(refusal_of("TemporalLayers : 4\nZeroLatency : 1").ends_with("from 1 to 3"));
  EXPECT_EQ(
      with({{"TemporalLayers", "2"}}).resolve().notices,
      std::vector<std::string>{"TemporalLayers has no effect: it needs ZeroLatency=1 and no FrameN lines"});
}

TEST(Options, ASmallerCtuTakesTheDefaultsDownWithIt) {
  const Config config = with({{"MaxCUSize", "16"}}).resolve().config;
  EXPECT_EQ(config.partition_depth, 2);
  EXPECT_EQ(config.log2_max_tu, 4);
  EXPECT_NE(refusal_of("MaxCUWidth : 32\nMaxCUHeight : 64").find("CTUs are square"), std::string::npos);
}

TEST(GopLine, EveryLayoutAndInterRpsFormGivesTheSameEntry) {
  const std::string start = "Frame1 : B 1 3 ";
  for (const char* middle : {"0 0 0 0 0.5 1 -1 2 2", "0 0 0.5 1 -1 2 2", "0.5 1 -1 2 2"}) {
    for (const char* end : {"", " 0", " 2 -1", " 1 -1 4 1 0 1 1"}) {
      EXPECT_EQ(value_of(from_cfg(start + middle + " 3 -1 -3 1" + end), "Frame1"),
                "B 1 3 0 0 0 0 0.5 1 -1 2 2 3 -1 -3 1 0");
    }
  }
}

TEST(GopLine, ColumnsLandInTheirFields) {
  const GopEntry entry = from_cfg("Frame1 : P 1 5 -6.5 0.25 2 3 0.75 4 -4 1 1 2 -1 -2 0").config.gop.at(0);
  EXPECT_EQ(entry.type, SliceType::p);
  EXPECT_EQ((std::vector{entry.qp_model_offset, entry.qp_model_scale, entry.qp_factor}),
            (std::vector{-6.5, 0.25, 0.75}));
  EXPECT_EQ((std::vector{entry.qp_offset, entry.cb_qp_offset, entry.cr_qp_offset, entry.tc_offset_div2,
                         entry.beta_offset_div2, entry.temporal_id, entry.active_references}),
            (std::vector{5, 2, 3, 4, -4, 1, 1}));
  EXPECT_EQ(entry.references, (std::vector{-1, -2}));
}

TEST(GopLine, MissingLinesAndColumnsAreNamed) {
  EXPECT_TRUE(refusal_of("GOPSize : 2\nFrame1 : P 1 0 1 0 0 0 1 1 -1 0")
                  .starts_with("a.cfg:1: GOPSize=2: Frame2 is missing"));
  EXPECT_TRUE(refusal_of("Frame1 : P 1 5 -6.5 0.25 0 0 1 0 0 0 2 2 -1")
                  .ends_with("before column 15 (reference picture)"));
  EXPECT_TRUE(from_cfg("IntraPeriod : 1\nGOPSize : 1").config.gop.empty());
  EXPECT_EQ(from_cfg("GOPSize : 1\nFrame1 : P 1 0 1 0 0 0 1 1 -1 0\nFrame2 : unread").config.gop.size(), 1U);
}

TEST(OptionTable, EveryNameLeadsToItsOwnRow) {
  std::set<std::string> keys;
  for (const OptionInfo& option : option_table()) {
    EXPECT_TRUE(keys.insert(option.key).second) << option.key;
    std::vector<std::string> names = option.aliases;
    names.push_back(option.numbered ? option.key.substr(0, option.key.size() - 1) + "2" : option.key);
    if (!option.flag.empty()) names.push_back(option.flag);
    for (const std::string& name : names) EXPECT_EQ(find_option(name).key, option.key);
  }
}

TEST(OptionTable, EveryChoiceIsStoredAndDescribed) {
  for (const OptionInfo& option : option_table()) {
    // The rest are commands, other keys' second forms, or depend on another key.
    if (option.default_value.empty() || !option.parent.empty() || option.key == "TileUniformSpacing")
      continue;
    for (const std::string& choice : option.choices) {
      EXPECT_EQ(value_of(with({{option.key.c_str(), choice.c_str()}}).resolve(), option.key), choice)
          << option.key;
    }
  }
}

}  // namespace
}  // namespace wavetile

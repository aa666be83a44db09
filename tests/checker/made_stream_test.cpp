// Each test has a stream at the edge of a rule, and one just past it.
#include "tests/checker/made_stream.hpp"

#include <gtest/gtest.h>

#include "tests/checker/verdict.hpp"

namespace wavetile::checker {
namespace {

constexpr int kTrailR = kTrail + 1;

std::string judge(const MadeStream& made) { return verdict(made.bytes(), {.slice_data = false}); }

std::string judge(const MadeStream& made, std::string_view field, int value) {
  return verdict(alter(made.bytes(), field, value), {.slice_data = false});
}

/// An IDR picture, and then pictures that each use the one before.
MadeStream chain(int count) {
  MadeStream made{{{kIdrWithRadl, 0}}};
  for (int poc = 1; poc < count; ++poc) made.pictures.push_back({kTrailR, poc, {poc - 1}});
  return made;
}

TEST(Checker, FindsAMissingReference) {
  MadeStream made = chain(3);
  made.pictures[2].keeps = {0};
  EXPECT_EQ(judge(made), "");
  made.pictures[2] = {kTrailR, 2, {1}};
  made.pictures.push_back({kTrailR, 3, {0}});
  EXPECT_EQ(judge(made), "references");
}

TEST(Checker, FindsACraThatKeepsWhatPrecedesThePreviousIrap) {
  MadeStream made{{{kIdrAlone, 0}, {kCra, 2, {}, {0}}, {kRasl + 1, 1, {0, 2}}, {kCra, 4, {}, {2}}}};
  made.reorder = 1;
  EXPECT_EQ(judge(made), "");
  made.pictures[3].keeps = {2, 1};
  EXPECT_EQ(judge(made), "cra-references");
  made.pictures[3] = {kCra, 4, {2}};
  EXPECT_EQ(judge(made), "cra-references");
  made.pictures[3] = {kTrailR, 3, {2}, {0}};
  EXPECT_EQ(judge(made), "references");
}

TEST(Checker, ExcusesOnlyRaslPicturesAfterASeek) {
  MadeStream made{{{kCra, 2, {}, {0}}, {kRasl, 1, {0, 2}}, {kTrailR, 3, {2}}}};
  made.reorder = 1;
  EXPECT_EQ(judge(made), "");
  made.pictures[1].type = kRadl;
  EXPECT_EQ(judge(made), "references");
}

TEST(Checker, FindsPicturesOfTheWrongType) {
  MadeStream made{{{kIdrWithRadl, 0}, {kRadl, -1, {0}}, {kTrailR, 1, {0}}}};
  made.reorder = 2;
  EXPECT_EQ(judge(made), "");
  for (const int type : {kTrail, kRasl}) {
    MadeStream wrong = made;
    wrong.pictures[1].type = type;
    EXPECT_EQ(judge(wrong), "picture-type");
  }
  std::swap(made.pictures[1], made.pictures[2]);
  EXPECT_EQ(judge(made), "picture-type");
  EXPECT_EQ(judge({{{kTrailR, 0}}}), "picture-type");
}

TEST(Checker, FindsReferencesThatASubLayerMayNotHave) {
  const auto with = [](int second_type, const MadePicture& third) {
    return judge({.pictures = {{kIdrAlone, 0}, {second_type, 1, {0}, {}, 1}, third}, .sub_layers = 2});
  };
  EXPECT_EQ(with(kTrailR, {kTrailR, 2, {1}, {}, 1}), "");
  EXPECT_EQ(with(kTrailR, {kTrailR, 2, {1}, {}, 0}), "references");
  EXPECT_EQ(with(kTrail, {kTrailR, 2, {1}, {}, 1}), "references");
  EXPECT_EQ(with(kTrailR, {kStsa, 2, {0}, {1}, 1}), "");
  EXPECT_EQ(with(kTrailR, {kStsa, 2, {1}, {}, 1}), "references");
  EXPECT_EQ(with(kTrailR, {kTsa, 2, {0}, {1}, 1}), "references");
  EXPECT_EQ(with(kTrailR, {kTrailR, 2, {0}, {}, 2}), "range");
}

TEST(Checker, FindsMoreThanEightCurrentReferences) {
  MadeStream made = chain(10);
  for (int poc = 2; poc < 10; ++poc) {
    for (int earlier = 0; earlier < poc - 1; ++earlier) made.pictures[poc].uses.push_back(earlier);
  }
  EXPECT_EQ(judge(made), "total-curr");
  made.pictures[9].keeps = {made.pictures[9].uses.back()};
  made.pictures[9].uses.pop_back();
  EXPECT_EQ(judge(made), "");
}

TEST(Checker, FindsAPocSpanOfHalfTheCycle) {
  MadeStream made{.pictures = {{kIdrAlone, 0}, {kTrailR, 4, {0}}, {kTrailR, 7, {0}}}, .poc_bits = 4};
  EXPECT_EQ(judge(made), "");
  made.pictures[2].poc = 8;
  EXPECT_EQ(judge(made), "poc-span");
  made.pictures = chain(40).pictures;
  EXPECT_EQ(judge(made), "");
}

TEST(Checker, FindsAnUnusedSetThatExceedsTheDpb) {
  MadeStream made = chain(2);
  made.buffers = 3;
  made.sps_set = {-1, -2};
  EXPECT_EQ(judge(made), "");
  made.sps_set = {-1, -2, -3};
  EXPECT_EQ(judge(made), "set-size");
}

TEST(Checker, FindsADpbTooSmallForOrderOrForTiming) {
  // POCs 4 and 3 wait for output while 2 is decoded from 1.
  MadeStream made{.pictures = {{kIdrAlone, 0}, {kTrailR, 4}, {kTrailR, 3}, {kTrailR, 1}, {kTrailR, 2, {1}}},
                  .buffers = 4,
                  .reorder = 2};
  EXPECT_EQ(judge(made), "");
  made.reorder = 1;
  EXPECT_EQ(judge(made), "output-order");
  made.reorder = 2;
  made.buffers = 3;
  EXPECT_EQ(judge(made), "output-order output-timing");

  // POCs 6 to 4 delay all output by two pictures, so POC 2 still waits when 3 is decoded beside 0 and 1.
  made.pictures = {{kIdrAlone, 0}, {kTrailR, 1, {0}}, {kTrailR, 2, {0, 1}}, {kTrailR, 3, {0, 1}},
                   {kTrailR, 6},   {kTrailR, 5},      {kTrailR, 4}};
  EXPECT_EQ(judge(made), "output-timing");
  made.buffers = 4;
  EXPECT_EQ(judge(made), "");
}

TEST(Checker, FindsPicturesBeyondTheLevel) {
  MadeStream made = chain(2);
  made.width = 384;  // by 320: all that level 2 holds, 30 times a second
  made.height = 320;
  made.buffers = 6;
  made.frame_rate = 30;
  EXPECT_EQ(judge(made), "");
  const auto with = [&](int MadeStream::*field, int value) {
    MadeStream changed = made;
    changed.*field = value;
    return judge(changed);
  };
  EXPECT_EQ(with(&MadeStream::buffers, 7), "level-size");
  EXPECT_EQ(with(&MadeStream::frame_rate, 31), "level-picture-rate");
  EXPECT_EQ(with(&MadeStream::tile_rows, 2), "level-size");
  EXPECT_EQ(with(&MadeStream::level_idc, 61), "level-size");
  made.frame_rate = 25;
  EXPECT_EQ(with(&MadeStream::height, 328), "level-size");
  made.level_idc = 123;
  EXPECT_EQ(with(&MadeStream::frame_rate, 300), "");
  EXPECT_EQ(with(&MadeStream::frame_rate, 301), "level-picture-rate");
  EXPECT_EQ(with(&MadeStream::level_idc, 150), "level-size");  // its CTUs are too small
  EXPECT_EQ(with(&MadeStream::tile_columns, 2), "profile");
}

TEST(Checker, FindsTooManySlicesOrTilesASecond) {
  MadeStream made = chain(2);
  made.frame_rate = 60;
  made.pictures[1].slices = 8;  // level 2 has 16 at 30 pictures a second
  EXPECT_EQ(judge(made), "");
  made.pictures[1].slices = 9;
  EXPECT_EQ(judge(made), "level-partitions");

  made = {.pictures = chain(2).pictures, .width = 512, .height = 128, .level_idc = 90, .frame_rate = 120};
  made.tile_columns = made.tile_rows = 2;
  EXPECT_EQ(judge(made), "");
  made.frame_rate = 121;
  EXPECT_EQ(judge(made), "level-partitions");
}

TEST(Checker, FindsAPictureBeyondMinCr) {
  // At level 2, 1.5 * 3686400 / 2 bytes a second, and 1 / 300 of that at first. Start codes do not count.
  for (const auto& [index, most] : {std::pair(0, 9216 + 5 * 4), {1, 110592 + 2 * 4}}) {
    MadeStream made = chain(2);
    made.pictures[index].bytes = most;
    EXPECT_EQ(judge(made), "");
    made.pictures[index].bytes = most + 1;
    EXPECT_EQ(judge(made), "level-min-cr");
  }
}

TEST(Checker, FindsARateBeyondTheLevel) {
  // Level 2 starts with 187500 bytes and gains 7500 a picture: five of 43500 use it up.
  MadeStream made = chain(6);
  for (int i = 1; i < 6; ++i) made.pictures[i].bytes = 43500 + 2 * 4;
  EXPECT_EQ(judge(made), "");
  ++made.pictures[5].bytes;
  EXPECT_EQ(judge(made), "level-cpb");
}

/// 1000 bytes a picture into a buffer of 5000, which holds 4000 at each removal.
MadeStream steady_stream(bool cbr) {
  MadeStream made = chain(40);
  made.hrd = {200000, 40000, cbr};
  for (MadePicture& picture : made.pictures) picture.bytes = 1000;
  made.pictures[0].initial_delay = 4 * 3600;
  return made;
}

TEST(Checker, FindsUnderflowOfTheStatedBuffer) {
  for (const bool cbr : {false, true}) {
    MadeStream made = steady_stream(cbr);
    made.pictures[20].bytes = 4000;
    EXPECT_EQ(judge(made), "");
    made.pictures[20].bytes = 4001;
    EXPECT_EQ(judge(made), "hrd-underflow");
  }
}

TEST(Checker, FindsOverflowOnlyAtAConstantRate) {
  MadeStream made = steady_stream(true);
  made.pictures[20].bytes = made.pictures[21].bytes = 500;
  EXPECT_EQ(judge(made), "");
  made.pictures[21].bytes = 499;
  EXPECT_EQ(judge(made), "hrd-overflow");
  made.hrd->cbr = false;
  EXPECT_EQ(judge(made), "");
}

TEST(Checker, FindsHrdFieldsThatDisagreeWithTheStream) {
  MadeStream made = steady_stream(true);
  made.pictures[20].initial_delay = 4 * 3600;
  EXPECT_EQ(judge(made), "");
  made.pictures[10].bytes = 999;
  EXPECT_EQ(judge(made), "hrd");

  made = steady_stream(true);
  made.pictures[39] = {kCra, 39};  // with no buffering period
  EXPECT_EQ(judge(made), "hrd");

  made = steady_stream(false);
  made.hrd->bit_rate = 64 * 26000;  // level 2 has 1650000
  made.hrd->cpb_size = 400000;
  EXPECT_EQ(judge(made), "level-cpb");
}

TEST(Checker, FindsOutputTimesOutOfOrder) {
  MadeStream made = steady_stream(true);
  made.pictures = {made.pictures[0], {kTrailR, 2, {0}}, {kTrailR, 1, {0}}};
  made.reorder = 1;
  EXPECT_EQ(judge(made), "");
  EXPECT_EQ(judge(made, "pic_dpb_output_delay", 1), "output-timing");
}

TEST(Checker, FindsOutputTimesThatJumpBetweenSequences) {
  MadeStream made = steady_stream(true);
  made.pictures = {made.pictures[0], made.pictures[1], made.pictures[0]};
  EXPECT_EQ(judge(made), "");
  made.pictures[2].extra_output_delay = 1;
  EXPECT_EQ(judge(made), "output-timing");
  made.pictures[0].extra_output_delay = made.pictures[1].extra_output_delay = 2;
  EXPECT_EQ(judge(made), "output-timing");
  EXPECT_EQ(judge(made, "no_output_of_prior_pics_flag", 1), "");
}

TEST(Checker, FindsALaterInitialDelayThatTheBufferDoesNotGive) {
  for (const bool cbr : {false, true}) {
    MadeStream made = steady_stream(cbr);
    made.pictures.resize(5);
    made.pictures[4] = made.pictures[0];  // a new sequence may change the sum of the delay and its offset
    made.pictures[4].initial_delay = 4 * 3600 + 2;
    EXPECT_EQ(judge(made), "hrd");
    made.pictures[4].initial_delay = 4 * 3600 - 2;
    EXPECT_EQ(judge(made), cbr ? "hrd" : "");
  }
}

TEST(Checker, FindsMessagesBeforeOrAmongThoseOfTheHrd) {
  const MadeMessage recovery_point{6, "1 1 0"};
  MadeStream made = steady_stream(false);
  made.pictures[0].messages = {recovery_point};
  EXPECT_EQ(judge(made), "");
  made.messages_first = true;
  EXPECT_EQ(judge(made), "sei-order");
  made.messages_first = false;
  made.pictures[0].messages = {{1, "1111 00000000"}, recovery_point};
  EXPECT_EQ(judge(made), "sei-order");

  made = chain(1);
  made.pictures[0].messages = {{1, ""}};  // picture timing with no HRD
  EXPECT_EQ(judge(made), "hrd");
}

TEST(Checker, FindsARecoveryPointBeyondHalfThePocCycle) {
  MadeStream made = chain(1);
  made.poc_bits = 4;
  made.pictures[0].messages = {{6, "000010001 1 0"}};  // -8
  EXPECT_EQ(judge(made), "");
  made.pictures[0].messages = {{6, "000010000 1 0"}};  // 8
  EXPECT_EQ(judge(made), "range");
}

/// Two tiles by two, with room for a third row.
MadeStream tiled_chain() {
  return {.pictures = chain(3).pictures,
          .width = 512,
          .height = 192,
          .level_idc = 93,
          .tile_columns = 2,
          .tile_rows = 2};
}

TEST(Checker, FindsAPpsThatTurnsTilesOffInsideASequence) {
  MadeStream made = tiled_chain();
  made.tile_columns = 1;
  made.pictures[1].pps = 1;
  made.second_tile_rows = 3;
  EXPECT_EQ(judge(made), "");
  made.second_tile_rows = 1;
  EXPECT_EQ(judge(made), "range");
}

TEST(Checker, FindsTileSetsThatTheHeadersContradict) {
  const auto with = [](std::string_view bits, int picture = 0) {
    MadeStream made = tiled_chain();
    made.pictures[picture].messages = {{139, bits}};
    return made;
  };
  EXPECT_EQ(judge(with("0 1 0")), "");  // each tile is a set
  EXPECT_EQ(judge(with("0 1 0", 1)), "tile-sets");
  EXPECT_EQ(judge(with("1 1 0")), "tile-sets");  // and decodes exactly
  EXPECT_EQ(judge(with("1 1 0"), "loop_filter_across_tiles_enabled_flag", 0), "");
  EXPECT_EQ(judge(with("0 0 0 1 1 1 010 00100 0 0")), "");           // one set, from tile 1 to 3
  EXPECT_EQ(judge(with("0 0 0 1 1 1 010 011 0 0")), "tile-sets");    // to 2
  EXPECT_EQ(judge(with("0 0 0 1 1 1 010 00110 0 0")), "tile-sets");  // to 5

  MadeStream made = with("0 1 0");
  made.pictures[2].pps = 1;
  made.second_tile_rows = 3;
  EXPECT_EQ(judge(made), "tile-sets");
  made.pictures[2].messages = made.pictures[0].messages;
  EXPECT_EQ(judge(made), "");
  made.tile_columns = made.tile_rows = *(made.second_tile_rows = 1);
  EXPECT_EQ(judge(made), "tile-sets");
}

constexpr int kHighPrecisionOffsets = 0b000000100;
constexpr int kImplicitRdpcm = 0b001000000;

TEST(Checker, FindsWeightsOutOfRange) {
  MadeStream made = chain(3);
  made.pictures[1].pps = 1;
  made.constraints = 0b100'110'001;  // Main 12
  made.depth = 10;
  const auto expect_range = [&](const char* field, int low, int high) {
    for (const int value : {low, high}) EXPECT_EQ(judge(made, field, value), "") << field;
    for (const int value : {low - 1, high + 1}) EXPECT_EQ(judge(made, field, value), "range") << field;
  };
  expect_range("delta_chroma_log2_weight_denom", -6, 1);
  expect_range("delta_luma_weight", -128, 127);
  expect_range("delta_chroma_weight", -128, 127);
  expect_range("luma_offset", -128, 127);
  expect_range("delta_chroma_offset", -512, 511);
  made.range_tools = kHighPrecisionOffsets;
  expect_range("luma_offset", -512, 511);
  expect_range("delta_chroma_offset", -2048, 2047);
  EXPECT_EQ(judge(made, "luma_log2_weight_denom", 8), "range");

  made.pictures[1].active = 8;  // three weights each, of 24 allowed
  EXPECT_EQ(judge(made), "");
  made.pictures[1].active = 9;
  EXPECT_EQ(judge(made), "range");
}

TEST(Checker, FindsFormatsAndToolsBeyondTheConstraintFlags) {
  struct Case {
    std::optional<int> constraints;
    int chroma_format, depth, range_tools;
    const char* expected;
  };
  const Case cases[] = {
      {0b111'111'001, 0, 8, 0, ""},  // Monochrome
      {0b111'111'001, 1, 8, 0, "profile"},
      {0b110'100'001, 2, 10, kHighPrecisionOffsets, ""},  // Main 4:2:2 10
      {0b110'100'001, 2, 12, 0, "profile"},
      {0b110'100'001, 3, 10, 0, "profile"},
      {0b110'100'001, 2, 10, kImplicitRdpcm, "profile"},
      {0b111'100'001, 2, 8, 0, "profile"},        // 4:2:2 has no profile for 8 bits
      {0b111'000'001, 3, 8, kImplicitRdpcm, ""},  // Main 4:4:4
      {0b111'000'001, 0, 8, kImplicitRdpcm, ""},
      {0b111'000'000, 3, 8, 0, "range"},    // only intra profiles have a higher rate
      {0b111'000'100, 3, 8, 0, "profile"},  // Main 4:4:4 Intra, with a P picture
      {std::nullopt, 1, 8, kHighPrecisionOffsets, "profile"},
  };
  for (const Case& each : cases) {
    const MadeStream made{.pictures = chain(2).pictures,
                          .constraints = each.constraints,
                          .chroma_format = each.chroma_format,
                          .depth = each.depth,
                          .range_tools = each.range_tools};
    EXPECT_EQ(judge(made), each.expected) << &each - cases;
  }

  MadeStream made{.pictures = {{kIdrAlone, 0}}, .constraints = 0b111'000'111, .chroma_format = 3};
  EXPECT_EQ(judge(made), "");
  EXPECT_EQ(judge(made, "general_profile_compatibility_flags", 0x28000000), "profile");  // Main 10 too
  made.pictures.push_back(made.pictures[0]);
  EXPECT_EQ(judge(made), "profile");
}

TEST(Checker, ScalesTheLevelByTheProfile) {
  // CpbNalFactor * HbrFactor, and FormatCapabilityFactor * HbrFactor / MinCrScaleFactor.
  const std::tuple<int, int, double> cases[] = {
      {0b111'111'001, 733, 1},      // Monochrome
      {0b100'110'001, 1650, 2.25},  // Main 12
      {0b110'100'001, 1833, 5},     // Main 4:2:2 10
      {0b100'000'001, 3300, 9},     // Main 4:4:4 12
      {0b110'110'100, 2200, 3.75},  // Main 10 Intra
  };
  for (const auto& [constraints, rate_factor, bytes_factor] : cases) {
    MadeStream made{.pictures = {{kIdrAlone, 0}}, .constraints = constraints, .chroma_format = 0};
    made.pictures[0].bytes = static_cast<int>(bytes_factor * 3686400 / 300 / 2) + 5 * 4;
    EXPECT_EQ(judge(made), "") << constraints;
    ++made.pictures[0].bytes;
    EXPECT_EQ(judge(made), "level-min-cr") << constraints;

    made.pictures[0] = {.type = kIdrAlone, .initial_delay = 900};
    made.hrd = {1500 * rate_factor / 64 * 64, 400000};
    EXPECT_EQ(judge(made), "") << constraints;
    made.hrd->bit_rate += 64;
    EXPECT_EQ(judge(made), "level-cpb") << constraints;
  }
}

TEST(Checker, CarriesContextsIntoADependentSegment) {
  MadeStream made{.pictures = {{kIdrAlone, 0}}, .width = 64, .height = 16, .pcm = true};
  made.pictures[0].slices = 4;
  made.pictures[0].dependent = {1, 2};
  EXPECT_EQ(verdict(made.bytes()), "");
  made.resets_contexts = true;
  EXPECT_NE(verdict(made.bytes()), "");
}

TEST(Checker, FindsADependentSegmentThatTakesItsSliceIntoPartOfATile) {
  const auto breaks_tiles = [](const std::vector<int>& dependent) {
    MadeStream made{.pictures = {{kIdrAlone, 0}}, .width = 64, .height = 16, .tile_columns = 2, .pcm = true};
    made.pictures[0].slices = 4;
    made.pictures[0].dependent = dependent;
    const Report report = check(made.bytes());
    EXPECT_EQ(report.pictures, 1);
    return std::ranges::any_of(report.findings,
                               [](const Finding& finding) { return finding.text.starts_with("6.3.1"); });
  };
  EXPECT_FALSE(breaks_tiles({1, 3}));
  EXPECT_FALSE(breaks_tiles({1, 2, 3}));
  EXPECT_TRUE(breaks_tiles({1, 2}));
  EXPECT_TRUE(breaks_tiles({2, 3}));
}

TEST(Checker, CountsDependentSegmentsAgainstTheLevel) {
  MadeStream made{.pictures = {{kIdrAlone, 0}}, .width = 128};
  MadePicture& picture = made.pictures[0];
  while (picture.slices < 16) picture.dependent.push_back(picture.slices++);
  EXPECT_EQ(judge(made), "");
  picture.dependent.push_back(picture.slices++);
  EXPECT_EQ(judge(made), "level-partitions");
}

TEST(Checker, ReadsPcmSamplesInEveryChromaFormat) {
  for (const int format : {0, 1, 2, 3}) {
    MadeStream made{.pictures = {{kIdrAlone, 0}},
                    .width = 32,
                    .height = 16,
                    .constraints = 0b111'000'001,
                    .chroma_format = format,
                    .pcm = true};
    made.pictures[0].slices = 2;
    EXPECT_EQ(verdict(made.bytes()), "") << format;
    EXPECT_NE(verdict(alter(made.bytes(), "pcm_sample_bit_depth_luma_minus1", 5)), "") << format;
    EXPECT_EQ(judge(made, "pcm_sample_bit_depth_luma_minus1", 8), "range") << format;
  }
}

}  // namespace
}  // namespace wavetile::checker

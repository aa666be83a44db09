// Dependent slice segments, and the limit that they put on the size of NAL units.
#include <algorithm>

#include "tests/checker/nal_unit.hpp"
#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

struct Segment {
  int address = 0;
  bool is_dependent = false;
  int bytes = 0;
  bool is_padded = false;  ///< with cabac_zero_words
};

std::vector<Segment> segments_of(const Encoded& encoded) {
  const std::vector<checker::NalUnit> units = checker::split_units(encoded.stream);
  std::vector<Segment> segments;
  for (const checker::Field& field :
       checker::check(encoded.stream, {.slice_data = false, .list_fields = true}).fields) {
    const checker::NalUnit& unit = units[field.unit];
    if (field.name == "first_slice_segment_in_pic_flag")
      segments.push_back({.bytes = static_cast<int>(unit.size), .is_padded = unit.rbsp.back() == 0});
    if (field.name == "dependent_slice_segment_flag") segments.back().is_dependent = field.value != 0;
    if (field.name == "slice_segment_address") segments.back().address = static_cast<int>(field.value);
  }
  return segments;
}

int largest_segment(const Encoded& encoded) {
  return std::ranges::max(segments_of(encoded), {}, &Segment::bytes).bytes;
}

std::vector<int> segment_addresses(const Encoded& encoded) {
  std::vector<int> addresses;
  for (const Segment& segment : segments_of(encoded)) addresses.push_back(segment.address);
  return addresses;
}

std::ptrdiff_t segment_notices(const Encoded& encoded) {
  return std::ranges::count_if(
      encoded.notices, [](const std::string& notice) { return notice.starts_with("SliceSegmentArgument"); });
}

Config segmented(int width, int height, SegmentMode mode, int argument) {
  Config config = config_from("lowdelay_main", width, height);
  config.preset = Preset::veryfast;
  config.segment_mode = mode;
  config.segment_argument = argument;
  return config;
}

Config with_small_ctus(Config config) {
  config.ctu_size = 16;
  config.partition_depth = 2;
  config.log2_max_tu = 4;
  return config;
}

TEST(Segments, KeepTheLimitAndThePicturesInEveryLayout) {
  const std::function<void(Config&)> layouts[] = {
      [](Config& /*config*/) {}, [](Config& config) { config.entropy_sync = true; },
      [](Config& config) { config.tile_columns = config.tile_rows = 2; },
      [](Config& config) {
        config.tile_columns = config.tile_rows = config.slice_argument = 2;
        config.slice_mode = SliceMode::tiles;
        config.filter_across_slices = false;
      },
      [](Config& config) {
        config.slice_mode = SliceMode::ctus;
        config.slice_argument = 13;
        config.entropy_sync = true;
        config.filter_across_slices = false;
      }};
  for (const auto& lay_out : layouts) {
    SCOPED_TRACE(&lay_out - layouts);
    Config config = segmented(520, 200, SegmentMode::bytes, 700);
    config.qp = 27;
    config.lookahead = 4;  // each CTU has a QP of its own
    config.level_idc = 120;
    lay_out(config);
    config.threads = 1;
    const Encoded limited = encode(config, 5);
    EXPECT_LE(largest_segment(limited), 700);
    EXPECT_EQ(segment_notices(limited), 0);
    EXPECT_TRUE(decodes_exactly(limited));

    config.threads = 4;
    EXPECT_TRUE(encode(config, 5).stream == limited.stream);

    config.segment_mode = SegmentMode::none;
    const Encoded whole = encode(config, 5);
    EXPECT_GT(largest_segment(whole), 700);
    EXPECT_TRUE(whole.reconstruction == limited.reconstruction);
  }
}

TEST(Segments, AreFilledToTheLastByte) {
  Config config = with_small_ctus(segmented(96, 64, SegmentMode::bytes, 100000));
  for (int round = 0; round < 8; ++round) {
    const Segment first = segments_of(encode(config, 1)).front();
    config.segment_argument = first.bytes;
    EXPECT_EQ(segments_of(encode(config, 1)).front().bytes, first.bytes);
    config.segment_argument = first.bytes - 1;
    EXPECT_LE(largest_segment(encode(config, 1)), config.segment_argument);
  }
}

TEST(Segments, CarryThePredictedQpOver) {
  Config config = with_small_ctus(segmented(104, 72, SegmentMode::ctus, 1));
  config.lookahead = 8;
  for (const bool entropy_sync : {false, true}) {
    config.entropy_sync = entropy_sync;
    EXPECT_TRUE(decodes_exactly(encode(config, 9)));
  }
}

TEST(Segments, StartAtEachSliceTileAndWavefrontRow) {
  Config config = segmented(256, 128, SegmentMode::ctus, 3);
  EXPECT_EQ(segment_addresses(encode(config, 1)), (std::vector{0, 3, 6}));
  config.entropy_sync = true;
  EXPECT_EQ(segment_addresses(encode(config, 1)), (std::vector{0, 3, 4, 7}));
  config.entropy_sync = false;
  config.tile_rows = 2;
  EXPECT_EQ(segment_addresses(encode(config, 1)), (std::vector{0, 3, 4, 7}));
  config.tile_rows = 1;
  config.slice_mode = SliceMode::ctus;
  config.slice_argument = 5;
  const Encoded sliced = encode(config, 1);
  EXPECT_EQ(segment_addresses(sliced), (std::vector{0, 3, 5}));
  EXPECT_EQ(std::ranges::count(segments_of(sliced), true, &Segment::is_dependent), 1);
}

TEST(Segments, HoldTheirCabacZeroWordsWithinTheLimit) {
  Config config = segmented(256, 128, SegmentMode::bytes, 100000);
  config.preset = Preset::ultrafast;
  config.transquant_bypass = config.lossless = true;
  for (int round = 0; round < 5; ++round) {
    const Encoded encoded = encode(config, 1, always(Content::faint_noise));
    const std::vector<Segment> segments = segments_of(encoded);
    EXPECT_TRUE(segments.front().is_padded);
    EXPECT_LE(largest_segment(encoded), config.segment_argument);
    EXPECT_TRUE(decodes_exactly(encoded));
    config.segment_argument = segments.front().bytes - 1;  // enough for its CTUs, but not for the words
  }
}

TEST(Segments, SwitchRiceAdaptationOffWithANotice) {
  Config config = with_small_ctus(segmented(64, 64, SegmentMode::ctus, 3));
  config.profile = Profile::automatic;
  config.qp = 4;
  config.rice_adaptation = true;
  for (const SegmentMode mode : {SegmentMode::ctus, SegmentMode::none}) {
    config.segment_mode = mode;
    const Encoded encoded = encode(config, 2, always(Content::noise));
    EXPECT_EQ(encoded.noticed("GolombRiceParameterAdaptation is off"), mode != SegmentMode::none);
    EXPECT_TRUE(decodes_exactly(encoded));
  }
}

TEST(Segments, ACtuAboveTheLimitStandsAloneAndIsReportedOnce) {
  const Encoded encoded = encode(segmented(128, 64, SegmentMode::bytes, 100), 3, always(Content::noise));
  EXPECT_EQ(segment_addresses(encoded), (std::vector{0, 1, 0, 1, 0, 1}));
  EXPECT_EQ(segment_notices(encoded), 1);
  const std::vector<Segment> segments = segments_of(encoded);
  EXPECT_TRUE(encoded.noticed("a single CTU of frame 0 needs a NAL unit of " +
                              std::to_string(std::max(segments[0].bytes, segments[1].bytes)) + " bytes"));
  EXPECT_TRUE(decodes_exactly(encoded));
}

TEST(Segments, TooManyForTheLevelAreReportedOnce) {
  Config config = with_small_ctus(segmented(96, 48, SegmentMode::bytes, 400));
  config.qp = 20;
  const Encoded encoded = encode(config, 3, always(Content::noise));
  EXPECT_EQ(segment_notices(encoded), 1);
  EXPECT_TRUE(encoded.noticed("frame 0 has 18 slice segments where level 2 allows 16"));
  EXPECT_TRUE(encoded.noticed("--Level=2.1 or above"));
  EXPECT_FALSE(encoded.findings.empty());

  config.level_idc = 63;
  const Encoded raised = encode(config, 3, always(Content::noise));
  EXPECT_EQ(segment_notices(raised), 0);
  EXPECT_TRUE(raised.findings.empty());
}

TEST(Segments, ThoseThatAreKnownInAdvanceSetTheLevel) {
  EXPECT_EQ(encode(with_small_ctus(segmented(96, 48, SegmentMode::ctus, 1)), 1).info.level_idc, 63);
}

TEST(Segments, NeedAnArgument) {
  EXPECT_EQ(refusal(segmented(64, 64, SegmentMode::bytes, 0)), "SliceSegmentArgument: must be at least 1");
}

}  // namespace
}  // namespace wavetile::test

// The rows of the option table for production and broadcast.
#include <fmt/core.h>

#include "api/table.hpp"

namespace wavetile::api {
namespace {

constexpr Parent kPadding{"ConformanceWindowMode=2", [](const Config& c, const Options&) {
                            return c.window_mode == WindowMode::padding;
                          }};
constexpr Parent kCropping{"ConformanceWindowMode=3",
                           [](const Config& c, const Options&) { return c.window_mode == WindowMode::crop; }};
constexpr Parent kSaturation{"RCCpbSaturation=1 and no BufferSize", [](const Config& c, const Options& o) {
                               return c.constant_bitrate && !o.given("BufferSize");
                             }};
constexpr Parent kSegments{"SliceSegmentMode=1 or 2", [](const Config& c, const Options&) {
                             return c.segment_mode != SegmentMode::none;
                           }};

Binding initial_fullness() {
  return {"0.05..1",
          [](Settings& s, Value value) { s.config.initial_fullness = read_real(value.text, 0.05, 1); },
          [](const Settings& s) { return fmt::format("{}", s.config.initial_fullness); }};
}

void add_range_extensions(Table& t) {
  using enum ChromaFormat;
  t.group("Range extensions");
  t.add("InputChromaFormat",
        choice(&Config::input_chroma_format,
               {{"400", yuv400}, {"420 0", yuv420}, {"422", yuv422}, {"444", yuv444}}),
        "Chroma format of raw input.");
  t.add("ChromaFormatIDC -cf",
        choice(&Config::chroma_format,
               {{"0", as_input}, {"400", yuv400}, {"420", yuv420}, {"422", yuv422}, {"444", yuv444}}),
        "Chroma format of the stream; 0 is the input's. Without this key, a video file becomes 4:2:0 unless "
        "it is coded losslessly.");
  t.add("CrossComponentPrediction", on_off(&Config::cross_component_prediction),
        "In 4:4:4, predict chroma residuals from luma's.");
  t.add("ImplicitResidualDPCM", on_off(&Config::implicit_dpcm),
        "Code untransformed intra residuals as differences. This and the next five need a 4:4:4 profile.");
  t.add("ExplicitResidualDPCM", on_off(&Config::explicit_dpcm), "Allow the same in inter blocks.");
  t.add("ResidualRotation", on_off(&Config::residual_rotation),
        "Turn untransformed 4x4 intra residuals round.");
  t.add("SingleSignificanceMapContext", on_off(&Config::single_significance_context),
        "Give untransformed blocks a context of their own.");
  t.add("GolombRiceParameterAdaptation", on_off(&Config::rice_adaptation),
        "Adapt the code of large levels from block to block.");
  t.add("TransformSkipLog2MaxSize", integer(&Config::log2_max_transform_skip, 2, 5),
        "Log2 of the largest block that may skip the transform.");
  t.add("HighPrecisionPredictionWeighting", on_off(&Config::high_precision_weights),
        "State weights' offsets at the full depth. Off where it would matter, as FFmpeg misreads it.");
}

void add_hrd(Table& t) {
  t.group("Hypothetical reference decoder");
  t.add("HrdParametersPresent", on_off(&Config::hrd_parameters),
        "State MaxBitrate and BufferSize in the stream, with buffering period and picture timing SEI "
        "messages.");
  t.add("SEIBufferingPeriod", on_off(&Config::buffering_period_sei), "The same.");
  t.add("SEIPictureTiming", on_off(&Config::picture_timing_sei), "The same.");
  t.add(
      "RCCpbSaturation", on_off(&Config::constant_bitrate),
      "The same, at a constant TargetBitrate with filler. So does any of them with MaxBitrate equal to that.",
      kRateControl);
  t.add("RCCpbSize", write_only(bits(&Config::buffer_size)), "HM's form of BufferSize.", kSaturation);
  t.add("RCInitialCpbFullness", initial_fullness(), "How full the buffer is when decoding starts.");
  t.add("SEIRecoveryPoint", on_off(&Config::recovery_point_sei), "Mark each keyframe as a recovery point.");
}

void add_segments(Table& t) {
  t.group("Slice segments");
  t.add("SliceSegmentMode",
        choice(&Config::segment_mode,
               {{"0", SegmentMode::none}, {"1", SegmentMode::ctus}, {"2", SegmentMode::bytes}}, "3"),
        "Divide slices into dependent segments, each a NAL unit. 1: of at most SliceSegmentArgument CTUs. 2: "
        "of at most so many bytes.");
  t.add("SliceSegmentArgument", integer(&Config::segment_argument, 0, 1'000'000'000),
        "CTUs in a segment, or bytes in its NAL unit without the start code.", kSegments);
}

void add_window(Table& t) {
  const auto samples = [](int Config::*member) { return integer(member, 0, kMaxPictureSide); };
  t.group("Conformance window");
  t.add("ConformanceWindowMode ConformanceMode",
        choice(&Config::window_mode, {{"0", WindowMode::none},
                                      {"1", WindowMode::automatic},
                                      {"2", WindowMode::padding},
                                      {"3", WindowMode::crop}}),
        "2 pads and 3 crops by the keys below. In any mode, the picture is padded to whole CUs.");
  t.add("HorizontalPadding -pdx", samples(&Config::pad_right),
        "Samples that are coded on the right, but not shown.", kPadding);
  t.add("VerticalPadding -pdy", samples(&Config::pad_bottom), "The same at the bottom.", kPadding);
  t.add("ConfWinLeft ConfLeft", samples(&Config::crop_left),
        "Samples of the source that are coded, but not shown.", kCropping);
  t.add("ConfWinRight ConfRight", samples(&Config::crop_right), "The same on the right.", kCropping);
  t.add("ConfWinTop ConfTop", samples(&Config::crop_top), "The same at the top.", kCropping);
  t.add("ConfWinBottom ConfBottom", samples(&Config::crop_bottom), "The same at the bottom.", kCropping);
}

}  // namespace

void add_professional_keys(Table& table) {
  add_range_extensions(table);
  add_hrd(table);
  add_segments(table);
  add_window(table);
}

}  // namespace wavetile::api

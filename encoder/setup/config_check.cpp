#include <fmt/format.h>

#include <bit>
#include <numeric>

#include "encoder/base/config_rules.hpp"
#include "encoder/setup/stream_setup.hpp"
#include "hm/motion/table_search.hpp"
#include "hm/syntax/level.hpp"

namespace wavetile::encoder {
namespace {

constexpr std::int64_t kMaxSamples = std::int64_t{8192} * 4352;
constexpr std::int64_t kMaxBitrate = 10'000'000'000;

template <class Value>
void check_range(const char* key, Value value, std::type_identity_t<Value> low,
                 std::type_identity_t<Value> high) {
  if (!(value >= low && value <= high))
    throw Error(fmt::format("{}: {} is outside {} to {}", key, value, low, high));
}

void require(bool condition, const std::string& message) {
  if (!condition) throw Error(message);
}

void check_source(const Config& config) {
  check_range("SourceWidth", config.width, 2, kMaxPictureSide);
  check_range("SourceHeight", config.height, 2, kMaxPictureSide);
  check_range("InputChromaFormat", static_cast<int>(config.input_chroma_format), 0, 3);
  check_range("ChromaFormatIDC", static_cast<int>(config.chroma_format), 0, 4);
  check_range("Profile", static_cast<int>(config.profile), 0, static_cast<int>(Profile::main444_12_intra));
  check_range("HorizontalPadding", config.pad_right, 0, kMaxPictureSide - config.width);
  check_range("VerticalPadding", config.pad_bottom, 0, kMaxPictureSide - config.height);
  for (const int crop : {config.crop_left, config.crop_right, config.crop_top, config.crop_bottom})
    check_range("conformance window", crop, 0, kMaxPictureSide);
  require(std::int64_t{config.width} * config.height <= kMaxSamples,
          fmt::format("SourceWidth, SourceHeight: {}x{} is above the limit of {} samples (8192x4352)",
                      config.width, config.height, kMaxSamples));
  require(config.frame_rate.num > 0 && config.frame_rate.den > 0, "FrameRate: must be above zero");
  check_range("InputBitDepth", config.input_bit_depth, 8, 16);
  require(config.internal_bit_depth == 0 || config.internal_bit_depth == 8 ||
              config.internal_bit_depth == 10 || config.internal_bit_depth == 12,
          "InternalBitDepth: must be 8, 10 or 12");
  require(config.level_idc == 0 || hm::is_level(config.level_idc),
          fmt::format("Level: {:.1f} is not an HEVC level", config.level_idc / 30.0));

  const VideoSignal& signal = config.signal;
  if (signal.sample_aspect.num != 0) {
    const int divisor = std::gcd(signal.sample_aspect.num, signal.sample_aspect.den);
    for (const int term : {signal.sample_aspect.num, signal.sample_aspect.den})
      check_range("sample aspect ratio", term / divisor, 1, 65535);
  }
  for (const int code :
       {signal.colour_primaries, signal.transfer_characteristics, signal.matrix_coefficients})
    check_range("colour description", code, 0, 255);
  check_range("chroma location", signal.chroma_location, -1, 5);
  require(signal.rotation >= 0 && signal.rotation < 360 && signal.rotation % 90 == 0,
          "Rotation: must be 0, 90, 180 or 270");
  require(signal.display_primaries.size() == 6 && signal.white_point.size() == 2,
          "SEIMasteringDisplayPrimaries, SEIMasteringDisplayWhitePoint: need 6 and 2 numbers");
  for (const auto* list : {&signal.display_primaries, &signal.white_point}) {
    for (const int coordinate : *list) check_range("mastering display chromaticity", coordinate, 0, 50000);
  }
  for (const std::int64_t luminance : {signal.max_luminance, signal.min_luminance})
    check_range("mastering display luminance", luminance, 0, 0xffffffff);
  for (const int light : {signal.max_content_light, signal.max_average_light})
    check_range("content light level", light, 0, 65535);
  check_range("SEIPreferredTransferCharacteristics", signal.preferred_transfer, -1, 255);
}

void check_blocks(const Config& config) {
  require(config.ctu_size == 16 || config.ctu_size == 32 || config.ctu_size == 64,
          "MaxCUWidth: must be 16, 32 or 64");
  const int log2_ctu = std::countr_zero(static_cast<unsigned>(config.ctu_size));
  check_range("MaxPartitionDepth", config.partition_depth, 1, log2_ctu - 2);
  check_range("QuadtreeTULog2MinSize", config.log2_min_tu, 2, std::min(log2_ctu - config.partition_depth, 5));
  check_range("QuadtreeTULog2MaxSize", config.log2_max_tu, config.log2_min_tu, std::min(log2_ctu, 5));
  check_range("QuadtreeTUMaxDepthInter", config.tu_depth_inter, 1, log2_ctu - config.log2_min_tu + 1);
  check_range("QuadtreeTUMaxDepthIntra", config.tu_depth_intra, 1, log2_ctu - config.log2_min_tu + 1);
  check_range("TransformSkipLog2MaxSize", config.log2_max_transform_skip, 2, config.log2_max_tu);
  check_range("MaxNumMergeCand", config.merge_candidates, 1, 5);
  check_range("LoopFilterBetaOffset_div2", config.beta_offset_div2, -6, 6);
  check_range("LoopFilterTcOffset_div2", config.tc_offset_div2, -6, 6);
  require(config.slice_mode == SliceMode::single || config.slice_argument > 0,
          "SliceArgument: must be at least 1");
  check_range("SliceSegmentMode", static_cast<int>(config.segment_mode), 0, 2);
  require(config.segment_mode == SegmentMode::none || config.segment_argument > 0,
          "SliceSegmentArgument: must be at least 1");
}

void check_scaling_lists(const Config& config) {
  constexpr std::size_t kLists = 20;
  require(config.scaling_lists.size() == kLists, "ScalingList: 2 needs the 20 lists of a ScalingListFile");
  for (std::size_t i = 0; i < kLists; ++i) {
    const std::size_t size = i < 6 ? 16 : i < 12 ? 64 : 65;
    require(config.scaling_lists[i].size() == size,
            fmt::format("ScalingListFile: list {} needs {} weights", i + 1, size));
    for (const int weight : config.scaling_lists[i]) check_range("ScalingListFile", weight, 1, 255);
  }
}

void check_rate(const Config& config) {
  check_range("QP", config.qp, 0, hm::kMaxQp);
  check_range("IntraQPOffset", config.intra_qp_offset, -hm::kMaxQp, hm::kMaxQp);
  check_range("InitialQP", config.initial_qp, 0, hm::kMaxQp);
  check_range("CbQpOffset", config.cb_qp_offset, -12, 12);
  check_range("CrQpOffset", config.cr_qp_offset, -12, 12);
  if (config.crf) check_range("Crf", *config.crf, 0, hm::kMaxQp);
  if (config.rate_control) check_range("TargetBitrate", config.target_bitrate, 1, kMaxBitrate);
  check_range("MaxBitrate", config.max_bitrate, 0, kMaxBitrate);
  check_range("BufferSize", config.buffer_size, 0, kMaxBitrate);
  require(!config.rate_control || !config.crf, "Crf and RateControl exclude each other");
  require(config.buffer_size == 0 || config.max_bitrate > 0 || (config.rate_control && has_hrd(config)),
          "BufferSize: needs MaxBitrate");
  require(!config.constant_bitrate || (config.rate_control && (config.max_bitrate == 0 ||
                                                               config.max_bitrate == config.target_bitrate)),
          "RCCpbSaturation: needs RateControl=1, and no other MaxBitrate than TargetBitrate");
  check_range("RCInitialCpbFullness", config.initial_fullness, 0.05, 1);
  require(!config.rate_control || config.max_bitrate == 0 || config.target_bitrate <= config.max_bitrate,
          "TargetBitrate: is above MaxBitrate");
  require(!config.lossless || !config.transquant_bypass ||
              (!config.rate_control && config.max_bitrate == 0 && !has_hrd(config)),
          "RateControl, MaxBitrate, HRD: lossless coding has no choice of rate");
  check_range("Passes", config.passes, 1, 2);
  check_range("Pass", config.pass, 0, 2);
  require(config.passes == 1 || config.pass > 0,
          "Passes: an Encoder makes one pass; run it with Pass=1 and then with Pass=2");
  require(config.pass == 0 || config.rate_control, "Pass: needs RateControl=1");
  require(config.time_base.num == 0 || (config.time_base.num > 0 && config.time_base.den > 0),
          "the time base must be above zero");
  check_range("duration", config.duration, 0, 1e9);
  for (const double size : config.source_sizes) check_range("source_sizes", size, 0, 1e18);
  check_range("KeyframeSeconds", config.keyframe_seconds, 0, 1e9);
  check_range("Tune", static_cast<int>(config.tune), 0, static_cast<int>(Tune::animation));
  check_range("AqMode", config.aq_mode, -1, 4);
  check_range("AqStrength", config.aq_strength, -1, 3);
  check_range("PsyRd", config.psy_rd, -1, 5);
  check_range("PsyRdoq", config.psy_rdoq, -1, 50);
  check_range("FilterStrength", config.adaptive_filter_strength, 0, 4);
  check_range("BFrames", config.max_b_frames, -1, 31);
  check_range("References", config.references, 0, 16);
  check_range("MinQP", config.min_qp, 0, 51);
  check_range("MaxQP", config.max_qp, 0, 75);
  require(config.min_qp <= config.max_qp, "MinQP: is above MaxQP");
  check_range("TemporalLayers", config.temporal_layers, 1, 3);
  require(config.temporal_layers == 1 || (config.zero_latency && config.gop.empty()),
          "TemporalLayers: needs ZeroLatency=1 and no FrameN lines");
  require(!config.intra_refresh || config.gop.empty(), "IntraRefresh: cannot be used with FrameN lines");
  require(!config.intra_refresh || config.intra_period > 1 ||
              (config.intra_period != 1 && config.keyframe_seconds > 0),
          "IntraRefresh: needs an IntraPeriod above 1, or KeyframeSeconds");
  for (const Zone& zone : config.zones) {
    require(zone.first >= 0 && zone.last >= zone.first,
            "Zones: a zone ends before it starts, or starts below zero");
    check_range("Zones: QP", zone.qp.value_or(0), 0, hm::kMaxQp);
    check_range("Zones: the bitrate factor", zone.bitrate_factor, 0.01, 100);
  }
  for (const int frame : config.forced_keyframes) require(frame >= 0, "ForceKeyframes: a frame is negative");
  for (int i = 0; config.zero_latency && i < std::ssize(config.gop); ++i)
    require(config.gop[i].poc == i + 1, "ZeroLatency: the FrameN lines reorder pictures");
  if (config.lookahead != Config::kAutomaticLookahead) check_range("Lookahead", config.lookahead, 0, 250);
  require(config.intra_period >= -1, "IntraPeriod: must be -1 or more");
  for (const auto& [period, strength] : config.temporal_filter_strengths) {
    check_range("TemporalFilterStrengthFrame", period, 1, 1 << 20);
    check_range("TemporalFilterStrengthFrame", strength, 0, 100);
  }
}

void check_search(const Config& config) {
  check_range("Threads", config.threads, 0, 1024);
  check_range("SearchRange", config.search_range, 0, 1 << 20);
  check_range("SearchPhases: the number of phases", config.search_phases.size(), 0, hm::kMaxPhases);
  for (const SearchPhase& phase : config.search_phases) {
    check_range("SearchPhases: area", phase.area, 2, 256);
    require(phase.step > 0 && phase.area % phase.step == 0,
            fmt::format("SearchPhases: step {} does not divide area {}", phase.step, phase.area));
  }
}

}  // namespace

void check_config(const Config& config) {
  check_source(config);
  check_blocks(config);
  if (config.own_scaling_lists) check_scaling_lists(config);
  check_rate(config);
  check_search(config);
}

}  // namespace wavetile::encoder

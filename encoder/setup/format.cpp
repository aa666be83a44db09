// The stream's chroma format, bit depth and profile, and the tools that go with them.
#include <fmt/format.h>

#include <utility>

#include "encoder/setup/stream_setup.hpp"
#include "hm/syntax/profile.hpp"

namespace wavetile::encoder {
namespace {

const char* format_name(ChromaFormat format) {
  constexpr const char* kNames[] = {"4:0:0", "4:2:0", "4:2:2", "4:4:4"};
  return kNames[static_cast<int>(format)];
}

bool names_one_profile(const Config& config) {
  return config.profile != Profile::automatic && config.profile != Profile::range_extensions;
}

/// The first key that is on and needs a 4:4:4 profile, or null.
const char* range_tool_of(const Config& config) {
  const std::pair<bool, const char*> tools[] = {
      {config.implicit_dpcm, "ImplicitResidualDPCM"},
      {config.explicit_dpcm, "ExplicitResidualDPCM"},
      {config.residual_rotation, "ResidualRotation"},
      {config.single_significance_context, "SingleSignificanceMapContext"},
      {config.rice_adaptation, "GolombRiceParameterAdaptation"},
      {config.log2_max_transform_skip > 2, "TransformSkipLog2MaxSize"}};
  for (const auto& [is_on, key] : tools) {
    if (is_on) return key;
  }
  return nullptr;
}

/// What the profile needs in order to hold the stream, or nothing if it does.
std::string obstacle(const hm::ProfileLimits& profile, const Config& config) {
  if (config.internal_bit_depth > profile.bit_depth)
    return fmt::format("InternalBitDepth {}{}", profile.bit_depth, profile.bit_depth > 8 ? " or less" : "");
  if (profile.is_range_extension() ? config.chroma_format > profile.chroma_format
                                   : config.chroma_format != profile.chroma_format)
    return fmt::format("{}, not {}", format_name(profile.chroma_format), format_name(config.chroma_format));
  if (const char* tool = range_tool_of(config); tool != nullptr && !profile.has_range_tools())
    return fmt::format("{} off", tool);
  if (config.high_precision_weights && !profile.is_range_extension())
    return "HighPrecisionPredictionWeighting off";
  if (profile.is_intra && (config.intra_period != 1 || config.refresh == Refresh::none))
    return "IntraPeriod 1 and DecodingRefreshType 1 or 2";
  return {};
}

void settle_profile(Config& config) {
  const auto holds = [&](const hm::ProfileLimits& profile) {
    return (config.profile != Profile::range_extensions || profile.is_range_extension()) &&
           obstacle(profile, config).empty();
  };
  const hm::ProfileLimits& best = *std::ranges::find_if(hm::kProfiles, holds);
  if (!names_one_profile(config)) config.profile = best.profile;
  const hm::ProfileLimits& profile = hm::limits_of(config.profile);
  if (!holds(profile))
    throw Error(
        fmt::format("Profile: {} needs {}; use {}", profile.name, obstacle(profile, config), best.name));
}

/// More than 10 bits play on few devices, so only lossless coding takes them unasked.
int natural_depth(const Config& config) {
  const int most = names_one_profile(config) ? hm::limits_of(config.profile).bit_depth
                   : config.lossless         ? 12
                                             : 10;
  return std::min(config.input_bit_depth <= 8 ? 8 : config.input_bit_depth <= 10 ? 10 : 12, most);
}

void settle_window(Config& config) {
  if (config.window_mode != WindowMode::padding) config.pad_right = config.pad_bottom = 0;
  if (config.window_mode != WindowMode::crop)
    config.crop_left = config.crop_right = config.crop_top = config.crop_bottom = 0;
  for (const ChromaFormat format : {config.input_chroma_format, config.chroma_format}) {
    const hm::Sampling sampling(format);
    if ((config.width & sampling.shift_x(1)) != 0 || (config.height & sampling.shift_y(1)) != 0)
      throw Error(fmt::format("SourceWidth, SourceHeight: {} needs {}, not {}x{}", format_name(format),
                              sampling.is_420() ? "even sizes" : "an even width", config.width,
                              config.height));
  }
  const hm::Sampling sampling(config.chroma_format);
  if (((config.crop_left | config.crop_right) & sampling.shift_x(1)) != 0 ||
      ((config.crop_top | config.crop_bottom) & sampling.shift_y(1)) != 0)
    throw Error(fmt::format(
        "ConfWinLeft, ConfWinRight, ConfWinTop, ConfWinBottom: must be whole chroma samples of {}",
        format_name(config.chroma_format)));
  if (shown_area(config).empty())
    throw Error("ConfWinLeft, ConfWinRight, ConfWinTop, ConfWinBottom: nothing is left to show");
}

void avoid_what_decoders_misread(Config& config, std::vector<std::string>& notices) {
  const auto switch_off = [&](bool& tool, const char* key, const char* where) {
    if (std::exchange(tool, false))
      notices.push_back(fmt::format("{} is off, as FFmpeg misreads it {}", key, where));
  };
  if (config.lossless) {
    switch_off(config.implicit_dpcm, "ImplicitResidualDPCM", "in lossless blocks");
    switch_off(config.residual_rotation, "ResidualRotation", "in lossless blocks");
  }
  if (config.internal_bit_depth > 8 && (config.weighted_p || config.weighted_b))
    switch_off(config.high_precision_weights, "HighPrecisionPredictionWeighting",
               "with weights above 8 bits");
  if (config.segment_mode != SegmentMode::none && std::exchange(config.rice_adaptation, false))
    notices.emplace_back(
        "GolombRiceParameterAdaptation is off, as libde265 misreads it in dependent slice segments");
}

}  // namespace

void settle_format(Config& config, std::vector<std::string>& notices) {
  if (config.chroma_format == ChromaFormat::as_input) config.chroma_format = config.input_chroma_format;
  if (config.internal_bit_depth == 0) config.internal_bit_depth = natural_depth(config);
  config.cross_component_prediction &= config.chroma_format == ChromaFormat::yuv444;
  if (config.signal.matrix_coefficients == 0 && config.chroma_format != ChromaFormat::yuv444)
    throw Error("MatrixCoefficients: 0 is RGB, which needs ChromaFormatIDC=444");
  settle_window(config);
  settle_profile(config);
  avoid_what_decoders_misread(config, notices);
  if (config.lossless && config.internal_bit_depth < config.input_bit_depth) {
    notices.push_back(
        fmt::format("CostMode: the {}-bit input is rounded to {} bits first, so the stream is not lossless",
                    config.input_bit_depth, config.internal_bit_depth));
  }
  if (config.lossless && config.chroma_format < config.input_chroma_format) {
    notices.push_back(fmt::format("CostMode: the {} input is made {} first, so the stream is not lossless",
                                  format_name(config.input_chroma_format),
                                  format_name(config.chroma_format)));
  }
}

}  // namespace wavetile::encoder

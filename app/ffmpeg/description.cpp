#include "app/ffmpeg/description.hpp"

extern "C" {
#include <libavutil/mastering_display_metadata.h>
}

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "app/ffmpeg/boxes.hpp"
#include "app/ffmpeg/versions.hpp"

namespace wavetile::app {
namespace {

using Matrix = std::array<std::int32_t, 9>;

constexpr int kChromaticityUnits = 50000;
constexpr int kLuminanceUnits = 10000;
/// FFmpeg lists red, green and blue; the SEI message starts with green.
constexpr std::array<int, 3> kPrimaryOrder{1, 2, 0};

/// Turns a matrix into the one that flips the picture first, and back.
void mirror(Matrix& matrix) {
  for (const int i : {0, 1}) matrix[i] = av_clipl_int32(-std::int64_t{matrix[i]});
}

void read_orientation(Matrix matrix, VideoSignal& signal, Messages& messages) {
  const bool mirrored = std::int64_t{matrix[0]} * matrix[4] < std::int64_t{matrix[1]} * matrix[3];
  if (mirrored) mirror(matrix);
  const double quarters = av_display_rotation_get(matrix.data()) / 90;
  if (std::isnan(quarters)) return;
  if (std::abs(quarters - std::round(quarters)) > 0.01) {
    return messages.warning("the source is displayed at an odd angle, which is not carried over");
  }
  signal.rotation = static_cast<int>(std::lround(quarters) + 4) % 4 * 90;
  signal.mirror = mirrored;
}

std::int64_t in_units(AVRational value, int units, std::int64_t most) {
  return value.den > 0 ? std::clamp<std::int64_t>(av_rescale(value.num, units, value.den), 0, most) : 0;
}

void read_mastering(const AVMasteringDisplayMetadata& display, VideoSignal& signal) {
  if (display.has_primaries == 0 && display.has_luminance == 0) return;
  // Zeros lie outside the ranges of D.3.28, and so mean "unknown".
  const auto coordinate = [](AVRational value) {
    return static_cast<int>(in_units(value, kChromaticityUnits, kChromaticityUnits));
  };
  signal.mastering_display = true;
  for (int i = 0; i < 6; ++i) {
    signal.display_primaries[i] = coordinate(display.display_primaries[kPrimaryOrder[i / 2]][i % 2]);
  }
  signal.white_point = {coordinate(display.white_point[0]), coordinate(display.white_point[1])};
  signal.max_luminance = in_units(display.max_luminance, kLuminanceUnits, UINT32_MAX);
  signal.min_luminance = in_units(display.min_luminance, kLuminanceUnits, UINT32_MAX);
}

AVMasteringDisplayMetadata mastering_record(const VideoSignal& signal) {
  AVMasteringDisplayMetadata display{};
  for (int i = 0; i < 6; ++i) {
    display.display_primaries[kPrimaryOrder[i / 2]][i % 2] = {signal.display_primaries[i],
                                                              kChromaticityUnits};
  }
  for (const int i : {0, 1}) display.white_point[i] = {signal.white_point[i], kChromaticityUnits};
  display.max_luminance = {av_clipl_int32(signal.max_luminance), kLuminanceUnits};
  display.min_luminance = {av_clipl_int32(signal.min_luminance), kLuminanceUnits};
  display.has_primaries = display.has_luminance = 1;
  return display;
}

}  // namespace

void inherit_colour(AVFrame& frame, const AVCodecParameters& declared) {
  // Decoders report limited range where a stream says nothing at all.
  const bool says_nothing = frame.color_primaries == AVCOL_PRI_UNSPECIFIED &&
                            frame.color_trc == AVCOL_TRC_UNSPECIFIED &&
                            frame.colorspace == AVCOL_SPC_UNSPECIFIED;
  if (frame.color_range == AVCOL_RANGE_UNSPECIFIED ||
      (says_nothing && declared.color_range == AVCOL_RANGE_JPEG)) {
    frame.color_range = declared.color_range;
  }
  if (frame.color_primaries == AVCOL_PRI_UNSPECIFIED) frame.color_primaries = declared.color_primaries;
  if (frame.color_trc == AVCOL_TRC_UNSPECIFIED) frame.color_trc = declared.color_trc;
  if (frame.colorspace == AVCOL_SPC_UNSPECIFIED) frame.colorspace = declared.color_space;
  if (frame.chroma_location == AVCHROMA_LOC_UNSPECIFIED) frame.chroma_location = declared.chroma_location;
}

void read_display(const AVStream& stream, const AVFrame& first, VideoSignal& signal, Messages& messages) {
  const auto* matrix = record_in<Matrix>(stream, AV_PKT_DATA_DISPLAYMATRIX);
  if (matrix == nullptr) matrix = record_in<Matrix>(first, AV_FRAME_DATA_DISPLAYMATRIX);
  if (matrix != nullptr) read_orientation(*matrix, signal, messages);

  using Mastering = AVMasteringDisplayMetadata;
  const auto* display = record_in<Mastering>(first, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA);
  if (display == nullptr) display = record_in<Mastering>(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA);
  if (display != nullptr) read_mastering(*display, signal);

  const auto* light = record_in<AVContentLightMetadata>(first, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL);
  if (light == nullptr) light = record_in<AVContentLightMetadata>(stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL);
  if (light == nullptr) return;
  signal.light_level = true;
  signal.max_content_light = static_cast<int>(std::min<unsigned>(light->MaxCLL, UINT16_MAX));
  signal.max_average_light = static_cast<int>(std::min<unsigned>(light->MaxFALL, UINT16_MAX));
}

void read_ambient(const std::string& payload, VideoSignal& signal) {
  if (payload.size() < 8 || number_in(payload) == 0) return;
  const auto coordinate = [&](std::size_t at) {
    return std::min(static_cast<int>(number_in(payload, at, 2)), kChromaticityUnits);
  };
  signal.ambient = true;
  signal.ambient_illuminance = static_cast<std::int64_t>(number_in(payload));
  signal.ambient_light_x = coordinate(4);
  signal.ambient_light_y = coordinate(6);
}

void write_colour(AVStream& stream, const VideoSignal& signal) {
  AVCodecParameters& parameters = *stream.codecpar;
  parameters.color_range = signal.full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  parameters.color_primaries = static_cast<AVColorPrimaries>(signal.colour_primaries);
  parameters.color_trc = static_cast<AVColorTransferCharacteristic>(shown_transfer(signal));
  parameters.color_space = static_cast<AVColorSpace>(signal.matrix_coefficients);
  parameters.chroma_location = static_cast<AVChromaLocation>(signal.chroma_location + AVCHROMA_LOC_LEFT);
  if (signal.mastering_display)
    add_record(stream, AV_PKT_DATA_MASTERING_DISPLAY_METADATA, mastering_record(signal));
  if (signal.light_level) {
    add_record(stream, AV_PKT_DATA_CONTENT_LIGHT_LEVEL,
               AVContentLightMetadata{static_cast<unsigned>(signal.max_content_light),
                                      static_cast<unsigned>(signal.max_average_light)});
  }
}

void write_orientation(AVStream& stream, const VideoSignal& signal) {
  if (signal.rotation == 0 && !signal.mirror) return;
  Matrix matrix{};
  av_display_rotation_set(matrix.data(), -signal.rotation);  // takes clockwise
  if (signal.mirror) mirror(matrix);
  add_record(stream, AV_PKT_DATA_DISPLAYMATRIX, matrix);
}

ViewingHints viewing_hints(const AVStream& video, OutputFormat format, bool keeps_geometry,
                           Messages& messages) {
  const bool holds_geometry = keeps_geometry && (format == OutputFormat::mp4 || format == OutputFormat::mkv);
  const bool holds_profile = format == OutputFormat::mp4 || format == OutputFormat::mov;
  ViewingHints kept;
  for (const AVPacketSideData& data : side_data_of(video)) {
    const auto consider = [&](AVPacketSideDataType type, bool can_keep, const std::string& name) {
      if (data.type == type && can_keep) kept[type].assign(data.data, data.data + data.size);
      if (data.type == type && !can_keep) messages.notice("left out: " + name);
    };
    consider(AV_PKT_DATA_SPHERICAL, holds_geometry, "the spherical projection");
    consider(AV_PKT_DATA_STEREO3D, holds_geometry, "the stereo layout");
    consider(AV_PKT_DATA_ICC_PROFILE, holds_profile, "the ICC profile");
  }
  return kept;
}

}  // namespace wavetile::app

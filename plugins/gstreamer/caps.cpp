#include "plugins/gstreamer/caps.hpp"

#include <fmt/core.h>
#include <gst/pbutils/codec-utils.h>

#include <algorithm>

#include "plugins/gstreamer/profiles.hpp"

namespace wavetile::gst {
namespace {

constexpr std::array kFormats{GST_VIDEO_FORMAT_I420,      GST_VIDEO_FORMAT_YV12, GST_VIDEO_FORMAT_I420_10LE,
                              GST_VIDEO_FORMAT_I420_12LE, GST_VIDEO_FORMAT_Y42B, GST_VIDEO_FORMAT_I422_10LE,
                              GST_VIDEO_FORMAT_I422_12LE, GST_VIDEO_FORMAT_Y444, GST_VIDEO_FORMAT_Y444_10LE,
                              GST_VIDEO_FORMAT_Y444_12LE, GST_VIDEO_FORMAT_GRAY8};

const char* chroma_format(const GstVideoFormatInfo& format) {
  constexpr const char* kNames[] = {"400", "420", "422", "444"};
  return kNames[static_cast<int>(chroma_format_of(format))];
}

/// H.273's ChromaSampleLocType.
int chroma_location(GstVideoChromaSite site) {
  switch (site) {
    case GST_VIDEO_CHROMA_SITE_MPEG2: return 0;
    case GST_VIDEO_CHROMA_SITE_JPEG: return 1;
    case GST_VIDEO_CHROMA_SITE_COSITED: return 2;
    case GST_VIDEO_CHROMA_SITE_V_COSITED: return 3;
    default: return -1;
  }
}

void read_hdr(const GstCaps* caps, VideoSignal& signal) {
  if (GstVideoMasteringDisplayInfo display; gst_video_mastering_display_info_from_caps(&display, caps)) {
    const auto& [red, green, blue] = display.display_primaries;
    signal.mastering_display = true;
    signal.display_primaries = {green.x, green.y, blue.x, blue.y, red.x, red.y};
    signal.white_point = {display.white_point.x, display.white_point.y};
    signal.max_luminance = display.max_display_mastering_luminance;
    signal.min_luminance = display.min_display_mastering_luminance;
  }
  if (GstVideoContentLightLevel light; gst_video_content_light_level_from_caps(&light, caps)) {
    signal.light_level = true;
    signal.max_content_light = light.max_content_light_level;
    signal.max_average_light = light.max_frame_average_light_level;
  }
}

SourceDefaults source_of(const GstVideoCodecState& input) {
  const GstVideoInfo& video = input.info;
  VideoSignal signal;
  signal.sample_aspect = {video.par_n, video.par_d};
  signal.full_range = video.colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255;
  signal.colour_primaries = static_cast<int>(gst_video_color_primaries_to_iso(video.colorimetry.primaries));
  signal.transfer_characteristics =
      static_cast<int>(gst_video_transfer_function_to_iso(video.colorimetry.transfer));
  signal.matrix_coefficients = static_cast<int>(gst_video_color_matrix_to_iso(video.colorimetry.matrix));
  if (chroma_format_of(*video.finfo) == ChromaFormat::yuv420)
    signal.chroma_location = chroma_location(video.chroma_site);
  signal.timing = video.fps_n > 0;  // 0/1 is a variable rate
  read_hdr(input.caps, signal);

  SourceDefaults source;
  source.signal = signal;
  if (signal.timing) source.frame_rate = Rational{video.fps_n, video.fps_d};
  return source;
}

/// Downstream's tier and level, where it takes only one and no property says otherwise.
void follow_tier_and_level(const GstCaps* allowed, Options& options) {
  if (allowed == nullptr || gst_caps_get_size(allowed) != 1) return;
  for (const char* field : {"tier", "level"}) {
    const char* fixed = gst_structure_get_string(gst_caps_get_structure(allowed, 0), field);
    if (fixed != nullptr && !options.given(field)) options.set(field, fixed);
  }
}

void follow_profile(const GstCaps* allowed, const Config& config, Options& options) {
  if (config.profile != Profile::automatic) return;
  const std::string profile = choose_profile(config, allowed);
  if (profile.empty()) return;
  options.set("Profile", profile);
  if (profile.ends_with("intra") && !options.given("IntraPeriod")) options.set("IntraPeriod", "1");
}

/// All that follows the first NAL unit's header, without emulation prevention bytes.
std::vector<std::uint8_t> first_payload(const std::vector<std::uint8_t>& stream) {
  constexpr int kHeaderBytes = 2;
  std::vector<std::uint8_t> payload;
  int zeros = 0;
  for (auto byte = std::ranges::find(stream, 1) + 1 + kHeaderBytes; byte < stream.end(); ++byte) {
    if (zeros < 2 || *byte != 3) payload.push_back(*byte);
    zeros = *byte == 0 ? zeros + 1 : 0;
  }
  return payload;
}

}  // namespace

Owned<GstCaps> sink_template() { return input_caps({}, nullptr); }

Owned<GstCaps> input_caps(const Options& options, const GstCaps* allowed) {
  const Config config = options.resolve().config;
  // A structure for each format: a source that can make them all then takes the first, not its own favourite.
  Owned<GstCaps> caps(gst_caps_new_empty());
  for (const GstVideoFormat format : kFormats) {
    if (!has_profile_for(chroma_format_of(*gst_video_format_get_info(format)), config, allowed)) continue;
    const std::string text =
        fmt::format("video/x-raw, format={0}, width=(int)[2, {1}, 2], height=(int)[2, {1}, 2], framerate={2}",
                    gst_video_format_to_string(format), kMaxPictureSide, GST_VIDEO_FPS_RANGE);
    gst_caps_append(caps.get(), gst_caps_from_string(text.c_str()));
  }
  return caps;
}

Owned<GstCaps> source_template() {
  return Owned<GstCaps>(gst_caps_from_string("video/x-h265, stream-format=byte-stream, alignment=au"));
}

Settings settings_for(Options options, const GstVideoCodecState& input, const GstCaps* allowed) {
  const GstVideoInfo& video = input.info;
  options.set("SourceWidth", std::to_string(video.width));
  options.set("SourceHeight", std::to_string(video.height));
  options.set("InputBitDepth", std::to_string(GST_VIDEO_INFO_COMP_DEPTH(&video, 0)));
  options.set("InputChromaFormat", chroma_format(*video.finfo));
  // Whoever asks for a keyframe wants to start decoding there.
  if (!options.given("ReWriteParamSetsFlag")) options.set("ReWriteParamSetsFlag", "1");
  follow_tier_and_level(allowed, options);
  follow_profile(allowed, options.resolve(source_of(input)).config, options);
  return options.resolve(source_of(input));
}

Owned<GstCaps> output_caps(const StreamInfo& info) {
  constexpr guint kProfileTierLevelOffset = 4;  // in the VPS, 7.3.2.1
  const std::vector<std::uint8_t> vps = first_payload(info.parameter_sets);
  Owned<GstCaps> caps = source_template();
  gst_codec_utils_h265_caps_set_level_tier_and_profile(
      caps.get(), vps.data() + kProfileTierLevelOffset,
      static_cast<guint>(vps.size()) - kProfileTierLevelOffset);
  return caps;
}

}  // namespace wavetile::gst

// The record by which a container announces Dolby Vision of profile 8.
#pragma once

extern "C" {
#include <libavutil/dovi_meta.h>
}

#include <array>

#include "app/ffmpeg/boxes.hpp"
#include "app/io/containers.hpp"

namespace wavetile::app {

/// The lowest that has the video's samples a second.
inline std::uint8_t dolby_vision_level(const CodedVideo& video) {
  constexpr double k720 = 1280 * 720;
  constexpr double k1080 = 1920 * 1080;
  constexpr double k2160 = 3840 * 2160;
  constexpr std::array kLimits{24 * k720,  30 * k720,  24 * k1080, 30 * k1080,  60 * k1080,  24 * k2160,
                               30 * k2160, 48 * k2160, 60 * k2160, 120 * k2160, 120 * k2160, 240 * k2160};
  const Rational rate = video.config.frame_rate;
  const double samples = 1.0 * video.info.width * video.info.height * rate.num / rate.den;
  std::uint8_t level = 1;
  while (level <= kLimits.size() && samples > kLimits[level - 1]) ++level;
  return level;
}

/// Profile 8.1 is on HDR10, 8.4 on HLG, and 8.2 on SDR.
inline AVDOVIDecoderConfigurationRecord dolby_vision_record(const CodedVideo& video) {
  const int transfer = shown_transfer(video.config.signal);
  AVDOVIDecoderConfigurationRecord record{};
  record.dv_version_major = 1;
  record.dv_profile = 8;
  record.dv_level = dolby_vision_level(video);
  record.rpu_present_flag = record.bl_present_flag = 1;
  record.dv_bl_signal_compatibility_id = transfer == kPq ? 1 : transfer == kHlg ? 4 : 2;
  return record;
}

/// The payload of the dvvC box.
inline std::string dolby_vision_box(const AVDOVIDecoderConfigurationRecord& record) {
  constexpr int kRpuAndBaseLayer = 0b101;
  return field(record.dv_version_major, 1) + field(0, 1) +
         field(record.dv_profile << 9 | record.dv_level << 3 | kRpuAndBaseLayer, 2) +
         field(record.dv_bl_signal_compatibility_id << 4, 1) + std::string(19, '\0');
}

}  // namespace wavetile::app

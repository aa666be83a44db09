#include "app/ffmpeg/hdr10_plus.hpp"

#include <span>

#include "app/ffmpeg/av.hpp"

namespace wavetile::app {
namespace {

constexpr int kLightUnits = 100'000;

class Payload {
 public:
  /// Returns `value`, since that often says what follows.
  int add(std::int64_t value, int bits) {
    for (int bit = bits - 1; bit >= 0; --bit, ++size_) {
      if (size_ % 8 == 0) bytes.push_back(0);
      bytes.back() |= (value >> bit & 1) << (7 - size_ % 8);
    }
    return static_cast<int>(value);
  }
  /// As a count of 1 / `units`.
  void add(AVRational value, int units, int bits) {
    add(value.den > 0 ? av_rescale(value.num, units, value.den) : 0, bits);
  }

  std::vector<std::uint8_t> bytes;

 private:
  int size_ = 0;
};

void add_area(Payload& out, const AVHDRPlusColorTransformParams& window) {
  for (const AVRational corner : {window.window_upper_left_corner_x, window.window_upper_left_corner_y,
                                  window.window_lower_right_corner_x, window.window_lower_right_corner_y})
    out.add(corner, 1, 16);
  out.add(window.center_of_ellipse_x, 16);
  out.add(window.center_of_ellipse_y, 16);
  out.add(window.rotation_angle, 8);
  out.add(window.semimajor_axis_internal_ellipse, 16);
  out.add(window.semimajor_axis_external_ellipse, 16);
  out.add(window.semiminor_axis_external_ellipse, 16);
  out.add(window.overlap_process_option, 1);
}

void add_peak_luminance(Payload& out, int is_present, int rows, int columns,
                        const AVRational (&values)[25][25]) {
  if (out.add(is_present, 1) == 0) return;
  out.add(rows, 5);
  out.add(columns, 5);
  for (int i = 0; i < rows * columns; ++i) out.add(values[i / columns][i % columns], 15, 4);
}

void add_statistics(Payload& out, const AVHDRPlusColorTransformParams& window) {
  for (const AVRational most : window.maxscl) out.add(most, kLightUnits, 17);
  out.add(window.average_maxrgb, kLightUnits, 17);
  const int count = out.add(window.num_distribution_maxrgb_percentiles, 4);
  for (const AVHDRPlusPercentile& point : std::span(window.distribution_maxrgb, count)) {
    out.add(point.percentage, 7);
    out.add(point.percentile, kLightUnits, 17);
  }
  out.add(window.fraction_bright_pixels, 1000, 10);
}

void add_curve(Payload& out, const AVHDRPlusColorTransformParams& window) {
  if (out.add(window.tone_mapping_flag, 1) != 0) {
    out.add(window.knee_point_x, 4095, 12);
    out.add(window.knee_point_y, 4095, 12);
    const int count = out.add(window.num_bezier_curve_anchors, 4);
    for (const AVRational anchor : std::span(window.bezier_curve_anchors, count)) out.add(anchor, 1023, 10);
  }
  if (out.add(window.color_saturation_mapping_flag, 1) != 0) out.add(window.color_saturation_weight, 8, 6);
}

}  // namespace

Message hdr10_plus_message(const AVDynamicHDRPlus& metadata) {
  constexpr std::int64_t kPrefix = 0xb5'003c'0001'04;  // country, provider, its code, and the application
  Payload out;
  out.add(kPrefix, 48);
  out.add(metadata.application_version, 8);
  const std::span windows(metadata.params, out.add(metadata.num_windows, 2));
  for (std::size_t i = 1; i < windows.size(); ++i) add_area(out, windows[i]);
  out.add(metadata.targeted_system_display_maximum_luminance, 1, 27);
  add_peak_luminance(out, metadata.targeted_system_display_actual_peak_luminance_flag,
                     metadata.num_rows_targeted_system_display_actual_peak_luminance,
                     metadata.num_cols_targeted_system_display_actual_peak_luminance,
                     metadata.targeted_system_display_actual_peak_luminance);
  for (const auto& window : windows) add_statistics(out, window);
  add_peak_luminance(out, metadata.mastering_display_actual_peak_luminance_flag,
                     metadata.num_rows_mastering_display_actual_peak_luminance,
                     metadata.num_cols_mastering_display_actual_peak_luminance,
                     metadata.mastering_display_actual_peak_luminance);
  for (const auto& window : windows) add_curve(out, window);
  return {Message::kRegisteredUserData, std::move(out.bytes)};
}

}  // namespace wavetile::app

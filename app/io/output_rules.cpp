#include "app/io/output_rules.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/io/stream_writer.hpp"

namespace wavetile::app {
namespace {

void check_ladder(const Options& options, const Settings& settings) {
  if (!is_segmented(output_format(settings.job)))
    throw Error("Ladder needs an output that lists its rungs: .m3u8 or .mpd");
  for (const char* key : {"Scale", "Crf", "QP", "TargetBitrate", "Pass"}) {
    // A cfg file names some of them by habit.
    if (options.given(key) && (options.loaded_files().empty() || key == std::string_view("Scale")))
      throw Error(
          fmt::format("Ladder and {} exclude each other: the ladder sets each rung's size and bitrate", key));
  }
}

}  // namespace

void check_against_output(const Options& options, const Settings& settings) {
  const auto& [config, job, notices] = settings;
  if (!job.ladder.empty()) check_ladder(options, settings);
  if (!is_segmented(output_format(job))) return;
  if (is_standard_output(job.bitstream_file))
    throw Error("a playlist and its segments need a folder, not standard output");
  if (config.intra_refresh) throw Error("IntraRefresh leaves no keyframes for segments to start with");
  const double keyframes = config.keyframe_seconds > 0 ? job.segment_seconds / config.keyframe_seconds : 1;
  if (std::abs(keyframes - std::round(keyframes)) > 1e-6) {
    throw Error(fmt::format("SegmentSeconds={} is no multiple of KeyframeSeconds={}", job.segment_seconds,
                            config.keyframe_seconds));
  }
}

void fit_to_output(const Options& options, Settings& settings) {
  Config& config = settings.config;
  const OutputFormat format = output_format(settings.job);
  if (format == OutputFormat::ts) config.access_unit_delimiters = config.repeat_parameter_sets = true;
  if (!is_segmented(format)) return;

  // Apple's rules for HLS: an IDR picture about every 2 s, and no segment above twice the mean bitrate.
  constexpr double kKeyframeSeconds = 2;
  const double segment = settings.job.segment_seconds;
  const bool has_period = options.given("IntraPeriod");
  config.refresh = Refresh::idr;
  if (config.keyframe_seconds == 0)
    config.keyframe_seconds = has_period ? segment : segment / std::ceil(segment / kKeyframeSeconds);
  if (!has_period) config.intra_period = -1;
  if (!config.rate_control || config.max_bitrate > 0 || config.constant_bitrate) return;
  config.max_bitrate = config.target_bitrate * 5 / 4;
  if (config.buffer_size == 0)
    config.buffer_size =
        std::llround(static_cast<double>(config.target_bitrate) * std::min(0.75 * segment, 4.0));
}

}  // namespace wavetile::app

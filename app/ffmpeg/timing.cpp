#include "app/ffmpeg/timing.hpp"

extern "C" {
#include <libavutil/parseutils.h>
}

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string_view>
#include <vector>

namespace wavetile::app {
namespace {

/// A header that states more frames a second than this is suspected of stating its clock.
constexpr double kFastestUsualRate = 300;
/// Enough to tell 29.97 from 30 on a clock of milliseconds.
constexpr std::size_t kPacketsToMeasure = 128;
/// Enough to see a cadence, and no long wait for a live source.
constexpr std::size_t kPacketsToGlance = 32;
/// Frames that are shown before the last packets that were read may still be to come.
constexpr std::size_t kReordering = 8;
constexpr AVRational kFilm{24000, 1001};

bool has_timestamps(const AVFormatContext& container) {
  return (container.iformat->flags & AVFMT_NOTIMESTAMPS) == 0;
}

std::optional<AVRational> declared_rate(AVFormatContext& container, AVStream& video) {
  const auto known = [](AVRational rate) {
    return rate.num > 0 && rate.den > 0 ? std::optional(rate) : std::nullopt;
  };
  const std::optional<AVRational> nominal = known(av_guess_frame_rate(&container, &video, nullptr));
  const std::optional<AVRational> mean = known(video.avg_frame_rate);
  if (!mean || !has_timestamps(container)) return nominal;
  return nominal && std::abs(av_q2d(*mean) / av_q2d(*nominal) - 1) < 0.05 ? nominal : mean;
}

/// For how many seconds each of the first frames is shown.
std::vector<double> first_periods(Demuxer& demuxer, std::size_t count) {
  const std::deque<AvPointer<AVPacket>>& packets = demuxer.peek_video(count);
  const double tick = av_q2d(demuxer.video().time_base);
  std::vector<std::int64_t> times;
  for (const AvPointer<AVPacket>& packet : packets) {
    if (packet->pts != AV_NOPTS_VALUE) times.push_back(packet->pts);
  }
  std::vector<double> periods;
  if (times.size() < packets.size() || !has_timestamps(demuxer.container())) {
    // FFmpeg's parsers count repeated fields into a packet's duration.
    for (const AvPointer<AVPacket>& packet : packets) {
      if (packet->duration > 0) periods.push_back(static_cast<double>(packet->duration) * tick);
    }
    return periods;
  }
  std::ranges::sort(times);
  if (times.size() > 2 * kReordering) times.resize(times.size() - kReordering);
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i] > times[i - 1])
      periods.push_back(static_cast<double>(av_sat_sub64(times[i], times[i - 1])) * tick);
  }
  return periods;
}

double rate_of(const std::vector<double>& periods) {
  return static_cast<double>(periods.size()) / std::accumulate(periods.begin(), periods.end(), 0.0);
}

/// The nearest whole or NTSC rate, if one is within 1 %.
AVRational as_usual_rate(double rate) {
  const auto error = [rate](AVRational usual) { return std::abs(av_q2d(usual) / rate - 1); };
  AVRational best{av_clipl_int32(std::llround(rate)), 1};
  for (const int nominal : {24, 30, 48, 60, 120}) {
    if (const AVRational ntsc{nominal * 1000, 1001}; error(ntsc) < error(best)) best = ntsc;
  }
  constexpr int kLargestTerm = 100'000;
  return error(best) < 0.01 ? best : av_d2q(rate, kLargestTerm);
}

/// The mean rate between pauses.
std::optional<AVRational> measured_rate(std::vector<double> periods) {
  constexpr double kPause = 8;  // times the median period
  if (periods.empty()) return std::nullopt;
  std::ranges::sort(periods);
  periods.erase(std::ranges::upper_bound(periods, kPause * periods[periods.size() / 2]), periods.end());
  const AVRational rate = as_usual_rate(rate_of(periods));
  return rate.num > 0 && rate.den > 0 ? std::optional(rate) : std::nullopt;
}

bool is_video_rate(AVRational rate) { return av_q2d(rate) > 29 && av_q2d(rate) < 61; }

bool may_have_pulldown(const AVStream& video, AVRational declared, bool is_pipe) {
  const AVCodecID codec = video.codecpar->codec_id;
  if (codec == AV_CODEC_ID_MPEG2VIDEO) return true;
  return (codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_VC1) && is_video_rate(declared) && !is_pipe;
}

/// With 3:2 pulldown, frames last two and three fields in turn, unless a muxer has evened them out.
bool has_pulldown(std::vector<double> periods, AVRational declared) {
  periods.resize(periods.size() / 2 * 2);
  if (periods.size() < 4 || std::abs(rate_of(periods) / av_q2d(kFilm) - 1) > 0.02) return false;
  const auto [shortest, longest] = std::ranges::minmax(periods);
  return longest < 1.6 * shortest && (is_video_rate(declared) || longest > 1.4 * shortest);
}

}  // namespace

FrameRate find_frame_rate(Demuxer& demuxer, bool is_pipe) {
  FrameRate rate;
  const std::optional<AVRational> declared = declared_rate(demuxer.container(), demuxer.video());
  rate.declared = declared;
  if (!declared || av_q2d(*declared) > kFastestUsualRate) {
    if (!has_timestamps(demuxer.container())) return rate;
    rate.measured = measured_rate(first_periods(demuxer, is_pipe ? kPacketsToGlance : kPacketsToMeasure));
    // A high-speed camera's header is right.
    if (declared && rate.measured && av_q2d(*rate.measured) > 0.9 * av_q2d(*declared)) rate.measured.reset();
    rate.declares_clock = declared && rate.measured;
  } else if (may_have_pulldown(demuxer.video(), *declared, is_pipe) &&
             has_pulldown(first_periods(demuxer, kPacketsToGlance), *declared)) {
    rate.measured = kFilm;
  }
  return rate;
}

std::optional<std::int64_t> stated_end(const Demuxer& demuxer, bool is_pipe) {
  const AVFormatContext& container = demuxer.container();
  const AVStream& video = demuxer.video();
  const std::string_view format = container.iformat->name;
  // FFmpeg's other methods guess, and go wrong where recordings were joined.
  if (container.duration_estimation_method != AVFMT_DURATION_FROM_STREAM || container.duration <= 0)
    return std::nullopt;
  // Of a fragmented MP4 on a pipe, only the first fragments have been seen.
  if (is_pipe && format.starts_with("mov") && video.nb_frames == 0) return std::nullopt;
  const std::int64_t whole = microseconds(container.duration, kMicroseconds);
  if (format.starts_with("matroska")) {
    // These count from 0, and not from the first frame. The sound may outlast the video.
    const AVDictionaryEntry* tag = av_dict_get(video.metadata, "DURATION", nullptr, 0);
    std::int64_t own = 0;
    return tag != nullptr && av_parse_time(&own, tag->value, 1) >= 0 && own > 0 ? std::min(own, whole)
                                                                                : whole;
  }
  if (video.duration > 0 && video.start_time != AV_NOPTS_VALUE)
    return microseconds(av_sat_add64(video.start_time, video.duration), video.time_base);
  return whole +
         (container.start_time != AV_NOPTS_VALUE ? microseconds(container.start_time, kMicroseconds) : 0);
}

std::vector<double> indexed_sizes(const Demuxer& demuxer, std::int64_t start, std::int64_t end) {
  constexpr std::int64_t kMostParts = 1000;
  AVStream* video = demuxer.container().streams[demuxer.video().index];
  const int entries = avformat_index_get_entries_count(video);
  if (video->nb_frames == 0 || entries < video->nb_frames * 9 / 10) return {};
  std::vector<double> sizes(std::min((end - start) / kSecond, kMostParts));
  for (int i = 0; i < entries; ++i) {
    const AVIndexEntry& entry = *avformat_index_get_entry(video, i);
    const std::int64_t time = microseconds(entry.timestamp, video->time_base);
    if (time >= start && time < end && !sizes.empty())
      sizes[av_rescale_rnd(time - start, std::ssize(sizes), end - start, AV_ROUND_DOWN)] += entry.size;
  }
  return sizes;
}

}  // namespace wavetile::app

#include "app/ffmpeg/transport_stream.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace wavetile::app {
namespace {

constexpr double kPacketBits = 188 * 8;
constexpr double kPayloadBits = 184 * 8;

/// With room for a variable rate, and for the headers and padding of its short packets.
double side_track_rate(const AVCodecParameters& track) {
  constexpr double kUnknownRate = 128'000;  // for a channel, or for subtitles
  const double rate = track.bit_rate > 0 ? static_cast<double>(track.bit_rate)
                                         : kUnknownRate * std::max(track.ch_layout.nb_channels, 1);
  return 1.3 * rate + 10 * kPacketBits;
}

}  // namespace

void pace_transport_stream(AVFormatContext& container, const Config& config, Messages& messages) {
  constexpr double kUsualDelay = 0.7;  // seconds
  const auto peak = static_cast<double>(config.max_bitrate > 0 ? config.max_bitrate : config.target_bitrate);
  const double buffered =
      config.buffer_size > 0 && peak > 0 ? static_cast<double>(config.buffer_size) / peak : 1;
  const bool is_constant =
      config.rate_control && (config.constant_bitrate || config.max_bitrate == config.target_bitrate);
  const bool has_cap = is_constant || config.max_bitrate > 0;
  container.max_delay = static_cast<int>(std::min(has_cap ? buffered + 0.1 : kUsualDelay, 10.0) * kSecond);
  if (!is_constant) return;

  // Each picture has a header and ends in a padded packet. The clock and the tables have packets of their
  // own.
  constexpr double kOwnPacketsASecond = 50 + 22;
  const double pictures = static_cast<double>(config.frame_rate.num) / config.frame_rate.den;
  double rate = peak * kPacketBits / kPayloadBits + (1.5 * pictures + kOwnPacketsASecond) * kPacketBits;
  for (const AVStream* stream : streams_of(container).subspan(1)) rate += side_track_rate(*stream->codecpar);
  const std::int64_t kilobits = std::llround(std::ceil(rate / 1000));
  av_opt_set_int(container.priv_data, "muxrate", 1000 * kilobits, 0);
  messages.notice(fmt::format("the transport stream has a constant rate of {} kbit/s", kilobits));
}

}  // namespace wavetile::app

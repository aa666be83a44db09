#include "app/ffmpeg/track_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "app/ffmpeg/tags.hpp"

namespace wavetile::app {
namespace {

/// A track that starts late in a broadcast has no rate or channels until some of it is decoded.
void complete_from_samples(SideTrack& track) {
  const AVCodecParameters& stated = *track.parameters;
  if (stated.sample_rate > 0 && stated.ch_layout.nb_channels > 0) return;
  const AvPointer<AVCodecContext> decoder = try_decoder(stated, track.time_base);
  if (!decoder) return;
  const AvPointer<AVFrame> frame = own(av_frame_alloc());
  for (const auto& sample : track.samples) {
    if (avcodec_send_packet(decoder.get(), sample.get()) < 0 ||
        avcodec_receive_frame(decoder.get(), frame.get()) < 0)
      continue;
    AvPointer<AVCodecParameters> found = own(avcodec_parameters_alloc());
    check_memory(avcodec_parameters_from_context(found.get(), decoder.get()));
    found->sample_rate = frame->sample_rate;
    found->frame_size = frame->nb_samples;
    track.parameters = std::move(found);
    return;
  }
}

}  // namespace

void TrackWriter::add_stream(const AVCodecParameters& parameters, AVRational time_base) {
  stream_ = allocated(avformat_new_stream(&to_.container, nullptr));
  check_memory(avcodec_parameters_copy(stream_->codecpar, &parameters));
  stream_->codecpar->codec_tag = 0;
  stream_->time_base = time_base;
  stream_->disposition = track_.disposition;
  add_tags(stream_->metadata, without_stale(track_.tags));
}

void TrackWriter::add_stream(const AVCodecContext& encoder) {
  const AvPointer<AVCodecParameters> parameters = own(avcodec_parameters_alloc());
  check_memory(avcodec_parameters_from_context(parameters.get(), &encoder));
  add_stream(*parameters, encoder.time_base);
}

void TrackWriter::emit(AVPacket& packet, AVRational time_base) {
  av_packet_rescale_ts(&packet, time_base, stream_->time_base);
  const int least_step = (to_.container.oformat->flags & AVFMT_TS_NONSTRICT) != 0 ? 0 : 1;
  if (last_dts_) packet.pts = std::max(packet.pts, av_sat_add64(*last_dts_, least_step));
  last_dts_ = packet.dts = packet.pts;
  packet.duration = std::clamp<std::int64_t>(packet.duration, 0, INT32_MAX);
  packet.stream_index = stream_->index;
  packet.pos = -1;
  to_.write(packet);
}

void TrackWriter::report_damage() {
  if (std::exchange(damaged_, true)) return;
  to_.messages.warning(track_.name + " is damaged; the packets that cannot be read are left out");
}

std::unique_ptr<TrackWriter> open_track(SideTrack track, const Destination& to) {
  if (track.is_audio()) complete_from_samples(track);
  std::unique_ptr<TrackWriter> writer = open_copy(track, to);
  if (!writer && track.is_audio()) writer = open_aac_transcoder(track, to);
  if (!writer && !track.is_audio() && to.format != OutputFormat::ts)
    writer = open_subtitle_converter(track, to);
  if (writer) return writer;
  const std::string reason = track.is_audio() ? "none of it can be decoded"
                             : to.format == OutputFormat::mkv
                                 ? "Matroska cannot hold it"
                                 : fmt::format("{} cannot hold it; try .mkv", to.container.oformat->name);
  to.messages.warning(fmt::format("{} is left out: {}", track.name, reason));
  return nullptr;
}

}  // namespace wavetile::app

// A track's packets as they are.
#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "app/ffmpeg/track_writer.hpp"
#include "app/io/containers.hpp"

namespace wavetile::app {
namespace {

/// Broadcast AAC has a header on each packet. Containers want what it says once, in their own header.
class AdtsStripper {
 public:
  explicit AdtsStripper(const AVCodecParameters& parameters) {
    AVBSFContext* filter = nullptr;
    check_memory(av_bsf_alloc(allocated(av_bsf_get_by_name("aac_adtstoasc")), &filter));
    filter_.reset(filter);
    filter->par_in->codec_type = parameters.codec_type;
    filter->par_in->codec_id = parameters.codec_id;
    check_memory(av_bsf_init(filter));
  }

  static bool is_needed(const AVCodecParameters& parameters) {
    return parameters.codec_id == AV_CODEC_ID_AAC && parameters.extradata_size == 0;
  }

  /// False if the packet is broken.
  bool strip(AVPacket& packet) {
    if (packet.size < 4) return false;
    // Profile, rate and channels, which start in the third byte.
    const int format = (packet.data[2] << 8 | packet.data[3]) & 0xfdc0;
    if (av_bsf_send_packet(filter_.get(), &packet) < 0 || av_bsf_receive_packet(filter_.get(), &packet) < 0)
      return false;
    format_changed_ = format_changed_ || format != format_.value_or(format);
    format_ = format;
    return true;
  }

  [[nodiscard]] bool format_changed() const { return format_changed_; }

 private:
  AvPointer<AVBSFContext> filter_;
  std::optional<int> format_;
  bool format_changed_ = false;
};

/// Moves the track's description out of its samples. False if none of them is sound.
bool strip_samples(SideTrack& track) {
  AdtsStripper stripper(*track.parameters);
  for (const auto& sample : track.samples) {
    AvPointer<AVPacket> packet = copy_of(*sample);
    std::size_t size = 0;
    if (!stripper.strip(*packet)) continue;
    const std::uint8_t* description = av_packet_get_side_data(packet.get(), AV_PKT_DATA_NEW_EXTRADATA, &size);
    if (description == nullptr) continue;
    AvPointer<AVCodecParameters> parameters = copy_of(*track.parameters);
    av_freep(static_cast<void*>(&parameters->extradata));
    set_padded(parameters->extradata, parameters->extradata_size, {description, size});
    track.parameters = std::move(parameters);
    track.samples = {std::move(packet)};
    return true;
  }
  return false;
}

/// Some versions of FFmpeg would write these, but few players take them. Into MOV it writes almost any audio,
/// and some, such as WMA, without what a decoder needs.
bool is_out_of_place(const SideTrack& track, OutputFormat format) {
  const std::string name = avcodec_get_name(track.parameters->codec_id);
  const auto is_among = [&](std::string_view names) {
    return names.find(' ' + name + ' ') != std::string_view::npos;
  };
  if (format == OutputFormat::ts) return !is_among(" aac ac3 eac3 mp2 mp3 opus dvb_subtitle dvb_teletext ");
  if (is_segmented(format)) return !is_among(" aac ac3 eac3 ");
  if (!track.is_audio() || format == OutputFormat::mkv) return false;
  if (format == OutputFormat::mp4) return name.starts_with("pcm_") || name.starts_with("adpcm_");
  return !name.starts_with("pcm_") && !is_among(" aac ac3 alac amr_nb amr_wb dts eac3 mp2 mp3 ");
}

/// Writes a small file in memory, because avformat_query_codec() is unsure of many codecs that work, and
/// muxers refuse others only at their first packet.
bool can_hold(const AVOutputFormat* format, const SideTrack& track) {
  AVFormatContext* context = nullptr;
  avformat_alloc_output_context2(&context, format, nullptr, nullptr);
  const AvPointer<AVFormatContext> trial = own(context);
  AVStream* stream = allocated(avformat_new_stream(context, nullptr));
  check_memory(avcodec_parameters_copy(stream->codecpar, track.parameters.get()));
  stream->codecpar->codec_tag = 0;
  stream->time_base = track.time_base;
  add_tags(stream->metadata, track.tags);  // an attachment needs its name
  const AvPointer<AVPacket> packet = track.samples.empty() ? nullptr : copy_of(*track.samples.back());
  check_memory(avio_open_dyn_buf(&context->pb));
  context->pb->seekable = AVIO_SEEKABLE_NORMAL;
  bool accepted = avformat_write_header(context, nullptr) >= 0;
  if (accepted && packet) {
    packet->stream_index = 0;
    packet->pts = packet->dts = 0;
    accepted = av_write_frame(context, packet.get()) >= 0;
  }
  std::uint8_t* written = nullptr;
  avio_close_dyn_buf(std::exchange(context->pb, nullptr), &written);
  av_free(written);
  return accepted;
}

class TrackCopy : public TrackWriter {
 public:
  TrackCopy(const SideTrack& track, const AVCodecParameters& original, const Destination& to)
      : TrackWriter(track, to) {
    if (AdtsStripper::is_needed(original)) stripper_.emplace(original);
    add_stream(*track.parameters, track.time_base);
  }

  void write(AVPacket& packet) override {
    if (stripper_ && !stripper_->strip(packet)) return report_damage();
    if (stripper_) av_packet_free_side_data(&packet);  // the header has the description already
    if (!track_.is_audio() || track_.parameters->sample_rate <= 0) return emit(packet, track_.time_base);
    const AVRational sample{1, track_.parameters->sample_rate};
    av_packet_rescale_ts(&packet, track_.time_base, sample);
    undo_rounding(packet, av_rescale_q(1, track_.time_base, sample));
    emit(packet, sample);
  }

  void finish() override {
    if (!stripper_ || !stripper_->format_changed()) return;
    to_.messages.warning(track_.name +
                         " changes its rate or channels, which a copy cannot; from there it may not play");
  }

 private:
  /// Times in whole milliseconds would leave gaps and overlaps of a few samples between packets.
  void undo_rounding(AVPacket& packet, std::int64_t samples_a_tick) {
    auto* parameters = const_cast<AVCodecParameters*>(track_.parameters.get());  // only read
    const int samples = av_get_audio_frame_duration2(parameters, packet.size);
    if (next_ && std::abs(av_sat_sub64(packet.pts, *next_)) <= samples_a_tick && samples_a_tick > 1)
      packet.pts = *next_;
    if (std::abs(packet.duration - samples) <= samples_a_tick && samples_a_tick > 1)
      packet.duration = samples;
    next_ = samples > 0 ? std::optional(av_sat_add64(packet.pts, samples)) : std::nullopt;
  }

  std::optional<AdtsStripper> stripper_;
  std::optional<std::int64_t> next_;  ///< in samples
};

}  // namespace

std::unique_ptr<TrackWriter> open_copy(const SideTrack& track, const Destination& to) {
  SideTrack stored = track;
  if (is_out_of_place(track, to.format)) return nullptr;
  if (AdtsStripper::is_needed(*track.parameters) && !strip_samples(stored)) return nullptr;
  if (!can_hold(to.container.oformat, stored)) return nullptr;
  return std::make_unique<TrackCopy>(stored, *track.parameters, to);
}

}  // namespace wavetile::app

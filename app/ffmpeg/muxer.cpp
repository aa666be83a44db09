#include "app/ffmpeg/muxer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>

namespace wavetile::app {
namespace {

const char* muxer_name(OutputFormat format) {
  return format == OutputFormat::mkv ? "matroska" : format == OutputFormat::mov ? "mov" : "mp4";
}

void describe_colour(AVCodecParameters& parameters, const VideoSignal& signal) {
  parameters.color_range = signal.full_range ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  parameters.color_primaries = static_cast<AVColorPrimaries>(signal.colour_primaries);
  parameters.color_trc = static_cast<AVColorTransferCharacteristic>(signal.transfer_characteristics);
  parameters.color_space = static_cast<AVColorSpace>(signal.matrix_coefficients);
  parameters.chroma_location = static_cast<AVChromaLocation>(signal.chroma_location + AVCHROMA_LOC_LEFT);
}

/// Asks the muxer itself, because avformat_query_codec() is unsure of many codecs that work.
bool can_hold(const AVOutputFormat* format, const AVCodecParameters& parameters) {
  AVFormatContext* context = nullptr;
  avformat_alloc_output_context2(&context, format, nullptr, nullptr);
  const AvPointer<AVFormatContext> trial = own(context);
  AVStream* stream = allocated(avformat_new_stream(context, nullptr));
  if (avcodec_parameters_copy(stream->codecpar, &parameters) < 0 || avio_open_dyn_buf(&context->pb) < 0) {
    throw std::bad_alloc();
  }
  stream->codecpar->codec_tag = 0;
  context->pb->seekable = AVIO_SEEKABLE_NORMAL;
  const bool accepted = avformat_write_header(context, nullptr) >= 0;
  std::uint8_t* written = nullptr;
  avio_close_dyn_buf(context->pb, &written);
  av_free(written);
  return accepted;
}

}  // namespace

Muxer::Muxer(const SinkRequest& request)
    : messages_(request.messages),
      io_(request.file),
      time_base_{request.time_base.num, request.time_base.den},
      parameter_sets_(request.info.parameter_sets),
      source_(dynamic_cast<DecodingSource*>(request.audio_from)) {
  AVFormatContext* container = nullptr;
  io_.check(avformat_alloc_output_context2(&container, nullptr, muxer_name(request.format), nullptr),
            "write");
  container_.reset(container);
  container->pb = io_.context();
  container->flags |= AVFMT_FLAG_BITEXACT;  // no random identifiers: equal streams give equal files
  add_video(request);

  if (source_ != nullptr) {
    const AVFormatContext& from = source_->container();
    av_dict_copy(&container->metadata, from.metadata, 0);
    for (const char* stale : {"encoder", "major_brand", "minor_version", "compatible_brands"}) {
      av_dict_set(&container->metadata, stale, nullptr, 0);
    }
    for (const AVStream* stream : std::span(from.streams, from.nb_streams)) {
      const AVMediaType type = stream->codecpar->codec_type;
      if (type == AVMEDIA_TYPE_AUDIO) add_audio(*stream);
      if (type == AVMEDIA_TYPE_SUBTITLE)
        messages_.notice(fmt::format("subtitle stream {} is not copied", stream->index));
    }
    if (!audio_.empty()) source_->on_audio([this](AVPacket& packet) { write_audio(packet); });
  }

  if (request.format != OutputFormat::mkv && !request.file.seekable()) {
    av_opt_set(container->priv_data, "movflags", "frag_keyframe+delay_moov+default_base_moof", 0);
  }
  io_.check(avformat_write_header(container, nullptr), "write");
}

void Muxer::add_video(const SinkRequest& request) {
  const Config& config = request.config;
  video_ = allocated(avformat_new_stream(container_.get(), nullptr));
  video_->time_base = time_base_;
  video_->avg_frame_rate = {config.frame_rate.num, config.frame_rate.den};
  video_->sample_aspect_ratio = {config.signal.sample_aspect.num, config.signal.sample_aspect.den};
  video_->disposition = AV_DISPOSITION_DEFAULT;

  AVCodecParameters& parameters = *video_->codecpar;
  parameters.codec_type = AVMEDIA_TYPE_VIDEO;
  parameters.codec_id = AV_CODEC_ID_HEVC;
  if (request.format != OutputFormat::mkv)
    parameters.codec_tag = MKTAG('h', 'v', 'c', '1');  // Apple plays no other
  parameters.width = config.width;
  parameters.height = config.height;
  parameters.format = request.info.bit_depth > 8 ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P;
  parameters.sample_aspect_ratio = video_->sample_aspect_ratio;
  parameters.video_delay = request.info.reorder_depth;
  describe_colour(parameters, config.signal);
  parameters.extradata = static_cast<std::uint8_t*>(
      allocated(av_mallocz(parameter_sets_.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
  parameters.extradata_size = static_cast<int>(parameter_sets_.size());
  std::copy(parameter_sets_.begin(), parameter_sets_.end(), parameters.extradata);

  if (config.signal.rotation == 0) return;
  std::uint8_t* matrix =
      allocated(av_stream_new_side_data(video_, AV_PKT_DATA_DISPLAYMATRIX, 9 * sizeof(std::int32_t)));
  av_display_rotation_set(reinterpret_cast<std::int32_t*>(matrix),
                          -config.signal.rotation);  // takes clockwise
}

void Muxer::add_audio(const AVStream& from) {
  if (!can_hold(container_->oformat, *from.codecpar)) {
    const bool mkv_can = can_hold(av_guess_format("matroska", nullptr, nullptr), *from.codecpar);
    messages_.warning(fmt::format("audio stream {} is not copied: {} cannot hold {}{}", from.index,
                                  container_->oformat->name, avcodec_get_name(from.codecpar->codec_id),
                                  mkv_can ? ", but .mkv can" : ""));
    return;
  }
  AVStream* stream = allocated(avformat_new_stream(container_.get(), nullptr));
  io_.check(avcodec_parameters_copy(stream->codecpar, from.codecpar), "write");
  stream->codecpar->codec_tag = 0;
  stream->time_base = from.time_base;
  stream->disposition = from.disposition;
  av_dict_copy(&stream->metadata, from.metadata, 0);
  audio_[from.index] = {stream, from.time_base};
}

void Muxer::write_audio(AVPacket& packet) {
  const auto found = audio_.find(packet.stream_index);
  if (found == audio_.end()) return;
  AudioTrack& track = found->second;
  av_packet_rescale_ts(&packet, track.source_time_base, track.stream->time_base);
  if (packet.dts <= track.last_dts || packet.pts < packet.dts) {  // the muxer would give up on the whole file
    if (!dropped_audio_) messages_.warning("audio whose timestamps are missing or run backwards is left out");
    dropped_audio_ = true;
    return;
  }
  track.last_dts = packet.dts;
  packet.stream_index = track.stream->index;
  packet.pos = -1;
  io_.check(av_interleaved_write_frame(container_.get(), &packet), "write");
}

void Muxer::write(const Packet& packet, PacketTiming timing) {
  const AvPointer<AVPacket> sample = own(av_packet_alloc());
  io_.check(av_new_packet(sample.get(), static_cast<int>(packet.data.size())), "write");
  // In an hvc1 track, parameter sets stand only in the header.
  const auto end = packet.data.end();
  const auto sets =
      packet.keyframe ? std::search(packet.data.begin(), end, parameter_sets_.begin(), parameter_sets_.end())
                      : end;
  std::uint8_t* filled = std::copy(packet.data.begin(), sets, sample->data);
  if (sets != end) filled = std::copy(sets + std::ssize(parameter_sets_), end, filled);
  av_shrink_packet(sample.get(), static_cast<int>(filled - sample->data));

  sample->stream_index = video_->index;
  sample->flags = packet.keyframe ? AV_PKT_FLAG_KEY : 0;
  sample->pts = packet.pts;
  sample->dts = timing.dts;
  sample->duration = timing.duration;
  av_packet_rescale_ts(sample.get(), time_base_, video_->time_base);
  io_.check(av_interleaved_write_frame(container_.get(), sample.get()), "write");
}

void Muxer::finish() {
  if (!audio_.empty()) source_->finish_audio();
  io_.check(av_write_trailer(container_.get()), "write");
}

}  // namespace wavetile::app

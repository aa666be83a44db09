#include "app/ffmpeg/decoder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "app/ffmpeg/description.hpp"
#include "app/ffmpeg/opening.hpp"
#include "app/ffmpeg/versions.hpp"

namespace wavetile::app {

Decoder::Decoder(Demuxer& demuxer, const SourceRequest& request)
    : demuxer_(demuxer), frame_rate_(find_frame_rate(demuxer, request.file.is_pipe())) {
  const AVStream& video = demuxer.video();
  const AVCodecParameters& parameters = *video.codecpar;
  if (parameters.width > 0) check_picture_size(parameters.width, parameters.height);
  if (const std::optional<AVRational> rate = frame_rate_.real()) {
    nominal_duration_ = std::max<std::int64_t>(1, av_rescale_q(1, av_inv_q(*rate), video.time_base));
  }
  const AVCodec* codec = avcodec_find_decoder(parameters.codec_id);
  codec_ = own(avcodec_alloc_context3(codec));
  int status =
      codec != nullptr ? avcodec_parameters_to_context(codec_.get(), &parameters) : AVERROR_DECODER_NOT_FOUND;
  codec_->pkt_timebase = video.time_base;
  codec_->thread_count = request.decoder_threads;
  codec_->max_pixels = kMaxPixels;
  if (status >= 0) status = avcodec_open2(codec_.get(), codec, nullptr);
  if (status < 0) {
    throw Error(fmt::format("cannot decode the {} video of {}: {}", avcodec_get_name(parameters.codec_id),
                            request.file.name(), av_reason(status)));
  }
}

DecoderOverlap Decoder::overlap() const {
  if ((codec_->codec->capabilities & AV_CODEC_CAP_FRAME_THREADS) == 0) return DecoderOverlap::none;
  const AVCodecID id = codec_->codec_id;
  if (id == AV_CODEC_ID_H264 || id == AV_CODEC_ID_HEVC) return DecoderOverlap::rows;
  const AVCodecDescriptor* codec = avcodec_descriptor_get(id);
  const bool is_intra = codec != nullptr && (codec->props & AV_CODEC_PROP_INTRA_ONLY) != 0;
  // FFV1 hands its contexts on from frame to frame.
  return is_intra && id != AV_CODEC_ID_FFV1 ? DecoderOverlap::frames : DecoderOverlap::none;
}

int Decoder::send_next_packet() {
  const AvPointer<AVPacket> packet = demuxer_.next_video();
  const auto start = std::chrono::steady_clock::now();
  const int status = avcodec_send_packet(codec_.get(), packet.get());  // null drains the decoder
  if (packet) times_.push_back(std::chrono::steady_clock::now() - start);
  return status;
}

bool Decoder::decode(AVFrame& frame) {
  while (true) {
    int status = avcodec_receive_frame(codec_.get(), &frame);
    if (status == 0) return true;
    if (status == AVERROR(EAGAIN)) status = send_next_packet();
    if (status == AVERROR_EOF) return false;
    if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
    if (status < 0) demuxer_.integrity().see_bad_frame(frames_ + 1);
  }
}

std::optional<TimedFrame> Decoder::next() {
  AvPointer<AVFrame> frame = own(av_frame_alloc());
  if (!decode(*frame)) return std::nullopt;
  if (frame->decode_error_flags != 0 || (frame->flags & AV_FRAME_FLAG_CORRUPT) != 0) {
    demuxer_.integrity().see_bad_frame(frames_ + 1);
  }
  inherit_colour(*frame, demuxer_.declared_video());

  const std::int64_t expected = av_sat_add64(pts_, duration_);
  const std::int64_t stamp = frame->best_effort_timestamp;
  std::int64_t pts = stamp == AV_NOPTS_VALUE ? expected : av_sat_add64(stamp, jump_);
  if (frames_ > 0 && pts <= pts_) {
    // A repeated stamp only needs to be told apart; a restart too small for Timeline to see is continued.
    const bool restarted = av_sat_sub64(pts_, pts) > 2 * nominal_duration_;
    if (restarted) jump_ = av_sat_sub64(expected, stamp);
    pts = restarted ? expected : av_sat_add64(pts_, 1);
  }
  pts_ = pts;
  duration_ =
      duration_of(*frame) > 0 && !frame_rate_.declares_clock ? duration_of(*frame) : nominal_duration_;
  ++frames_;
  return TimedFrame{std::move(frame), pts_, duration_};
}

}  // namespace wavetile::app

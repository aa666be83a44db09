#include "app/ffmpeg/decoding_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace wavetile::app {
namespace {

Rational reduced(AVRational ratio, int largest_term) {
  Rational result;
  av_reduce(&result.num, &result.den, ratio.num, ratio.den, largest_term);
  return result;
}

bool is_positive(AVRational ratio) { return ratio.num > 0 && ratio.den > 0; }

/// The nominal rate, unless the rate varies so much that the mean says more.
AVRational frame_rate(AVFormatContext& container, AVStream& video) {
  const AVRational nominal = av_guess_frame_rate(&container, &video, nullptr);
  const AVRational mean = video.avg_frame_rate;
  if (!is_positive(mean) || (container.iformat->flags & AVFMT_NOTIMESTAMPS) != 0) return nominal;
  return is_positive(nominal) && std::abs(av_q2d(mean) / av_q2d(nominal) - 1) < 0.05 ? nominal : mean;
}

}  // namespace

std::unique_ptr<Source> DecodingSource::open(const SourceRequest& request) {
  auto source = std::make_unique<DecodingSource>(request);
  if (!source->demuxer_.open()) return nullptr;
  source->open_decoder(request.decoder_threads);
  // Only a decoded frame tells the format for certain.
  if (!source->decode()) {
    const bool needs_seeking =
        !request.file.size() && std::string_view(source->container().iformat->name).starts_with("mov");
    throw Error(
        fmt::format("{} has no frames that can be decoded{}", request.file.name(),
                    needs_seeking ? "; an MP4 with its index at the end cannot be read from a pipe" : ""));
  }
  source->describe_video();
  return source;
}

void DecodingSource::open_decoder(int threads) {
  const AVCodecParameters& parameters = *demuxer_.video().codecpar;
  if (parameters.width > 0) check_picture_size(parameters.width, parameters.height);
  const AVCodec* codec = avcodec_find_decoder(parameters.codec_id);
  decoder_ = own(avcodec_alloc_context3(codec));
  int status = codec != nullptr ? avcodec_parameters_to_context(decoder_.get(), &parameters)
                                : AVERROR_DECODER_NOT_FOUND;
  decoder_->pkt_timebase = demuxer_.video().time_base;
  decoder_->thread_count = threads;
  decoder_->max_pixels = kMaxPixels;
  if (status >= 0) status = avcodec_open2(decoder_.get(), codec, nullptr);
  if (status < 0) {
    throw Error(fmt::format("cannot decode the {} video of {}: {}", avcodec_get_name(parameters.codec_id),
                            file_.name(), av_reason(status)));
  }
}

void DecodingSource::describe_video() {
  AVFormatContext& input = demuxer_.container();
  AVStream& video = demuxer_.video();
  check_picture_size(frame_->width, frame_->height);
  converter_ = std::make_unique<Converter>(*frame_, messages_);
  format_.width = frame_->width;
  format_.height = frame_->height;
  format_.bit_depth = converter_->bit_depth();
  if (frame_->interlaced_frame != 0) messages_.notice(kInterlacedNotice);

  VideoSignal signal = converter_->signal();
  const AVRational aspect = av_guess_sample_aspect_ratio(&input, &video, frame_.get());
  if (is_positive(aspect)) signal.sample_aspect = reduced(aspect, UINT16_MAX);
  signal.rotation = rotation();
  format_.stated.signal = signal;

  if (frame_->best_effort_timestamp != AV_NOPTS_VALUE && (input.iformat->flags & AVFMT_NOTIMESTAMPS) == 0) {
    format_.time_base = {video.time_base.num, video.time_base.den};
  }
  format_.frame_count = video.nb_frames;
  const AVRational rate = frame_rate(input, video);
  if (!is_positive(rate)) return;
  format_.stated.frame_rate = reduced(rate, INT32_MAX);
  nominal_duration_ = std::max<std::int64_t>(1, av_rescale_q(1, av_inv_q(rate), video.time_base));
  if (video.nb_frames == 0 && input.duration > 0) {
    format_.frame_count = av_rescale_q(input.duration, {1, AV_TIME_BASE}, av_inv_q(rate));
    format_.count_is_estimate = true;
  }
}

int DecodingSource::rotation() const {
  const std::uint8_t* data = av_stream_get_side_data(&demuxer_.video(), AV_PKT_DATA_DISPLAYMATRIX, nullptr);
  const AVFrameSideData* from_frame = av_frame_get_side_data(frame_.get(), AV_FRAME_DATA_DISPLAYMATRIX);
  if (data == nullptr && from_frame != nullptr) data = from_frame->data;
  if (data == nullptr) return 0;
  const auto* matrix = reinterpret_cast<const std::int32_t*>(data);
  const double quarters = av_display_rotation_get(matrix) / 90;
  const bool mirrored = std::int64_t{matrix[0]} * matrix[4] < std::int64_t{matrix[1]} * matrix[3];
  if (!mirrored && std::abs(quarters - std::round(quarters)) < 0.01) {
    return static_cast<int>(std::lround(quarters) + 4) % 4 * 90;
  }
  messages_.warning("the source is displayed mirrored or at an odd angle, which is not carried over");
  return 0;
}

bool DecodingSource::decode() {
  while (true) {
    const int status = avcodec_receive_frame(decoder_.get(), frame_.get());
    if (status == AVERROR_EOF) return false;
    if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
    if (status == 0) {
      if (frame_->decode_error_flags != 0 || (frame_->flags & AV_FRAME_FLAG_CORRUPT) != 0) report_damage();
      return true;
    }
    if (status != AVERROR(EAGAIN)) {
      report_damage();
      continue;
    }
    const AvPointer<AVPacket> packet = demuxer_.next_video();  // null drains the decoder
    const int sent = avcodec_send_packet(decoder_.get(), packet.get());
    if (sent == AVERROR_EOF) return false;
    if (sent < 0) report_damage();
  }
}

void DecodingSource::report_damage() {
  if (damaged_ || file_.stopped()) return;
  damaged_ = true;
  messages_.warning(
      fmt::format("{} is damaged near frame {}; what can be decoded is encoded", file_.name(), frames_ + 1));
}

bool DecodingSource::advance() {
  ended_ = ended_ || (frames_ > 0 && !decode());
  if (ended_) return false;
  const std::int64_t expected = av_sat_add64(pts_, duration_);
  const std::int64_t stamp = frame_->best_effort_timestamp;
  std::int64_t pts = stamp == AV_NOPTS_VALUE ? expected : av_sat_add64(stamp, jump_);
  if (frames_ > 0 && pts <= pts_) {
    // A repeated stamp only needs to be told apart; a clock that restarts is continued.
    const bool restarted = av_sat_sub64(pts_, pts) > 2 * nominal_duration_;
    if (restarted) jump_ = av_sat_sub64(expected, stamp);
    pts = restarted ? expected : av_sat_add64(pts_, 1);
  }
  pts_ = pts;
  duration_ = frame_->pkt_duration > 0 ? frame_->pkt_duration : nominal_duration_;
  ++frames_;
  return true;
}

bool DecodingSource::skip() {
  if (!advance()) return false;
  demuxer_.drop_audio_before(av_sat_add64(pts_, duration_));
  return true;
}

bool DecodingSource::read(Frame& frame) {
  // Done for the frame before, so that the first one's audio waits for a receiver.
  if (origin_) demuxer_.release_audio_before(av_sat_add64(pts_, duration_));
  if (!advance()) return false;
  if (!origin_) {
    // From the very start, audio that begins before the video keeps its lead.
    const std::int64_t start = container().start_time;
    const bool from_start = frames_ == 1 && start != AV_NOPTS_VALUE && container().nb_streams > 1;
    origin_ = from_start ? std::min(pts_, av_rescale_q(start, {1, AV_TIME_BASE}, demuxer_.video().time_base))
                         : pts_;
    if (frames_ > 1) demuxer_.drop_audio_before(pts_);
  }
  frame.picture = converter_->convert(*frame_);
  frame.picture.pts = av_sat_sub64(pts_, *origin_);
  frame.duration = duration_;
  return true;
}

void DecodingSource::on_audio(std::function<void(AVPacket&)> receiver) {
  demuxer_.on_audio([this, receiver = std::move(receiver)](AVPacket& packet) {
    const std::int64_t shift = av_rescale_q(origin_.value_or(0), demuxer_.video().time_base,
                                            container().streams[packet.stream_index]->time_base);
    if (packet.pts != AV_NOPTS_VALUE) packet.pts = av_sat_sub64(packet.pts, shift);
    if (packet.dts != AV_NOPTS_VALUE) packet.dts = av_sat_sub64(packet.dts, shift);
    receiver(packet);
  });
}

void DecodingSource::finish_audio() {
  // Audio may outlast the whole video, but is cut with an excerpt.
  demuxer_.finish_audio(ended_ ? INT64_MAX : av_sat_add64(pts_, duration_));
}

}  // namespace wavetile::app

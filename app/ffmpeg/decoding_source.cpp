#include "app/ffmpeg/decoding_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "app/ffmpeg/deinterlacer.hpp"
#include "app/ffmpeg/description.hpp"
#include "app/ffmpeg/versions.hpp"

namespace wavetile::app {
namespace {

Rational reduced(std::int64_t num, std::int64_t den, int largest_term) {
  Rational result;
  av_reduce(&result.num, &result.den, num, den, largest_term);
  return result;
}

/// Sets the size that Scale asks for, and the sample aspect that keeps the picture's shape.
void apply_scale(const Job& job, VideoFormat& format, VideoSignal& signal) {
  int width = job.scale_width;
  int height = job.scale_height;
  if (width == 0 && height == 0) return;
  if (signal.rotation % 180 != 0) std::swap(width, height);  // Scale is the size as displayed
  Rational& aspect = signal.sample_aspect;
  const bool is_stated = aspect.num > 0;
  const std::int64_t shape_width = std::int64_t{format.width} * (is_stated ? aspect.num : 1);
  const std::int64_t shape_height = std::int64_t{format.height} * (is_stated ? aspect.den : 1);
  const auto nearest_even = [](std::int64_t side, std::int64_t num, std::int64_t den) {
    return static_cast<int>(std::clamp<std::int64_t>(2 * av_rescale(side, num, 2 * den), 2, INT32_MAX));
  };
  format.width = width > 0 ? width : nearest_even(height, shape_width, shape_height);
  format.height = height > 0 ? height : nearest_even(width, shape_height, shape_width);
  check_picture_size(format.width, format.height);
  const Rational kept = width > 0 && height > 0
                            ? reduced(shape_width * height, shape_height * width, UINT16_MAX)
                            : Rational{1, 1};
  if (is_stated || kept.num != kept.den) aspect = kept;
}

}  // namespace

std::unique_ptr<Source> DecodingSource::open(const SourceRequest& request) {
  auto source = std::make_unique<DecodingSource>(request);
  if (!source->demuxer_.open(request)) return nullptr;
  Decoder& decoder = source->decoder_.emplace(source->demuxer_, request);
  if (const Deinterlace mode = request.job.deinterlace; mode != Deinterlace::off) {
    source->deinterlacer_ = load_deinterlacing().open(decoder, mode, request.decoder_threads);
  }
  source->format_.decoder_overlap = decoder.overlap();
  // Only a decoded frame tells the format for certain.
  source->first_ = source->advance();
  if (!source->first_) {
    const bool needs_seeking =
        !request.file.size() &&
        std::string_view(source->demuxer_.container().iformat->name).starts_with("mov");
    throw Error(
        fmt::format("{} has no frames that can be decoded{}", request.file.name(),
                    needs_seeking ? "; an MP4 with its index at the end cannot be read from a pipe" : ""));
  }
  source->describe_pictures(*source->first_->frame, request);
  source->describe_timing(*source->first_->frame, request);
  return source;
}

void DecodingSource::describe_pictures(const AVFrame& first, const SourceRequest& request) {
  AVStream& video = demuxer_.video();
  check_picture_size(first.width, first.height);
  format_.width = format_.stored_width = first.width;
  format_.height = format_.stored_height = first.height;
  if (is_interlaced(first) && !deinterlacer_) messages_.notice(kInterlacedNotice);
  if (const std::string lost = uncarried_metadata(video, first); !lost.empty())
    messages_.notice("left out: " + lost);

  Converter& converter = converter_.emplace(first, request.wanted, messages_);
  VideoSignal signal = converter.colour(first);
  const AVRational aspect =
      av_guess_sample_aspect_ratio(&demuxer_.container(), &video, const_cast<AVFrame*>(&first));
  if (aspect.num > 0 && aspect.den > 0) signal.sample_aspect = reduced(aspect.num, aspect.den, UINT16_MAX);
  read_display(video, first, signal, messages_);
  apply_scale(request.job, format_, signal);
  converter.scale_to(format_.width, format_.height);
  format_.stated.signal = signal;
  format_.bit_depth = converter.bit_depth();
  format_.chroma = converter.chroma();
}

void DecodingSource::describe_timing(const AVFrame& first, const SourceRequest& request) {
  const AVFormatContext& input = demuxer_.container();
  const AVStream& video = demuxer_.video();
  const int parts = request.job.deinterlace == Deinterlace::field ? 2 : 1;
  time_base_ = av_mul_q(video.time_base, {1, parts});
  if (request.raw || request.images) {
    format_.frame_count = parts * (request.raw ? request.raw->frame_count : request.images->count);
    if (!request.raw) return;
    format_.stated.frame_rate = request.raw->stated.frame_rate;
    format_.stored_bit_depth = request.raw->bit_depth;
    format_.stored_chroma = request.raw->chroma;
    return;
  }
  if (first.best_effort_timestamp != AV_NOPTS_VALUE && (input.iformat->flags & AVFMT_NOTIMESTAMPS) == 0) {
    format_.time_base = {time_base_.num, time_base_.den};
  }
  format_.frame_count = parts * std::min<std::int64_t>(video.nb_frames, INT32_MAX);
  end_ = stated_end(demuxer_, request.file.is_pipe());
  const FrameRate& rates = decoder_->frame_rate();
  const std::optional<AVRational> rate = rates.real();
  if (!rate) return;
  if (rates.declared) format_.header_rate = reduced(rates.declared->num, rates.declared->den, INT32_MAX);
  format_.stated.frame_rate = reduced(rate->num, rate->den, INT32_MAX);
  // An AVI counts the frames of its header's rate.
  if ((video.nb_frames == 0 || rates.measured) && input.duration > 0) {
    format_.frame_count = ticks(input.duration, av_inv_q(av_mul_q(*rate, {parts, 1})));
    format_.count_is_estimate = true;
  }
}

void DecodingSource::choose_tracks(const TrackChoice& choice) {
  keeps_tracks_ = choice.obstacle.empty();
  demuxer_.choose_tracks(choice);
}

std::optional<TimedFrame> DecodingSource::advance() {
  if (first_ || ended_) return std::exchange(first_, std::nullopt);
  std::optional<TimedFrame> timed = deinterlacer_ ? deinterlacer_->next() : decoder_->next();
  ended_ = !timed;
  return timed;
}

bool DecodingSource::skip() {
  const std::optional<TimedFrame> timed = advance();
  if (timed && !origin_) {
    skipped_start_ = true;
    decoder_->take_times();  // so that they do not pile up
    demuxer_.side_tracks().drop_before(microseconds(timed->pts, time_base_));
  }
  return timed.has_value();
}

bool DecodingSource::read(Frame& frame) {
  std::optional<TimedFrame> timed = advance();
  if (!timed) return false;
  if (!origin_) {
    // From the very start, audio that begins before the video keeps its lead.
    const std::optional<std::int64_t> audio = skipped_start_ ? std::nullopt : demuxer_.audio_start();
    origin_ = std::min(
        timed->pts, audio ? av_rescale_q_rnd(*audio, kMicroseconds, time_base_, AV_ROUND_DOWN) : timed->pts);
    if (end_) duration_ = std::max<std::int64_t>(*end_ - microseconds(timed->pts, time_base_), 0);
  }
  frame.storage.reset();  // so that its memory can serve again at once
  auto [samples, fill] = converter_->convert(std::move(timed->frame));
  frame.conversion = std::move(fill);
  frame.times.decoding = decoder_->take_times();
  frame.picture.planes = {samples->data[0], samples->data[1], samples->data[2]};
  frame.picture.strides = {samples->linesize[0], samples->linesize[1], samples->linesize[2]};
  frame.picture.pts = av_sat_sub64(timed->pts, *origin_);
  frame.picture.duration = timed->duration;
  frame.storage = samples;
  return true;
}

}  // namespace wavetile::app

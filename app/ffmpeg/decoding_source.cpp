#include "app/ffmpeg/decoding_source.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "app/ffmpeg/black_bars.hpp"
#include "app/ffmpeg/filter_plan.hpp"
#include "app/ffmpeg/versions.hpp"

namespace wavetile::app {
namespace {

Rational reduced(std::int64_t num, std::int64_t den, int largest_term) {
  Rational result;
  av_reduce(&result.num, &result.den, num, den, largest_term);
  return result;
}

/// `width` and `height` are as displayed, and one may be 0. The sample aspect keeps the picture's shape.
ScaledSize scaled(const ScaledSize& from, int width, int height, int rotation) {
  if (width == 0 && height == 0) return from;
  if (rotation % 180 != 0) std::swap(width, height);
  const bool is_stated = from.sample_aspect.num > 0;
  const std::int64_t shape_width = std::int64_t{from.width} * (is_stated ? from.sample_aspect.num : 1);
  const std::int64_t shape_height = std::int64_t{from.height} * (is_stated ? from.sample_aspect.den : 1);
  const auto nearest_even = [](std::int64_t side, std::int64_t num, std::int64_t den) {
    return static_cast<int>(std::clamp<std::int64_t>(2 * av_rescale(side, num, 2 * den), 2, INT32_MAX));
  };
  ScaledSize to{width > 0 ? width : nearest_even(height, shape_width, shape_height),
                height > 0 ? height : nearest_even(width, shape_height, shape_width), from.sample_aspect};
  check_picture_size(to.width, to.height);
  const Rational kept = width > 0 && height > 0
                            ? reduced(shape_width * height, shape_height * width, UINT16_MAX)
                            : Rational{1, 1};
  if (is_stated || kept.num != kept.den) to.sample_aspect = kept;
  return to;
}

/// The size that Scale asks for, or those of the ladder.
std::vector<ScaledSize> coded_sizes(const SourceRequest& request, const ScaledSize& source, int rotation) {
  const Job& job = request.job;
  if (job.ladder.empty()) return {scaled(source, job.scale_width, job.scale_height, rotation)};
  const int most = std::max((rotation % 180 != 0 ? source.width : source.height) & ~1, 2);
  std::vector<ScaledSize> sizes;
  for (const Rung& rung : job.ladder) {
    if (rung.height > most)
      request.messages.notice(
          fmt::format("Ladder: the rung of {} lines gets {}, as the source has no more", rung.height, most));
    sizes.push_back(scaled(source, 0, std::min(rung.height, most), rotation));
  }
  return sizes;
}

/// What the container says wins over what the stream does.
AVRational sample_aspect_of(Demuxer& demuxer, AVFrame& frame) {
  const auto& [left, top, right, bottom] = demuxer.header().crop;
  const AVRational shown{frame.width - left - right, frame.height - top - bottom};
  const std::optional<AVRational>& shape = demuxer.header().cropped_shape;
  if (shape && shown.num > 0 && shown.den > 0) return av_div_q(*shape, shown);
  return av_guess_sample_aspect_ratio(&demuxer.container(), &demuxer.video(), &frame);
}

}  // namespace

std::unique_ptr<Source> DecodingSource::open(const SourceRequest& request) {
  const std::optional<Margins> bars =
      request.job.finds_crop ? std::optional(find_black_bars(request)) : std::nullopt;
  auto source = std::make_unique<DecodingSource>(request);
  if (!source->demuxer_.open(request)) return nullptr;
  source->start(request, bars);
  return source;
}

/// Only a decoded frame tells the format for certain, and only a filtered one what becomes of it.
void DecodingSource::start(const SourceRequest& request, const std::optional<Margins>& bars) {
  const AVStream& video = demuxer_.video();
  Decoder& decoder = decoder_.emplace(demuxer_, request);
  format_.decoder_overlap = decoder.overlap();
  first_ = decoder.next();
  if (!first_) {
    const bool needs_seeking =
        file_.is_pipe() && std::string_view(demuxer_.container().iformat->name).starts_with("mov");
    throw Error(
        fmt::format("{} has no frames that can be decoded{}", file_.name(),
                    needs_seeking ? "; an MP4 with its index at the end cannot be read from a pipe" : ""));
  }
  AVFrame& decoded = *first_->frame;
  check_picture_size(decoded.width, decoded.height);
  decoded.sample_aspect_ratio = sample_aspect_of(demuxer_, decoded);
  format_.stored_width = decoded.width;
  format_.stored_height = decoded.height;
  const bool has_times = decoded.best_effort_timestamp != AV_NOPTS_VALUE;
  const bool was_hdr = is_hdr(decoded.color_trc);
  VideoSignal display;
  read_display(video, decoded, display, messages_);
  read_ambient(demuxer_.header().ambient, display);
  picture_messages_.emplace(video, decoded, messages_);

  const FilterPlan plan(request, demuxer_, decoder.frame_rate(), decoded, display, bars);
  time_base_ = video.time_base;
  if (!plan.stages_for(decoded).empty()) {
    const FrameTiming timing{time_base_, decoder.frame_rate().real().value_or(AVRational{25, 1})};
    const auto stages = [plan](const AVFrame& frame) { return plan.stages_for(frame); };
    first_ = filtered_.emplace(decoder, std::move(*first_), timing, stages, request.decoder_threads).next();
    if (!first_) throw Error(fmt::format("the filters leave no frames of {}", file_.name()));
    time_base_ = filtered_->timing().time_base;
    const AVRational change = av_div_q(filtered_->timing().rate, timing.rate);
    format_.rate_change = {change.num, change.den};
  }
  if (was_hdr && !is_hdr(first_->frame->color_trc))
    display.mastering_display = display.light_level = display.ambient = false;
  describe_pictures(*first_->frame, request, display);
  describe_timing(has_times, request);

  const bool is_edited = !request.job.filters.empty();
  const bool is_scaled = format_.width != format_.stored_width || format_.height != format_.stored_height ||
                         !format_.lower_rungs.empty();
  picture_messages_->allow_for({plan.maps_tones() ? "ToneMap makes it wrong"
                                : plan.crops()    ? "the crop makes it wrong"
                                : is_edited       ? "Filters may make it wrong"
                                                  : "",
                                is_scaled ? "scaling makes it wrong" : ""});
  format_.has_dolby_vision = picture_messages_->has_dolby_vision();
  hints_ = viewing_hints(video, request.output_format, !plan.crops() && !is_edited, messages_);
  if (demuxer_.header().has_second_view) messages_.notice("left out: the second view or layer");
  if (demuxer_.header().has_view_box) messages_.notice("left out: the vexu box, for stereo and projection");
}

void DecodingSource::describe_pictures(const AVFrame& first, const SourceRequest& request,
                                       VideoSignal display) {
  check_picture_size(first.width, first.height);
  if (is_interlaced(first) && request.job.deinterlace == Deinterlace::off)
    messages_.notice(kInterlacedNotice);
  const AVRational aspect = first.sample_aspect_ratio;
  const ScaledSize source{
      first.width, first.height,
      aspect.num > 0 && aspect.den > 0 ? reduced(aspect.num, aspect.den, UINT16_MAX) : Rational{0, 1}};
  const std::vector<ScaledSize> sizes = coded_sizes(request, source, display.rotation);
  for (const ScaledSize& size : sizes)
    converters_.emplace_back(first, request.wanted, messages_).scale_to(size.width, size.height);

  const Converter& converter = converters_.front();
  format_.width = sizes[0].width;
  format_.height = sizes[0].height;
  format_.lower_rungs.assign(sizes.begin() + 1, sizes.end());
  format_.bit_depth = converter.bit_depth();
  format_.chroma = converter.chroma();
  display.sample_aspect = sizes[0].sample_aspect;
  format_.stated.signal = converter.with_colour(display, first);
}

void DecodingSource::describe_timing(bool has_times, const SourceRequest& request) {
  const AVFormatContext& input = demuxer_.container();
  const AVStream& video = demuxer_.video();
  const AVRational change{format_.rate_change.num, format_.rate_change.den};
  const auto after_filters = [&](std::int64_t frames) {
    return av_rescale(std::min<std::int64_t>(frames, INT32_MAX), change.num, change.den);
  };
  format_.count_is_estimate = request.job.detelecine || !request.job.filters.empty();
  if (request.raw || request.images) {
    format_.frame_count = after_filters(request.raw ? request.raw->frame_count : request.images->count);
    if (!request.raw) return;
    format_.stated.frame_rate = request.raw->stated.frame_rate;
    format_.stored_bit_depth = request.raw->bit_depth;
    format_.stored_chroma = request.raw->chroma;
    return;
  }
  if (has_times && (input.iformat->flags & AVFMT_NOTIMESTAMPS) == 0)
    format_.time_base = {time_base_.num, time_base_.den};
  format_.frame_count = after_filters(video.nb_frames);
  end_ = stated_end(demuxer_, request.file.is_pipe());
  const FrameRate& rates = decoder_->frame_rate();
  const std::optional<AVRational> rate = rates.real();
  if (!rate) return;
  if (rates.declared) format_.header_rate = reduced(rates.declared->num, rates.declared->den, INT32_MAX);
  format_.stated.frame_rate = reduced(rate->num, rate->den, INT32_MAX);
  // An AVI counts the frames of its header's rate.
  if ((video.nb_frames == 0 || rates.measured) && input.duration > 0) {
    format_.frame_count = ticks(input.duration, av_inv_q(av_mul_q(*rate, change)));
    format_.count_is_estimate = true;
  }
}

void DecodingSource::choose_tracks(const TrackChoice& choice) {
  keeps_tracks_ = choice.obstacle.empty();
  demuxer_.choose_tracks(choice);
}

std::optional<TimedFrame> DecodingSource::advance() {
  if (first_ || ended_) return std::exchange(first_, std::nullopt);
  std::optional<TimedFrame> timed = filtered_ ? filtered_->next() : decoder_->next();
  ended_ = !timed;
  return timed;
}

bool DecodingSource::skip() {
  const std::optional<TimedFrame> timed = advance();
  if (timed && origin_) picture_messages_->pass_over(*timed->frame);
  if (timed && !origin_) {
    skipped_start_ = true;
    decoder_->take_times();  // so that they do not pile up
    demuxer_.side_tracks().drop_before(microseconds(timed->pts, time_base_));
  }
  return timed.has_value();
}

void DecodingSource::convert(const std::shared_ptr<AVFrame>& decoded, Frame& frame) {
  const auto results = std::make_shared<std::vector<std::shared_ptr<AVFrame>>>();
  std::vector<std::function<void()>> fills;
  frame.lower_rungs.resize(converters_.size() - 1);
  for (std::size_t rung = 0; rung < converters_.size(); ++rung) {
    auto [samples, fill] = converters_[rung].convert(decoded);
    Picture& picture = rung == 0 ? frame.picture : frame.lower_rungs[rung - 1];
    picture.planes = {samples->data[0], samples->data[1], samples->data[2]};
    picture.strides = {samples->linesize[0], samples->linesize[1], samples->linesize[2]};
    results->push_back(std::move(samples));
    if (fill) fills.push_back(std::move(fill));
  }
  frame.storage = results;
  frame.conversion = nullptr;
  if (fills.empty()) return;
  frame.conversion = [all = std::move(fills)] {
    for (const std::function<void()>& fill : all) fill();
  };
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
  frame.times.decoding = decoder_->take_times();
  frame.picture.pts = av_sat_sub64(timed->pts, *origin_);
  frame.picture.duration = timed->duration;
  frame.picture.messages = picture_messages_->take(*timed->frame);
  convert(std::move(timed->frame), frame);
  return true;
}

}  // namespace wavetile::app

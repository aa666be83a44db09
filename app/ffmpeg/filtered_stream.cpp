#include "app/ffmpeg/filtered_stream.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "app/ffmpeg/complaints.hpp"
#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

/// A filter's status says little; its log says what is wrong.
template <class Action>
auto with_reasons(const Action& action) {
  std::string reason;
  const Complaints complaints(nullptr, reason);
  try {
    return action();
  } catch (const std::runtime_error& error) {
    if (reason.empty()) throw;
    throw Error(fmt::format("{} ({})", error.what(), reason));
  }
}

std::tuple<int, int, int> kind_of(const AVFrame& frame) { return {frame.width, frame.height, frame.format}; }

}  // namespace

FilteredStream::FilteredStream(FrameStream& source, TimedFrame first, FrameTiming timing, Stages stages,
                               int threads)
    : source_(source),
      stages_(std::move(stages)),
      threads_(threads),
      in_(timing),
      start_(first.pts),
      waiting_(std::move(first)) {
  build();
  out_ = graph_->timing();
  if (out_.rate.num <= 0 || out_.rate.den <= 0) out_.rate = in_.rate;
  // At another rate, the unit is one that is exact for the start and for the steps.
  out_.time_base = av_cmp_q(in_.rate, out_.rate) == 0
                       ? in_.time_base
                       : av_gcd_q(in_.time_base, out_.time_base, 1 << 26, kMicroseconds);
}

void FilteredStream::build() {
  const AVFrame& frame = *waiting_.value().frame;
  const std::vector<FilterStage> stages = stages_(frame);
  const Filtering& module = load_filtering(stages.at(0).key);
  graph_ = with_reasons([&] { return module.open(stages, frame, in_, threads_); });
  built_for_ = kind_of(frame);
  is_closed_ = false;
}

std::optional<TimedFrame> FilteredStream::next() {
  AvPointer<AVFrame> frame = own(av_frame_alloc());
  while (!has_ended_) {
    switch (with_reasons([&] { return graph_->pull(*frame); })) {
      case FilterGraph::Pulled::frame: return stamp(std::move(frame));
      case FilterGraph::Pulled::nothing_yet: feed(); break;
      case FilterGraph::Pulled::end:
        has_ended_ = !is_closed_ || !waiting_;
        if (!has_ended_) build();
    }
  }
  return std::nullopt;
}

void FilteredStream::feed() {
  if (!waiting_) waiting_ = source_.next();
  if (!waiting_ || kind_of(*waiting_->frame) != built_for_) {
    has_ended_ = std::exchange(is_closed_, true);
    return graph_->close(av_sat_add64(passing_.back().pts, passing_.back().duration));
  }
  AVFrame& frame = *waiting_->frame;
  frame.pts = av_sat_sub64(waiting_->pts, start_);
  Passing& passing = passing_.emplace_back(Passing{frame.pts, waiting_->duration, {}});
  if (const AVFrameSideData* captions = av_frame_get_side_data(&frame, AV_FRAME_DATA_A53_CC))
    passing.captions.assign(captions->data, captions->data + captions->size);
  av_frame_remove_side_data(&frame, AV_FRAME_DATA_A53_CC);
  with_reasons([&] { graph_->push(frame); });
  waiting_.reset();
}

TimedFrame FilteredStream::stamp(AvPointer<AVFrame> frame) {
  const AVRational unit = graph_->timing().time_base;
  const AVRational stretched = av_mul_q(in_.time_base, av_div_q(in_.rate, out_.rate));
  const std::int64_t time = frame->pts == AV_NOPTS_VALUE ? 0 : frame->pts;

  const std::int64_t source_time = av_rescale_q(time, unit, in_.time_base);
  std::vector<std::uint8_t> captions;
  const auto take_captions = [&](Passing& passing) {
    std::ranges::copy(std::exchange(passing.captions, {}), std::back_inserter(captions));
  };
  for (; passing_.size() > 1 && passing_[1].pts <= source_time; passing_.pop_front())
    take_captions(passing_[0]);
  std::int64_t duration = passing_.empty() ? 1 : passing_[0].duration;
  // It also takes the captions of the frames that start well within its time.
  const std::int64_t reach = av_sat_add64(source_time, av_rescale_q(duration, stretched, in_.time_base) / 2);
  for (auto next = passing_.begin(); next != passing_.end() && next->pts <= reach; ++next)
    take_captions(*next);
  if (!captions.empty())
    std::ranges::copy(
        captions,
        allocated(av_frame_new_side_data(frame.get(), AV_FRAME_DATA_A53_CC, captions.size()))->data);

  duration = std::max<std::int64_t>(av_rescale_q(duration, stretched, out_.time_base), 1);
  std::int64_t pts = av_sat_add64(av_rescale_q(start_, in_.time_base, out_.time_base),
                                  av_rescale_q(time, unit, out_.time_base));
  if (last_pts_ && pts <= *last_pts_) pts = av_sat_add64(*last_pts_, duration);
  last_pts_ = pts;
  return {std::move(frame), pts, duration};
}

}  // namespace wavetile::app

#include "app/ffmpeg/deinterlacer.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <tuple>

namespace wavetile::app {
namespace {

struct GraphDeleter {
  void operator()(AVFilterGraph* graph) const { avfilter_graph_free(&graph); }
};

void check_filter(int status) {
  if (status < 0) throw Error(fmt::format("Deinterlace: FFmpeg's bwdif filter fails: {}", av_reason(status)));
}

class Deinterlacer : public FrameStream {
 public:
  Deinterlacer(FrameStream& source, Deinterlace mode, int threads)
      : source_(source), mode_(mode), threads_(threads) {}

  std::optional<TimedFrame> next() override;

 private:
  void build(const AVFrame& frame);
  void feed(TimedFrame timed);
  /// Takes the frames that the filter has held back, and drops it.
  void drain();
  void collect();

  FrameStream& source_;
  Deinterlace mode_;
  int threads_;
  std::unique_ptr<AVFilterGraph, GraphDeleter> graph_;
  AVFilterContext* entrance_ = nullptr;
  AVFilterContext* exit_ = nullptr;
  std::tuple<int, int, int> built_for_{};  ///< width, height and format
  std::int64_t fed_ = 0;
  std::deque<TimedFrame> awaited_;  ///< the times of the frames that the filter owes
  std::deque<TimedFrame> ready_;
};

std::optional<TimedFrame> Deinterlacer::next() {
  while (ready_.empty()) {
    std::optional<TimedFrame> timed = source_.next();
    if (!timed && !graph_) return std::nullopt;
    if (timed) {
      feed(std::move(*timed));
    } else {
      drain();
    }
  }
  TimedFrame first = std::move(ready_.front());
  ready_.pop_front();
  return first;
}

void Deinterlacer::build(const AVFrame& frame) {
  built_for_ = {frame.width, frame.height, frame.format};
  graph_.reset(allocated(avfilter_graph_alloc()));
  graph_->nb_threads = threads_;
  // A format that bwdif lacks is converted first, and swscale's result may depend on its slices.
  graph_->scale_sws_opts = allocated(av_strdup("threads=1"));
  const auto add = [this](const char* name, const std::string& options) {
    AVFilterContext* filter = nullptr;
    const AVFilter* kind = avfilter_get_by_name(name);
    check_filter(kind == nullptr ? AVERROR_FILTER_NOT_FOUND
                                 : avfilter_graph_create_filter(&filter, kind, name, options.c_str(), nullptr,
                                                                graph_.get()));
    return filter;
  };
  entrance_ = add("buffer", fmt::format("video_size={}x{}:pix_fmt={}:time_base=1/25", frame.width,
                                        frame.height, frame.format));
  AVFilterContext* bwdif =
      add("bwdif", fmt::format("mode={}:deint={}", mode_ == Deinterlace::field ? "send_field" : "send_frame",
                               mode_ == Deinterlace::automatic ? "interlaced" : "all"));
  exit_ = add("buffersink", "");
  check_filter(avfilter_link(entrance_, 0, bwdif, 0));
  check_filter(avfilter_link(bwdif, 0, exit_, 0));
  check_filter(avfilter_graph_config(graph_.get(), nullptr));
}

void Deinterlacer::feed(TimedFrame timed) {
  AVFrame& frame = *timed.frame;
  if (graph_ && built_for_ != std::tuple(frame.width, frame.height, frame.format)) drain();
  if (!graph_) build(frame);
  if (mode_ == Deinterlace::field) {
    const std::int64_t first = av_sat_add64(timed.pts, timed.pts);
    // The frame before may be shorter than it said.
    if (!awaited_.empty()) awaited_.back().pts = std::min(awaited_.back().pts, first - 1);
    awaited_.push_back({nullptr, first, timed.duration});
    awaited_.push_back({nullptr, av_sat_add64(first, timed.duration), timed.duration});
  } else {
    awaited_.push_back({nullptr, timed.pts, timed.duration});
  }
  frame.pts = fed_++;
  check_filter(av_buffersrc_add_frame(entrance_, &frame));
  collect();
}

void Deinterlacer::drain() {
  check_filter(av_buffersrc_add_frame(entrance_, nullptr));
  collect();
  graph_.reset();
  awaited_.clear();
}

void Deinterlacer::collect() {
  while (!awaited_.empty()) {
    AvPointer<AVFrame> frame = own(av_frame_alloc());
    const int status = av_buffersink_get_frame(exit_, frame.get());
    if (status == AVERROR(EAGAIN) || status == AVERROR_EOF) return;
    check_filter(status);
    ready_.push_back({std::move(frame), awaited_.front().pts, awaited_.front().duration});
    awaited_.pop_front();
  }
}

std::unique_ptr<FrameStream> open_deinterlacer(FrameStream& source, Deinterlace mode, int threads) {
  return std::make_unique<Deinterlacer>(source, mode, threads);
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const Deinterlacing wavetile_deinterlacing{{WAVETILE_VERSION},
                                                                                     open_deinterlacer};

}  // namespace wavetile::app

#include "app/ffmpeg/filter_graph.hpp"

extern "C" {
#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>
}

#include <fmt/core.h>

#include <algorithm>
#include <future>

#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

/// Some filters' results depend on how a frame is sliced, so that does not follow the number of threads.
constexpr int kSlices = 8;

struct FilterDeleter {
  void operator()(AVFilterGraph* graph) const { avfilter_graph_free(&graph); }
  void operator()(AVFilterInOut* ends) const { avfilter_inout_free(&ends); }
};

class LibraryGraph : public FilterGraph {
 public:
  LibraryGraph(const std::vector<FilterStage>& stages, const AVFrame& first, FrameTiming timing, int threads)
      : threads_(threads) {
    for (const FilterStage& stage : stages) keys_ += (keys_.empty() ? "" : ", ") + stage.key;
    graph_->opaque = this;
    graph_->execute = run_slices;
    graph_->nb_threads = kSlices;
    graph_->scale_sws_opts = allocated(av_strdup("flags=bicubic+accurate_rnd+bitexact:threads=1"));
    last_ = entrance_ = add("buffer", description_of(first, timing));
    for (const FilterStage& stage : stages) append(stage);
    exit_ = add("buffersink", "");
    check(avfilter_link(last_, last_pad_, exit_, 0));
    check(avfilter_graph_config(graph_.get(), nullptr));
  }

  [[nodiscard]] FrameTiming timing() const override {
    return {av_buffersink_get_time_base(exit_), av_buffersink_get_frame_rate(exit_)};
  }
  void push(AVFrame& frame) override {
    if (const int status = av_buffersrc_add_frame(entrance_, &frame); status != AVERROR_EOF) check(status);
  }
  void close(std::int64_t end) override { check(av_buffersrc_close(entrance_, end, 0)); }
  Pulled pull(AVFrame& frame) override {
    const int status = av_buffersink_get_frame(exit_, &frame);
    if (status == AVERROR(EAGAIN)) return Pulled::nothing_yet;
    if (status == AVERROR_EOF) return Pulled::end;
    check(status);
    return Pulled::frame;
  }

 private:
  static std::string description_of(const AVFrame& frame, FrameTiming timing) {
    std::string text = fmt::format(
        "video_size={}x{}:pix_fmt={}:pixel_aspect={}/{}:time_base={}/{}:frame_rate={}/{}", frame.width,
        frame.height, frame.format, frame.sample_aspect_ratio.num, std::max(frame.sample_aspect_ratio.den, 1),
        timing.time_base.num, timing.time_base.den, timing.rate.num, timing.rate.den);
    if (LIBAVFILTER_VERSION_MAJOR >= 10)
      text += fmt::format(":colorspace={}:range={}", int(frame.colorspace), int(frame.color_range));
    return text;
  }

  static int run_slices(AVFilterContext* filter, avfilter_action_func* work, void* argument, int* results,
                        int count) {
    const int threads = std::min(static_cast<const LibraryGraph*>(filter->graph->opaque)->threads_, count);
    const auto run_share = [&](int first) {
      for (int slice = first; slice < count; slice += threads) {
        const int result = work(filter, argument, slice, count);
        if (results != nullptr) results[slice] = result;
      }
    };
    std::vector<std::future<void>> others;
    for (int first = 1; first < threads; ++first) others.push_back(std::async(run_share, first));
    run_share(0);
    for (const std::future<void>& other : others) other.wait();
    return 0;
  }

  static void check(int status, const std::string& keys) {
    if (status < 0) throw Error(fmt::format("{}: {}", keys, av_reason(status)));
  }
  void check(int status) const { check(status, keys_); }

  AVFilterContext* add(const char* name, const std::string& options) {
    AVFilterContext* filter = nullptr;
    check(avfilter_graph_create_filter(&filter, avfilter_get_by_name(name), name, options.c_str(), nullptr,
                                       graph_.get()));
    return filter;
  }

  void append(const FilterStage& stage) {
    AVFilterInOut* inputs = nullptr;
    AVFilterInOut* outputs = nullptr;
    const int status = avfilter_graph_parse2(graph_.get(), stage.graph.c_str(), &inputs, &outputs);
    const std::unique_ptr<AVFilterInOut, FilterDeleter> in(inputs);
    const std::unique_ptr<AVFilterInOut, FilterDeleter> out(outputs);
    check(status, stage.key);
    if (!in || !out || in->next != nullptr || out->next != nullptr)
      throw Error(stage.key + ": the graph must have one input and one output");
    check(avfilter_link(last_, last_pad_, in->filter_ctx, in->pad_idx), stage.key);
    last_ = out->filter_ctx;
    last_pad_ = out->pad_idx;
  }

  int threads_;
  std::string keys_;
  std::unique_ptr<AVFilterGraph, FilterDeleter> graph_{allocated(avfilter_graph_alloc())};
  AVFilterContext* entrance_ = nullptr;
  AVFilterContext* exit_ = nullptr;
  AVFilterContext* last_ = nullptr;  ///< while the graph is built
  int last_pad_ = 0;
};

std::unique_ptr<FilterGraph> open_graph(const std::vector<FilterStage>& stages, const AVFrame& first,
                                        FrameTiming timing, int threads) {
  return std::make_unique<LibraryGraph>(stages, first, timing, threads);
}

}  // namespace

extern "C" WAVETILE_API const Filtering wavetile_filtering{{WAVETILE_VERSION}, open_graph};

}  // namespace wavetile::app

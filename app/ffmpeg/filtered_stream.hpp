// Frames on their way through a filter graph, which is built anew when their size or format changes.
#pragma once

#include <deque>
#include <functional>
#include <tuple>

#include "app/ffmpeg/filter_graph.hpp"
#include "app/ffmpeg/frame_stream.hpp"

namespace wavetile::app {

class FilteredStream : public FrameStream {
 public:
  using Stages = std::function<std::vector<FilterStage>(const AVFrame&)>;

  /// `first` has come from `source` already. Throws Error if the graph is bad.
  FilteredStream(FrameStream& source, TimedFrame first, FrameTiming timing, Stages stages, int threads);

  /// Of what next() gives.
  [[nodiscard]] FrameTiming timing() const { return out_; }
  std::optional<TimedFrame> next() override;
  /// Whether the filters ended the video before its source did.
  [[nodiscard]] bool has_cut_short() const { return has_ended_ && !is_closed_; }

 private:
  /// What goes around the filters, since they may drop or repeat its frame.
  struct Passing {
    std::int64_t pts = 0;
    std::int64_t duration = 0;
    std::vector<std::uint8_t> captions;
  };

  void build();
  void feed();
  TimedFrame stamp(AvPointer<AVFrame> frame);

  FrameStream& source_;
  Stages stages_;
  int threads_;
  FrameTiming in_;
  FrameTiming out_;
  std::int64_t start_;  ///< filters see times from 0, as in the ffmpeg program
  std::optional<TimedFrame> waiting_;
  std::unique_ptr<FilterGraph> graph_;
  std::tuple<int, int, int> built_for_{};  ///< width, height and format
  std::deque<Passing> passing_;
  std::optional<std::int64_t> last_pts_;
  bool is_closed_ = false;
  bool has_ended_ = false;
};

}  // namespace wavetile::app

// A graph of FFmpeg's filters. This is a module of its own, because libavfilter and what it links take almost
// as long to load as the rest of FFmpeg.
#pragma once

#include <vector>

#include "app/ffmpeg/av.hpp"
#include "app/io/modules.hpp"

namespace wavetile::app {

/// A part of the graph, with one input and one output.
struct FilterStage {
  std::string key;  ///< the option that asks for it
  std::string graph;
};

struct FrameTiming {
  AVRational time_base{};
  AVRational rate{};  ///< 0 if unknown
};

/// Failures are thrown as Error.
class FilterGraph {
 public:
  enum class Pulled : std::uint8_t { frame, nothing_yet, end };

  virtual ~FilterGraph() = default;
  /// Of the frames that come out.
  [[nodiscard]] virtual FrameTiming timing() const = 0;
  virtual void push(AVFrame& frame) = 0;
  /// `end` is when the last frame ends.
  virtual void close(std::int64_t end) = 0;
  virtual Pulled pull(AVFrame& frame) = 0;
};

struct Filtering : Module {
  /// For frames of the kind of `first`. They come out the same with any number of threads.
  std::unique_ptr<FilterGraph> (*open)(const std::vector<FilterStage>& stages, const AVFrame& first,
                                       FrameTiming timing, int threads);
};

inline const Filtering& load_filtering(const std::string& purpose) {
  return static_cast<const Filtering&>(load_module("filters", "wavetile_filtering", purpose));
}

}  // namespace wavetile::app

// Which filters a source goes through, and in what order: fields, crop, the user's graph, tone mapping.
#pragma once

#include "app/ffmpeg/decoder.hpp"
#include "app/ffmpeg/filter_graph.hpp"

namespace wavetile::app {

class FilterPlan {
 public:
  /// `display` is as read_display() gives it, and `bars` are for Crop=auto. Throws Error for a bad crop.
  FilterPlan(const SourceRequest& request, const Demuxer& demuxer, const FrameRate& rate,
             const AVFrame& first, const VideoSignal& display, const std::optional<Margins>& bars);

  /// Empty if frames need no filter.
  [[nodiscard]] std::vector<FilterStage> stages_for(const AVFrame& frame) const;
  [[nodiscard]] bool crops() const { return crop_ != Margins{}; }
  [[nodiscard]] bool maps_tones() const { return maps_tones_; }

 private:
  void add_detelecine(const FrameRate& rate);
  void add_crop(const Crop& shown, const VideoSignal& display);
  void add_bars(const Margins& bars, const VideoSignal& display);
  void add_tone_map(const AVFrame& first, const VideoSignal& display, const WantedSamples& wanted);

  Messages& messages_;
  int width_;  ///< of the first frame, as is the crop
  int height_;
  Margins crop_;
  std::vector<FilterStage> before_crop_;
  std::vector<FilterStage> after_crop_;
  bool maps_tones_ = false;
};

}  // namespace wavetile::app

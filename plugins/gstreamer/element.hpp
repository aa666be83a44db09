// What wavetileenc does at each of GstVideoEncoder's calls.
#pragma once

#include <optional>

#include "plugins/gstreamer/properties.hpp"
#include "plugins/gstreamer/stream.hpp"

namespace wavetile::gst {

/// The base class makes these calls one at a time. Failures become errors on the bus.
class Element {
 public:
  explicit Element(GstVideoEncoder* base) : base_(base) {}

  Properties& properties() { return properties_; }

  /// Answers a caps query from upstream. Unlike the other calls, it may come from any thread at any time.
  [[nodiscard]] GstCaps* query_caps(GstCaps* filter) const;
  GstFlowReturn set_format(GstVideoCodecState* input);
  GstFlowReturn handle_frame(GstVideoCodecFrame* frame);
  /// Ends the stream. A later frame starts another.
  GstFlowReturn finish();
  /// Abandons the frames that are held back.
  void flush();
  void stop();

 private:
  template <class Action>
  GstFlowReturn guarded(Action action);
  [[nodiscard]] Owned<GstCaps> allowed_caps() const;
  [[nodiscard]] Settings current_settings();
  GstFlowReturn restart(Settings settings);
  GstFlowReturn end_stream();

  GstVideoEncoder* base_;
  Properties properties_;
  Owned<GstVideoCodecState> input_;
  GstClockTime last_dts_ = GST_CLOCK_TIME_NONE;
  std::optional<Stream> stream_;
};

}  // namespace wavetile::gst

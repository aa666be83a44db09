// One run of the encoder, from its parameter sets to its end.
#pragma once

#include <deque>
#include <map>

#include "plugins/gstreamer/gst.hpp"
#include "wavetile/encoder.hpp"
#include "wavetile/options.hpp"

namespace wavetile::gst {

/// Takes the element's frames, and finishes them downstream. Failures are thrown.
class Stream {
 public:
  /// `last_dts` is the element's, so that decoding times rise from one stream into the next.
  Stream(GstVideoEncoder* element, Settings settings, GstClockTime& last_dts);

  [[nodiscard]] const StreamInfo& info() const { return encoder_.info(); }
  [[nodiscard]] GstClockTime latency() const { return periods(info().latency); }

  /// Takes on `settings` if they differ in nothing but the size of a bitrate.
  bool adopt(const Settings& settings);
  GstFlowReturn encode(GstVideoCodecFrame& frame, const GstVideoInfo& format);
  GstFlowReturn finish();

 private:
  [[nodiscard]] GstClockTime periods(int count) const;
  void set_times(const GstVideoCodecFrame& frame, Picture& picture);
  std::vector<Message> take_captions(GstBuffer* buffer);
  void expect(GstClockTime pts);
  GstFlowReturn push_ready_packets();
  void post(const std::vector<std::string>& notices);

  GstVideoEncoder* element_;
  Settings settings_;
  Encoder encoder_;
  GstClockTime& last_dts_;
  std::deque<GstClockTime> decode_times_;
  std::map<std::int64_t, guint32> frame_numbers_;  ///< the base class's, by Packet::frame
  std::int64_t frames_sent_ = 0;
  GstClockTime last_pts_ = GST_CLOCK_TIME_NONE;  ///< of the last frame, as it came
  std::int64_t last_time_ = 0;                   ///< and as the encoder was told
  std::int64_t last_duration_ = 0;
  bool started_ = false;
  bool has_lost_captions_ = false;
};

}  // namespace wavetile::gst

#include "plugins/gstreamer/element.hpp"

#include "plugins/gstreamer/caps.hpp"

namespace wavetile::gst {

template <class Action>
GstFlowReturn Element::guarded(Action action) {
  try {
    return action();
  } catch (const std::exception& error) {
    stream_.reset();
    GST_ELEMENT_ERROR(base_, LIBRARY, ENCODE, ("%s", error.what()), (nullptr));
    return GST_FLOW_ERROR;
  }
}

GstCaps* Element::query_caps(GstCaps* filter) const {
  Owned<GstCaps> formats;
  try {
    formats = input_caps(properties_.peek_options(), allowed_caps().get());
  } catch (const std::exception&) {
    formats = sink_template();  // set_format() will name the bad setting
  }
  return gst_video_encoder_proxy_getcaps(base_, formats.get(), filter);
}

GstFlowReturn Element::set_format(GstVideoCodecState* input) {
  return guarded([&] {
    input_.reset(gst_video_codec_state_ref(input));
    return restart(current_settings());
  });
}

GstFlowReturn Element::handle_frame(GstVideoCodecFrame* frame) {
  const Owned<GstVideoCodecFrame> owned(frame);
  return guarded([&] {
    if (!stream_ || properties_.changed()) {
      Settings settings = current_settings();
      const GstFlowReturn flow =
          stream_ && stream_->adopt(settings) ? GST_FLOW_OK : restart(std::move(settings));
      if (flow != GST_FLOW_OK) return flow;
    }
    return stream_->encode(*frame, input_->info);
  });
}

GstFlowReturn Element::finish() {
  return guarded([&] { return end_stream(); });
}

void Element::flush() {
  stream_.reset();
  last_dts_ = GST_CLOCK_TIME_NONE;
}

void Element::stop() {
  flush();
  input_.reset();
}

Owned<GstCaps> Element::allowed_caps() const {
  return Owned<GstCaps>(gst_pad_get_allowed_caps(GST_VIDEO_ENCODER_SRC_PAD(base_)));
}

Settings Element::current_settings() {
  return settings_for(properties_.take_options(), *input_, allowed_caps().get());
}

GstFlowReturn Element::restart(Settings settings) {
  const GstFlowReturn flow = end_stream();
  stream_.emplace(base_, std::move(settings), last_dts_);
  const Owned<GstVideoCodecState> output(
      gst_video_encoder_set_output_state(base_, output_caps(stream_->info()).release(), input_.get()));
  gst_video_encoder_set_latency(base_, stream_->latency(), stream_->latency());
  return flow;
}

GstFlowReturn Element::end_stream() {
  const GstFlowReturn flow = stream_ ? stream_->finish() : GST_FLOW_OK;
  stream_.reset();
  return flow;
}

}  // namespace wavetile::gst

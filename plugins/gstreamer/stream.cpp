#include "plugins/gstreamer/stream.hpp"

#include <algorithm>
#include <utility>

#include "plugins/gstreamer/metas.hpp"

namespace wavetile::gst {
namespace {

/// Leaves the frame only its metadata. The base class would hold the pixels for the whole latency, which
/// starves a camera's few buffers.
void release_pixels(GstVideoCodecFrame& frame) {
  GstBuffer* metadata = gst_buffer_new();
  gst_buffer_copy_into(metadata, frame.input_buffer,
                       static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_METADATA), 0, -1);
  gst_buffer_unref(std::exchange(frame.input_buffer, metadata));
}

void throw_if(GError* error) {
  if (error == nullptr) return;
  const std::unique_ptr<GError, decltype(&g_error_free)> owned(error, g_error_free);
  throw Error(std::string("pass-file: ") + error->message);
}

Config encoder_config(const Settings& settings) {
  Config config = settings.config;
  config.time_base = {1, static_cast<int>(GST_SECOND)};
  if (config.pass != 0 && settings.job.pass_file.empty()) throw Error("pass: needs pass-file");
  if (config.pass != 2) return config;
  g_autofree gchar* text = nullptr;
  gsize size = 0;
  GError* error = nullptr;
  g_file_get_contents(settings.job.pass_file.c_str(), &text, &size, &error);
  throw_if(error);
  config.first_pass.assign(text, size);
  return config;
}

}  // namespace

Stream::Stream(GstVideoEncoder* element, Settings settings, GstClockTime& last_dts)
    : element_(element),
      settings_(std::move(settings)),
      encoder_(encoder_config(settings_)),
      last_dts_(last_dts) {
  post(settings_.notices);
  post(encoder_.take_notices());
  // videoconvert keeps what it can of the source, so ProRes or PNG leads beyond Main 10 unasked.
  const Config& config = settings_.config;
  if (config.profile == Profile::automatic && config.chroma_format == ChromaFormat::as_input &&
      info().chroma_format != ChromaFormat::yuv420) {
    post(
        {"the input is not 4:2:0, which gives a range-extension stream that few devices play: with "
         "videoconvert "
         "before the encoder, profile=main or profile=main10 avoids that; profile=main-RExt confirms it"});
  }
}

bool Stream::adopt(const Settings& settings) {
  const Config& old = settings_.config;
  const Config& wanted = settings.config;
  Settings moved = settings_;
  if (old.rate_control && wanted.target_bitrate > 0) moved.config.target_bitrate = wanted.target_bitrate;
  if (old.max_bitrate > 0 && wanted.max_bitrate > 0) moved.config.max_bitrate = wanted.max_bitrate;
  if (describe(moved) != describe(settings)) return false;

  const std::int64_t target = wanted.target_bitrate != old.target_bitrate ? wanted.target_bitrate : 0;
  const std::int64_t max = wanted.max_bitrate != old.max_bitrate ? wanted.max_bitrate : 0;
  try {
    if (target > 0 || max > 0) encoder_.set_bitrate(target, max);
  } catch (const Error&) {
    return false;  // beyond this stream's level; a new stream gets a higher one
  }
  settings_ = std::move(moved);
  return true;
}

GstFlowReturn Stream::encode(GstVideoCodecFrame& frame, const GstVideoInfo& format) {
  {
    GstVideoFrame mapped;
    if (!gst_video_frame_map(&mapped, &format, frame.input_buffer, GST_MAP_READ)) {
      throw Error("a buffer cannot be read, or is smaller than its caps say");
    }
    const std::unique_ptr<GstVideoFrame, decltype(&gst_video_frame_unmap)> unmap(&mapped,
                                                                                 gst_video_frame_unmap);
    Picture picture;
    set_times(frame, picture);
    picture.messages = take_captions(frame.input_buffer);
    const std::vector<float> qp_offsets = qp_offsets_of(frame.input_buffer, format.width, format.height);
    if (!qp_offsets.empty()) picture.qp_offsets = qp_offsets.data();
    for (guint plane = 0; plane < GST_VIDEO_FRAME_N_COMPONENTS(&mapped); ++plane) {
      picture.planes[plane] = GST_VIDEO_FRAME_COMP_DATA(&mapped, plane);
      picture.strides[plane] = GST_VIDEO_FRAME_COMP_STRIDE(&mapped, plane);
    }
    if (GST_VIDEO_CODEC_FRAME_IS_FORCE_KEYFRAME(&frame)) encoder_.force_keyframe();
    encoder_.send(picture);
  }
  frame_numbers_[frames_sent_++] = frame.system_frame_number;
  release_pixels(frame);
  expect(frame.pts);
  return push_ready_packets();
}

GstFlowReturn Stream::finish() {
  encoder_.flush();
  const GstFlowReturn flow = push_ready_packets();
  if (flow == GST_FLOW_OK && started_ && settings_.config.pass == 1) {
    GError* error = nullptr;
    g_file_set_contents(settings_.job.pass_file.c_str(), encoder_.pass_statistics().c_str(), -1, &error);
    throw_if(error);
  }
  return flow;
}

GstClockTime Stream::periods(int count) const {
  const Rational& rate = settings_.config.frame_rate;
  return gst_util_uint64_scale_ceil(count * GST_SECOND, rate.den, rate.num);
}

/// The encoder's clock always rises: a frame whose time is missing or runs back follows the one before.
void Stream::set_times(const GstVideoCodecFrame& frame, Picture& picture) {
  constexpr GstClockTime kLongest = 3600 * GST_SECOND;  // keeps sums in range, whatever the buffers say
  const auto span = [](GstClockTime time) { return static_cast<std::int64_t>(std::min(time, +kLongest)); };
  const bool rises =
      GST_CLOCK_TIME_IS_VALID(frame.pts) && GST_CLOCK_TIME_IS_VALID(last_pts_) && frame.pts > last_pts_;
  const bool has_duration = GST_CLOCK_TIME_IS_VALID(frame.duration) && frame.duration > 0;
  last_time_ += rises ? span(frame.pts - last_pts_) : last_duration_;
  last_duration_ = span(has_duration ? frame.duration : periods(1));
  last_pts_ = frame.pts;
  picture.pts = last_time_;
  picture.duration = has_duration ? last_duration_ : 0;
}

std::vector<Message> Stream::take_captions(GstBuffer* buffer) {
  Captions captions = captions_of(buffer);
  if (!captions.is_complete && !std::exchange(has_lost_captions_, true))
    post({"left out: captions that are damaged, or of an unknown type"});
  return std::move(captions.messages);
}

/// The nth packet is decoded when frame n - reorder_depth is shown, so never after its own pts. The first
/// packets' times lie before the first frame, and after those of the stream before, if there was one.
void Stream::expect(GstClockTime pts) {
  const int depth = std::exchange(started_, true) ? 0 : info().reorder_depth;
  GstClockTime room = std::min(pts, periods(depth + 1));
  if (GST_CLOCK_TIME_IS_VALID(last_dts_) && last_dts_ < pts) room = std::min(room, pts - last_dts_);
  for (int early = depth; early > 0; --early) {
    decode_times_.push_back(GST_CLOCK_TIME_IS_VALID(pts) ? pts - room * early / (depth + 1) : pts);
  }
  decode_times_.push_back(pts);
}

GstFlowReturn Stream::push_ready_packets() {
  GstFlowReturn flow = GST_FLOW_OK;
  while (flow == GST_FLOW_OK) {
    const std::optional<Packet> packet = encoder_.receive();
    if (!packet) break;
    last_dts_ = decode_times_.front();
    decode_times_.pop_front();
    const guint32 number = frame_numbers_.extract(packet->frame).mapped();
    GstVideoCodecFrame* frame = gst_video_encoder_get_frame(element_, static_cast<int>(number));
    if (frame == nullptr) continue;  // the base class has let it go
    frame->output_buffer = gst_buffer_new_memdup(packet->data.data(), packet->data.size());
    frame->dts = last_dts_;
    if (packet->keyframe) GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT(frame);
    flow = gst_video_encoder_finish_frame(element_, frame);
  }
  post(encoder_.take_notices());
  return flow;
}

void Stream::post(const std::vector<std::string>& notices) {
  for (const std::string& notice : notices) {
    GST_ELEMENT_WARNING(element_, LIBRARY, SETTINGS, ("%s", notice.c_str()), (nullptr));
  }
}

}  // namespace wavetile::gst

// wavetileenc in GStreamer's harness. scripts/check-packages runs whole pipelines.
#include <fmt/core.h>
#include <gst/check/gstharness.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "plugins/gstreamer/gst.hpp"

namespace wavetile::gst {
namespace {

constexpr GstClockTime kPeriod = 40 * GST_MSECOND;

struct Coded {
  int frame;
  GstClockTime pts;
  GstClockTime dts;
  bool keyframe;
  std::size_t size;
};

class Wavetileenc : public testing::Test {
 protected:
  Wavetileenc() {
    gst_element_set_bus(harness_->element, bus_);
    set("preset", "ultrafast");
    set("device", "cpu");
  }
  ~Wavetileenc() override {
    gst_harness_teardown(harness_);
    gst_bus_set_flushing(bus_, TRUE);
    gst_object_unref(bus_);
  }

  void set(const char* name, const char* value) {
    gst_util_set_object_arg(G_OBJECT(harness_->element), name, value);
  }

  void start(const char* format = "I420", int side = 64) {
    const std::string text =
        fmt::format("video/x-raw,format={0},width={1},height={1},framerate=25/1", format, side);
    gst_video_info_set_format(&video_, gst_video_format_from_string(format), side, side);
    gst_harness_set_src_caps_str(harness_, text.c_str());
  }

  /// Faint noise, which costs bits at a fine quantiser and none at a coarse one.
  GstFlowReturn push(int count) {
    GstFlowReturn flow = GST_FLOW_OK;
    for (; count > 0 && flow == GST_FLOW_OK; --count) {
      std::vector<std::uint8_t> bytes(video_.size);
      const int mask = GST_VIDEO_INFO_COMP_DEPTH(&video_, 0) > 8 ? 3 : 31;
      for (std::uint8_t& byte : bytes) byte = random_() & mask;
      GstBuffer* buffer = gst_buffer_new_memdup(bytes.data(), bytes.size());
      GST_BUFFER_PTS(buffer) = pushed_++ * kPeriod;
      GST_BUFFER_DURATION(buffer) = kPeriod;
      flow = gst_harness_push(harness_, buffer);
    }
    return flow;
  }

  /// Frames are numbered from the first packet's.
  std::vector<Coded> finish() {
    gst_harness_push_event(harness_, gst_event_new_eos());
    std::vector<Coded> packets;
    while (GstBuffer* buffer = gst_harness_try_pull(harness_)) {
      const GstClockTime origin = packets.empty() ? buffer->pts : packets[0].pts;
      packets.push_back({static_cast<int>((buffer->pts - origin) / kPeriod), buffer->pts, buffer->dts,
                         !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT),
                         gst_buffer_get_size(buffer)});
      gst_buffer_unref(buffer);
    }
    return packets;
  }

  std::string output(const char* field) {
    const Owned<GstCaps> caps(gst_pad_get_current_caps(harness_->sinkpad));
    return gst_structure_get_string(gst_caps_get_structure(caps.get(), 0), field);
  }

  std::string message(GstMessageType type) {
    GstMessage* found = gst_bus_pop_filtered(bus_, type);
    if (found == nullptr) return "";
    GError* error = nullptr;
    (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(found, &error, nullptr);
    std::string text = error->message;
    g_error_free(error);
    gst_message_unref(found);
    return text;
  }

  GstHarness* harness_ = gst_harness_new("wavetileenc");
  GstBus* bus_ = gst_bus_new();
  GstVideoInfo video_{};
  std::mt19937 random_{1};
  int pushed_ = 0;
};

void expect_every_frame_in_time(const std::vector<Coded>& packets, int count) {
  std::vector<int> frames;
  for (const Coded& packet : packets) {
    EXPECT_LE(packet.dts, packet.pts);
    EXPECT_TRUE(frames.empty() || packet.dts > (&packet - 1)->dts) << "packet " << frames.size();
    frames.push_back(packet.frame);
  }
  std::vector<int> all(count);
  std::iota(all.begin(), all.end(), 0);
  std::ranges::sort(frames);
  EXPECT_EQ(frames, all);
}

std::vector<int> keyframes(const std::vector<Coded>& packets) {
  std::vector<int> frames;
  for (const Coded& packet : packets) {
    if (packet.keyframe) frames.push_back(packet.frame);
  }
  return frames;
}

TEST_F(Wavetileenc, EosDrainsEveryFrameWithRisingDecodingTimes) {
  start();
  push(20);
  const std::vector<Coded> packets = finish();
  expect_every_frame_in_time(packets, 20);
  EXPECT_FALSE(std::ranges::is_sorted(packets, {}, &Coded::pts));
  EXPECT_EQ(output("profile"), "main");
  EXPECT_EQ(output("tier"), "main");
}

TEST_F(Wavetileenc, TenBitsGiveMain10) {
  start("I420_10LE");
  push(1);
  finish();
  EXPECT_EQ(output("profile"), "main-10");
}

TEST_F(Wavetileenc, DownstreamChoosesProfileAndLevel) {
  gst_harness_set_sink_caps_str(harness_, "video/x-h265,profile=main,level=(string)4.1");
  start("I420_10LE");
  push(1);
  EXPECT_EQ(finish().size(), 1U);
  EXPECT_EQ(output("profile"), "main");
  EXPECT_EQ(output("level"), "4.1");
}

TEST_F(Wavetileenc, ForcesAKeyframe) {
  start();
  push(5);
  gst_harness_push_upstream_event(harness_,
                                  gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 1));
  push(6);
  EXPECT_EQ(keyframes(finish()), (std::vector{0, 5}));
}

TEST_F(Wavetileenc, KeyframesInSecondsFollowTheTimestamps) {
  set("keyframe-seconds", "0.4");
  start();
  push(3);
  pushed_ = 10;
  push(3);
  EXPECT_EQ(keyframes(finish()), (std::vector{0, 10}));
}

TEST_F(Wavetileenc, TimestampsThatRunBackLoseNoFrame) {
  set("bitrate", "100");
  start();
  push(5);
  pushed_ = 4;
  EXPECT_EQ(push(5), GST_FLOW_OK);
  EXPECT_EQ(finish().size(), 10U);
}

TEST_F(Wavetileenc, HoldsBackNoMoreThanItsLatency) {
  start();
  const auto latency = static_cast<int>(gst_harness_query_latency(harness_) / kPeriod);
  ASSERT_GT(latency, 0);
  for (int i = 0; i < 2 * latency; ++i) {
    push(1);
    ASSERT_LE(pushed_ - static_cast<int>(gst_harness_buffers_received(harness_)), latency);
  }
}

TEST_F(Wavetileenc, ZeroLatencyAnswersEachFrameAtOnce) {
  set("tune", "zerolatency");
  start();
  push(3);
  EXPECT_EQ(gst_harness_buffers_received(harness_), 3U);
  EXPECT_EQ(gst_harness_query_latency(harness_), 0U);
}

TEST_F(Wavetileenc, ChangesBitrateWithoutAKeyframe) {
  set("zero-latency", "true");
  set("bitrate", "400");
  start();
  push(50);
  set("bitrate", "100");
  push(100);
  const std::vector<Coded> packets = finish();
  ASSERT_EQ(packets.size(), 150U);
  const auto kilobits_in_second_before = [&](int end) {
    return std::accumulate(&packets[end - 25], packets.data() + end, 0.0,
                           [](double sum, const Coded& packet) { return sum + packet.size * 0.008; });
  };
  EXPECT_NEAR(kilobits_in_second_before(50), 400, 120);
  EXPECT_NEAR(kilobits_in_second_before(150), 100, 40);
  EXPECT_EQ(keyframes(packets), std::vector{0});
}

TEST_F(Wavetileenc, OtherChangesStartANewStreamAndLoseNothing) {
  set("zero-latency", "true");
  start();
  push(3);
  set("zero-latency", "false");
  push(10);
  start("I420", 32);
  push(10);
  const std::vector<Coded> packets = finish();
  expect_every_frame_in_time(packets, 23);
  EXPECT_EQ(keyframes(packets), (std::vector{0, 3, 13}));
}

TEST_F(Wavetileenc, FlushAbandonsWhatIsHeldBack) {
  start();
  push(5);
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  for (GstEvent* event :
       {gst_event_new_flush_start(), gst_event_new_flush_stop(TRUE), gst_event_new_segment(&segment)}) {
    gst_harness_push_event(harness_, event);
  }
  while (GstBuffer* buffer = gst_harness_try_pull(harness_)) gst_buffer_unref(buffer);
  pushed_ = 0;
  push(3);
  const std::vector<Coded> packets = finish();
  expect_every_frame_in_time(packets, 3);
  EXPECT_EQ(keyframes(packets), std::vector{0});
}

TEST_F(Wavetileenc, PropertiesHaveTheTablesTypesAndReadBack) {
  g_object_set(harness_->element, "crf", 26.5, "intra-qp-offset", -2, "sao", FALSE, "max-cu-size", 32,
               "tiles", "1x1", "bitrate", 300U, nullptr);
  double crf = 0;
  int offset = 0;
  int ctu = 0;
  int period = 0;
  gboolean sao = TRUE;
  guint target = 0;
  g_object_get(harness_->element, "crf", &crf, "intra-qp-offset", &offset, "sao", &sao, "max-cu-size", &ctu,
               "target-bitrate", &target, "intra-period", &period, nullptr);
  EXPECT_EQ(std::tuple(crf, offset, sao, ctu, target, period), std::tuple(26.5, -2, FALSE, 32, 300000U, 256));
  GObjectClass* type = G_OBJECT_GET_CLASS(harness_->element);
  EXPECT_EQ(g_object_class_find_property(type, "device")->value_type, G_TYPE_STRING);  // for opencl:1
  EXPECT_EQ(g_object_class_find_property(type, "input-file"), nullptr);
}

TEST_F(Wavetileenc, OptionStringKeepsColonsInValues) {
  set("option-string", "SampleAspect=4:3:IntraPeriod=1");
  start();
  push(3);
  EXPECT_EQ(keyframes(finish()), (std::vector{0, 1, 2}));
}

TEST_F(Wavetileenc, SaysWhatIsWrong) {
  set("initial-qp", "20");
  start();
  EXPECT_NE(message(GST_MESSAGE_WARNING).find("InitialQP has no effect"), std::string::npos);
  for (const auto& [options, cause] : {std::pair{"Tiles=9x9", "Tiles"},
                                       {"Tile=1", "Tiles"},
                                       {"QP", "Key=value"},
                                       {"SourceWidth=640", "cannot set SourceWidth"}}) {
    set("option-string", options);
    EXPECT_EQ(push(1), GST_FLOW_ERROR);
    EXPECT_NE(message(GST_MESSAGE_ERROR).find(cause), std::string::npos) << options;
  }
}

}  // namespace
}  // namespace wavetile::gst

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);  // no other plugin is needed
  g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
  gst_init(&argc, &argv);
  return gst_plugin_load_file(WAVETILE_PLUGIN, nullptr) != nullptr ? RUN_ALL_TESTS() : 1;
}

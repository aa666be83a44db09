// wavetileenc in GStreamer's harness. scripts/check-packages runs whole pipelines.
#include <fmt/core.h>
#include <gst/check/gstharness.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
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
  std::string bytes;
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
  GstFlowReturn push(int count, const std::function<void(GstBuffer*)>& add_metas = {}) {
    GstFlowReturn flow = GST_FLOW_OK;
    for (; count > 0 && flow == GST_FLOW_OK; --count) {
      std::vector<std::uint8_t> bytes(video_.size);
      const int mask = GST_VIDEO_INFO_COMP_DEPTH(&video_, 0) > 8 ? 3 : 31;
      for (std::uint8_t& byte : bytes) byte = random_() & mask;
      GstBuffer* buffer = gst_buffer_new_memdup(bytes.data(), bytes.size());
      GST_BUFFER_PTS(buffer) = pushed_++ * kPeriod;
      GST_BUFFER_DURATION(buffer) = kPeriod;
      if (add_metas) add_metas(buffer);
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
                         std::string(gst_buffer_get_size(buffer), 0)});
      gst_buffer_extract(buffer, 0, packets.back().bytes.data(), packets.back().bytes.size());
      gst_buffer_unref(buffer);
    }
    return packets;
  }

  std::string output(const char* field) {
    const Owned<GstCaps> caps(gst_pad_get_current_caps(harness_->sinkpad));
    return gst_structure_get_string(gst_caps_get_structure(caps.get(), 0), field);
  }

  /// The formats that the element offers upstream, with spaces between.
  std::string formats() {
    const Owned<GstCaps> caps(gst_pad_peer_query_caps(harness_->srcpad, nullptr));
    std::string all;
    for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i)
      all += fmt::format("{}{}", i > 0 ? " " : "",
                         gst_structure_get_string(gst_caps_get_structure(caps.get(), i), "format"));
    return all;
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

TEST_F(Wavetileenc, OffersOnlyFormatsThatTheProfileHolds) {
  const std::string all = formats();
  const std::string of_420 = "I420 YV12 I420_10LE I420_12LE";
  gst_harness_set_sink_caps_str(harness_, "video/x-h265,profile=main");
  EXPECT_EQ(formats(), of_420);
  gst_harness_set_sink_caps_str(harness_, "video/x-h265,profile={main-10,monochrome}");
  EXPECT_EQ(formats(), of_420 + " GRAY8");
  gst_harness_set_sink_caps_str(harness_, "video/x-h265,profile=main; video/x-h265,profile=main-422-10");
  EXPECT_EQ(formats(), of_420 + " Y42B I422_10LE I422_12LE GRAY8");
  gst_harness_set_sink_caps_str(harness_, "video/x-h265,profile=main; video/x-h265");
  EXPECT_EQ(formats(), all);
  set("profile", "main10");
  EXPECT_EQ(formats(), of_420);
  set("option-string", "ChromaFormatIDC=420");  // the encoder then converts
  EXPECT_EQ(formats(), all);
}

struct Negotiation {
  const char* format;
  const char* downstream;
  const char* profile;
};

class ProfileDownstream : public Wavetileenc, public testing::WithParamInterface<Negotiation> {};

TEST_P(ProfileDownstream, IsTheLeastThatKeepsTheInput) {
  gst_harness_set_sink_caps_str(harness_,
                                fmt::format("video/x-h265,profile={}", GetParam().downstream).c_str());
  start(GetParam().format);
  push(2);
  ASSERT_EQ(finish().size(), 2U) << message(GST_MESSAGE_ERROR);
  EXPECT_EQ(output("profile"), GetParam().profile);
  EXPECT_EQ(message(GST_MESSAGE_WARNING), "");
}

INSTANTIATE_TEST_SUITE_P(Lists, ProfileDownstream,
                         testing::Values(Negotiation{"I420", "{main-10,main}", "main"},
                                         Negotiation{"I420_10LE", "{main,main-10}", "main-10"},
                                         Negotiation{"I420_10LE", "{main,main-still-picture}", "main"},
                                         Negotiation{"I420", "{main-444,main-10}", "main-10"},
                                         Negotiation{"Y42B", "{main,main-444,main-422-10-intra}", "main-444"},
                                         Negotiation{"I422_12LE", "main-422-12", "main-422-12"},
                                         Negotiation{"GRAY8", "{main,monochrome}", "monochrome"},
                                         Negotiation{"I420", "main-intra", "main-intra"}));

TEST_F(Wavetileenc, NamesAProfileThatItLacks) {
  gst_harness_set_sink_caps_str(harness_, "video/x-h265,profile=scalable-main");
  start();
  EXPECT_NE(message(GST_MESSAGE_ERROR).find("scalable-main"), std::string::npos);
}

TEST_F(Wavetileenc, WarnsOfRangeExtensionsThatNobodyAskedFor) {
  start("Y444");
  EXPECT_NE(message(GST_MESSAGE_WARNING).find("range-extension"), std::string::npos);
  set("profile", "main-RExt");
  push(1);
  EXPECT_EQ(message(GST_MESSAGE_WARNING), "");
}

void add_captions(GstBuffer* buffer, GstVideoCaptionType type, const std::string& data) {
  gst_buffer_add_video_caption_meta(buffer, type, reinterpret_cast<const guint8*>(data.data()), data.size());
}

bool has_captions(const Coded& packet, const std::string& triplets) {
  const auto count = static_cast<char>(0xc0 + triplets.size() / 3);
  return packet.bytes.find(std::string("GA94\3") + count + '\xff' + triplets + '\xff') != std::string::npos;
}

TEST_F(Wavetileenc, CaptionsFollowTheirFramesThroughReordering) {
  const auto triplet_of = [](int frame) { return std::string{'\xfc', static_cast<char>('A' + frame), 'z'}; };
  start();
  for (int frame = 0; frame < 10; ++frame)
    push(1, [&](GstBuffer* buffer) {
      add_captions(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_RAW, triplet_of(frame));
    });
  const std::vector<Coded> packets = finish();
  ASSERT_FALSE(std::ranges::is_sorted(packets, {}, &Coded::pts));
  for (const Coded& packet : packets)
    EXPECT_TRUE(has_captions(packet, triplet_of(packet.frame))) << packet.frame;
}

TEST_F(Wavetileenc, CaptionsOfEveryTypeBecomeTriplets) {
  start();
  push(1, [](GstBuffer* buffer) {
    add_captions(buffer, GST_VIDEO_CAPTION_TYPE_CEA608_RAW, "GH");
    add_captions(buffer, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, "\x8bIJ\x0bKL");
    add_captions(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_CDP,
                 "\x96\x69\x15\x3f\xc3..\x71time\x72\xe1\xfeMN\x74...");
  });
  EXPECT_TRUE(has_captions(finish().at(0), "\xfcGH\xfcIJ\xfdKL\xfeMN"));
  EXPECT_EQ(message(GST_MESSAGE_WARNING), "");
}

TEST_F(Wavetileenc, ManyCaptionsTakeSeveralMessages) {
  const std::string full(93, 'x');
  start();
  push(1, [&](GstBuffer* buffer) { add_captions(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_RAW, full + "end"); });
  const Coded packet = finish().at(0);
  EXPECT_TRUE(has_captions(packet, full));
  EXPECT_TRUE(has_captions(packet, "end"));
}

TEST_F(Wavetileenc, DamagedCaptionsAreNamedOnce) {
  start();
  push(2, [](GstBuffer* buffer) {
    add_captions(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_CDP, "\x96\x69\x15\x3f\x43..\x72\xff\xfeMN");
  });
  EXPECT_EQ(finish().at(0).bytes.find("GA94"), std::string::npos);
  EXPECT_NE(message(GST_MESSAGE_WARNING).find("captions"), std::string::npos);
  EXPECT_EQ(message(GST_MESSAGE_WARNING), "");
}

TEST_F(Wavetileenc, RegionsOfInterestChangeTheQuantiser) {
  const auto add_region = [](GstBuffer* buffer, guint x, guint width, const char* parameters) {
    auto* region = gst_buffer_add_video_region_of_interest_meta(buffer, "face", x, 0, width, 64);
    gst_video_region_of_interest_meta_add_param(region, gst_structure_from_string(parameters, nullptr));
  };
  set("intra-period", "1");
  set("crf", "25");
  set("max-bitrate", "10000000");  // without rate control, an all-intra stream has no QP deltas
  start();
  const auto push_alike = [&](const std::function<void(GstBuffer*)>& add_metas) {
    random_.seed(1);
    push(1, add_metas);
  };
  push_alike({});
  push_alike([&](GstBuffer* buffer) { add_region(buffer, 0, 32, "roi/wavetile,delta-qp=-15"); });
  push_alike([&](GstBuffer* buffer) { add_region(buffer, 0, G_MAXUINT, "roi/va,delta-qp=-15"); });
  push_alike([&](GstBuffer* buffer) {
    add_region(buffer, 0, 64, "roi/wavetile,delta-qp=0");  // the first holds
    add_region(buffer, 0, 64, "roi/wavetile,delta-qp=-15");
  });
  push_alike([&](GstBuffer* buffer) {
    add_region(buffer, 0, 64, "detection,confidence=1");
    add_region(buffer, G_MAXUINT, 32, "roi/wavetile,delta-qp=-15");
  });
  const std::vector<Coded> packets = finish();
  const auto growth = [&](int frame) {
    return 1.0 * packets.at(frame).bytes.size() / packets[0].bytes.size();
  };
  EXPECT_GT(growth(1), 1.3);
  EXPECT_GT(growth(2), 1.2 * growth(1));
  EXPECT_NEAR(growth(3), 1, 0.1);
  EXPECT_NEAR(growth(4), 1, 0.1);
}

TEST_F(Wavetileenc, AForcedKeyframeIsAnIdrPicture) {
  start();
  push(5);
  gst_harness_push_upstream_event(harness_,
                                  gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 1));
  push(6);
  for (const Coded& packet : finish()) {
    const auto has_unit = [&](char type) {
      return packet.bytes.find(std::string{0, 0, 1, static_cast<char>(type << 1)}) != std::string::npos;
    };
    EXPECT_EQ(has_unit(19) || has_unit(20), packet.frame == 0 || packet.frame == 5) << packet.frame;
  }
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
                           [](double sum, const Coded& packet) { return sum + packet.bytes.size() * 0.008; });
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

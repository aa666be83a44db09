#include "app/ffmpeg/video_track.hpp"

#include <algorithm>
#include <numeric>

#include "app/ffmpeg/description.hpp"
#include "app/ffmpeg/dolby_vision.hpp"
#include "app/ffmpeg/picture_messages.hpp"

namespace wavetile::app {
namespace {

/// Exact for the usual frame rates, and leaves room for a pause of 37 minutes.
constexpr int kFinestTicks = 120'000;

/// Matroska counts milliseconds, so the frames of a constant rate seem to last unequally long.
bool rounds_frames(AVRational source_unit, AVRational period) {
  return av_cmp_q(source_unit, {1, 1000}) == 0 && av_div_q(period, source_unit).den != 1 &&
         period.den <= kFinestTicks && av_cmp_q(period, {4, 1000}) > 0;
}

AVRational unit_for(AVRational source_unit, AVRational period, OutputFormat format) {
  if (format != OutputFormat::mkv && rounds_frames(source_unit, period)) {
    const int exact_for_both = std::lcm(period.den, 1000);
    return {1, exact_for_both <= kFinestTicks ? exact_for_both : kFinestTicks / period.den * period.den};
  }
  return source_unit.den > kFinestTicks ? AVRational{1, kFinestTicks} : source_unit;
}

void append_unit(std::vector<std::uint8_t>& bytes, ByteSpan unit) {
  bytes.insert(bytes.end(), {0, 0, 0, 1});
  bytes.insert(bytes.end(), unit.begin(), unit.end());
}

bool is_caption(const Message& message) {
  return message.payload.size() > kCaptionPrefix.size() &&
         std::equal(kCaptionPrefix.begin(), kCaptionPrefix.end(), message.payload.begin());
}

/// The encoder gives each its own NAL unit.
std::optional<Message> sei_message_in(ByteSpan unit) {
  if (hevc_nal_type(unit) != kPrefixSeiNal) return std::nullopt;
  return sei_messages_in(unit.subspan(2)).at(0);
}

}  // namespace

VideoTrack::VideoTrack(const SinkRequest& request, const CodedVideo& video, AVFormatContext& container)
    : messages_(request.messages),
      format_(request.format),
      stream_(allocated(avformat_new_stream(&container, nullptr))),
      frame_unit_{request.time_base.num, request.time_base.den},
      period_{video.config.frame_rate.den, video.config.frame_rate.num},
      unit_(unit_for(frame_unit_, period_, format_)),
      clock_(video.info.reorder_depth) {
  describe(video);
}

void VideoTrack::describe(const CodedVideo& video) {
  const VideoSignal& signal = video.config.signal;
  stream_->time_base = unit_;
  stream_->avg_frame_rate = av_inv_q(period_);
  stream_->sample_aspect_ratio = {signal.sample_aspect.num, signal.sample_aspect.den};
  stream_->disposition = AV_DISPOSITION_DEFAULT;

  AVCodecParameters& parameters = *stream_->codecpar;
  parameters.codec_type = AVMEDIA_TYPE_VIDEO;
  parameters.codec_id = AV_CODEC_ID_HEVC;
  if (is_iso(format_)) parameters.codec_tag = MKTAG('h', 'v', 'c', '1');  // Apple plays no other
  parameters.width = video.info.width;
  parameters.height = video.info.height;
  parameters.format = av_get_pix_fmt(
      pixel_format_of(video.info.chroma_format, video.info.bit_depth, signal.matrix_coefficients == 0)
          .c_str());
  parameters.sample_aspect_ratio = stream_->sample_aspect_ratio;
  parameters.video_delay = video.info.reorder_depth;
  if (format_ == OutputFormat::ts) return;  // which has all in the stream
  set_padded(parameters.extradata, parameters.extradata_size, video.info.parameter_sets);
  write_colour(*stream_, signal);
  if (states_orientation(format_)) write_orientation(*stream_, signal);
  if (signal.ambient) {
    entry_boxes_["amve"] = field(signal.ambient_illuminance) + field(signal.ambient_light_x, 2) +
                           field(signal.ambient_light_y, 2);
  }
  if (video.config.dolby_vision) {
    add_record(*stream_, AV_PKT_DATA_DOVI_CONF, dolby_vision_record(video));
    entry_boxes_["dvvC"] = dolby_vision_box(dolby_vision_record(video));
  }
}

void VideoTrack::expect(std::int64_t pts, std::int64_t duration) {
  const auto in_unit = [this](std::int64_t time) {
    constexpr std::int64_t kFarthest = std::int64_t{1} << 48;
    return std::clamp<std::int64_t>(av_rescale_q(time, frame_unit_, unit_), 0, kFarthest);
  };
  // A time that rounding alone has taken off the frame rate's beat is put back on it.
  const auto on_beat = [&](std::int64_t time) {
    if (format_ == OutputFormat::mkv || !rounds_frames(frame_unit_, period_)) return time;
    const std::int64_t nearest = av_rescale_q(av_rescale_q(time, unit_, period_), period_, unit_);
    return std::abs(nearest - time) <= in_unit(1) ? nearest : time;
  };
  if (!first_beat_) first_beat_ = in_unit(pts);
  clock_.expect(*first_beat_ + on_beat(in_unit(pts) - *first_beat_), on_beat(in_unit(duration)));
}

/// As Apple advises. But players put the header before a keyframe, where a buffering period must come first.
void VideoTrack::add_hdr_messages_to_header(const std::vector<ByteSpan>& units) {
  AVCodecParameters& parameters = *stream_->codecpar;
  std::vector<std::uint8_t> header(parameters.extradata, parameters.extradata + parameters.extradata_size);
  for (const ByteSpan unit : units) {
    const std::optional<Message> message = sei_message_in(unit);
    if (message && message->type == kBufferingPeriodSei) return;
    if (message && (message->type == kMasteringDisplaySei || message->type == kLightLevelSei))
      append_unit(header, unit);
  }
  av_freep(static_cast<void*>(&parameters.extradata));
  set_padded(parameters.extradata, parameters.extradata_size, header);
}

/// An hvc1 track has its parameter sets only in the header, and then no filler data (ISO/IEC 14496-15).
bool VideoTrack::belongs_in_sample(ByteSpan unit) {
  const int type = hevc_nal_type(unit);
  if (type == kFillerNal && is_iso(format_)) {
    messages_.notice("an MP4 cannot hold the filler data of a constant bitrate; .ts and .hevc keep it");
    return false;
  }
  return format_ == OutputFormat::ts || type < kVpsNal || type > kPpsNal;
}

AvPointer<AVPacket> VideoTrack::to_sample(const Packet& packet) {
  const std::vector<ByteSpan> units = nal_units_in(packet.data);
  if (!first_pts_ && is_iso(format_)) add_hdr_messages_to_header(units);
  std::vector<std::uint8_t> bytes;
  for (const ByteSpan unit : units) {
    if (belongs_in_sample(unit)) append_unit(bytes, unit);
    if (const std::optional<Message> message = sei_message_in(unit)) has_captions_ |= is_caption(*message);
  }
  AvPointer<AVPacket> sample = own(av_packet_alloc());
  check_memory(av_new_packet(sample.get(), static_cast<int>(bytes.size())));
  std::ranges::copy(bytes, sample->data);

  const DecodeClock::Times times = clock_.take(packet.frame);
  sample->flags = packet.keyframe ? AV_PKT_FLAG_KEY : 0;
  sample->pts = times.pts;
  sample->dts = times.dts;
  sample->duration = times.duration;
  first_pts_ = first_pts_.value_or(times.pts);
  end_pts_ = std::max(end_pts_, times.pts + times.duration);
  return sample;
}

}  // namespace wavetile::app

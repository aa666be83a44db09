#include "app/ffmpeg/muxer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "app/ffmpeg/description.hpp"

namespace wavetile::app {
namespace {

/// FFmpeg ignores an MP4's reordering if a picture is shown more than this many ticks after its decoding.
constexpr std::int64_t kLongestDelay = 1 << 28;
/// Exact for the usual frame rates, and leaves room for a pause of 37 minutes.
constexpr int kFinestTicks = 120'000;

const char* muxer_name(OutputFormat format) {
  return format == OutputFormat::mkv ? "matroska" : format == OutputFormat::mov ? "mov" : "mp4";
}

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

int first_slice_type(const std::vector<std::uint8_t>& access_unit) {
  constexpr std::array<std::uint8_t, 3> kStartCode{0, 0, 1};
  constexpr int kFirstOtherType = 32;
  for (auto at = access_unit.begin();;) {
    at = std::search(at, access_unit.end(), kStartCode.begin(), kStartCode.end());
    if (access_unit.end() - at <= 3) return 0;
    at += 3;
    if (const int type = *at >> 1; type < kFirstOtherType) return type;
  }
}

}  // namespace

Muxer::Muxer(const SinkRequest& request)
    : file_(request.file),
      messages_(request.messages),
      format_(request.format),
      prompt_(request.prompt && !request.file.seekable()),
      io_(request.file),
      frame_unit_{request.time_base.num, request.time_base.den},
      period_{request.config.frame_rate.den, request.config.frame_rate.num},
      unit_(unit_for(frame_unit_, period_, format_)),
      parameter_sets_(request.info.parameter_sets),
      clock_(request.info.reorder_depth),
      waiting_(request.job.bitstream_file) {
  AVFormatContext* container = nullptr;
  io_.check(avformat_alloc_output_context2(&container, nullptr, muxer_name(format_), nullptr), "write");
  container_.reset(container);
  container->pb = io_.context();
  container->flags |= AVFMT_FLAG_BITEXACT;  // no random identifiers: equal streams give equal files
  if (is_fragmented()) {
    av_opt_set(container->priv_data, "movflags", "frag_keyframe+delay_moov+default_base_moof", 0);
  }
  add_video(request);
  adopt_source(request);
}

void Muxer::add_video(const SinkRequest& request) {
  const Config& config = request.config;
  video_ = allocated(avformat_new_stream(container_.get(), nullptr));
  video_->time_base = unit_;
  video_->avg_frame_rate = {config.frame_rate.num, config.frame_rate.den};
  video_->sample_aspect_ratio = {config.signal.sample_aspect.num, config.signal.sample_aspect.den};
  video_->disposition = AV_DISPOSITION_DEFAULT;

  AVCodecParameters& parameters = *video_->codecpar;
  parameters.codec_type = AVMEDIA_TYPE_VIDEO;
  parameters.codec_id = AV_CODEC_ID_HEVC;
  if (format_ != OutputFormat::mkv) parameters.codec_tag = MKTAG('h', 'v', 'c', '1');  // Apple plays no other
  parameters.width = request.info.width;
  parameters.height = request.info.height;
  parameters.format = av_get_pix_fmt(pixel_format_of(request.info.chroma_format, request.info.bit_depth,
                                                     config.signal.matrix_coefficients == 0)
                                         .c_str());
  parameters.sample_aspect_ratio = video_->sample_aspect_ratio;
  parameters.video_delay = request.info.reorder_depth;
  set_padded(parameters.extradata, parameters.extradata_size, parameter_sets_);
  write_colour(*video_, config.signal);
  if (states_orientation(format_)) write_orientation(*video_, config.signal);
}

void Muxer::adopt_source(const SinkRequest& request) {
  auto* source = dynamic_cast<DecodingSource*>(&request.source);
  if (source == nullptr) return;
  const Demuxer& from = source->demuxer();
  Tags tags = without_stale(tags_of(from.container().metadata));
  Tags video_tags = without_stale(tags_of(from.video().metadata));
  if (source->skipped_start() || !source->keeps_tracks()) {
    tags.erase("timecode");
    video_tags.erase("timecode");
  }
  if (is_fragmented()) {
    Tags plain = tags;
    if (!extract_keyed_tags(plain, format_).empty())
      av_opt_set(container_->priv_data, "movflags", "+use_metadata_tags", 0);
  } else if (format_ != OutputFormat::mkv) {
    additions_.keyed_tags = extract_keyed_tags(tags, format_);
  }
  add_tags(container_->metadata, tags);
  add_tags(video_->metadata, video_tags);
  if (copy_viewing_hints(from.video(), *video_)) container_->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
  if (!source->keeps_tracks()) return;

  source_ = source;
  origin_ = source->origin();
  chapters_ = chapters_of(from.container(), origin_);
  // Chapters and subtitles can reach past the end of an excerpt, and have to be cut there.
  const auto tracks = source->demuxer().side_tracks().tracks();
  const bool has_spans =
      !chapters_.empty() ||
      std::any_of(tracks.begin(), tracks.end(), [](const auto& track) { return !track.second.is_audio(); });
  waits_for_end_ = file_.seekable() && (from.may_gain_tracks() || (has_spans && request.job.frames > 0));
}

void Muxer::expect(std::int64_t pts, std::int64_t duration) {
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

AvPointer<AVPacket> Muxer::to_sample(const Packet& packet) {
  AvPointer<AVPacket> sample = own(av_packet_alloc());
  check_memory(av_new_packet(sample.get(), static_cast<int>(packet.data.size())));
  // In an hvc1 track, parameter sets stand only in the header.
  const auto end = packet.data.end();
  const auto sets =
      packet.keyframe || packet.recovery_point
          ? std::search(packet.data.begin(), end, parameter_sets_.begin(), parameter_sets_.end())
          : end;
  std::uint8_t* filled = std::copy(packet.data.begin(), sets, sample->data);
  if (sets != end) filled = std::copy(sets + std::ssize(parameter_sets_), end, filled);
  av_shrink_packet(sample.get(), static_cast<int>(filled - sample->data));

  const DecodeClock::Times times = clock_.take(packet.frame);
  sample->flags = packet.keyframe ? AV_PKT_FLAG_KEY : 0;
  sample->pts = times.pts;
  sample->dts = times.dts;
  sample->duration = times.duration;
  return sample;
}

void Muxer::write(const Packet& packet) {
  AvPointer<AVPacket> sample = to_sample(packet);
  if (additions_.samples == 0) first_pts_ = sample->pts;
  end_pts_ = std::max(end_pts_, sample->pts + sample->duration);
  if (packet.keyframe) additions_.sync_types[additions_.samples] = first_slice_type(packet.data);
  ++additions_.samples;
  waiting_.push(std::move(sample));
  if (!started_ && can_start()) start();
  if (started_) write_waiting();
  if (!prompt_) return;
  io_.check(av_interleaved_write_frame(container_.get(), nullptr), "write");
  // This ends the cluster or fragment, but an MP4's first call writes only the header.
  for (int call = 0; call < (additions_.samples == 1 ? 2 : 1); ++call)
    io_.check(av_write_frame(container_.get(), nullptr), "write");
  avio_flush(io_.context());
}

bool Muxer::can_start() const {
  constexpr std::int64_t kLongestWaitOfAPipe = 60 * kSecond;
  if (source_ == nullptr || prompt_) return true;
  if (!file_.seekable() && microseconds(end_pts_, unit_) > kLongestWaitOfAPipe) return true;
  return !waits_for_end_ && source_->demuxer().side_tracks().are_described();
}

void Muxer::start() {
  started_ = true;
  if (source_ != nullptr) {
    for (const auto& [index, track] : source_->demuxer().side_tracks().tracks()) {
      writers_[index] = open_track(track, {*container_, io_, messages_, format_});
    }
    add_chapters(*container_, chapters_, cut_);
  }
  io_.check(avformat_write_header(container_.get(), nullptr), "write");
}

void Muxer::write_waiting() {
  while (!waiting_.empty()) {
    const AvPointer<AVPacket> sample = waiting_.pop();
    write_tracks_before(microseconds(sample->dts, unit_));
    av_packet_rescale_ts(sample.get(), unit_, video_->time_base);
    if (format_ != OutputFormat::mkv && sample->pts - sample->dts > kLongestDelay) {
      messages_.warning("the video pauses for so long that players may mistime an MP4 or MOV; use .mkv");
    }
    io_.check(av_interleaved_write_frame(container_.get(), sample.get()), "write");
  }
}

void Muxer::write_tracks_before(std::int64_t time) {
  if (source_ == nullptr) return;
  SideTracks& tracks = source_->demuxer().side_tracks();
  while (const AvPointer<AVPacket> packet = tracks.take_before(origin_ + time)) {
    const auto [found, is_new] = writers_.try_emplace(packet->stream_index);
    if (is_new) {
      messages_.warning(tracks.tracks().at(found->first).name +
                        " is left out: it starts after the output's header was written");
    }
    if (!found->second) continue;
    const SideTrack& track = found->second->track();
    shift(*packet, -ticks(origin_, track.time_base));
    std::int64_t end = av_sat_add64(packet->pts, packet->duration);
    if (packet->pts < 0 && end <= 0 && (source_->skipped_start() || !track.is_audio())) continue;
    if (!track.is_audio()) {
      packet->pts = packet->dts = std::max<std::int64_t>(packet->pts, 0);
      if (microseconds(end, track.time_base) > cut_) end = ticks(cut_, track.time_base);
      packet->duration = end - packet->pts;
    }
    found->second->write(*packet);
  }
}

void Muxer::finish() {
  // Audio may outlast the whole video, but is cut with an excerpt.
  if (source_ != nullptr && !(source_->is_exhausted() && clock_.is_idle())) {
    cut_ = microseconds(end_pts_, unit_);
    source_->demuxer().read_past(origin_ + cut_);
  }
  if (!started_) start();
  write_waiting();
  write_tracks_before(cut_);
  for (const auto& [index, writer] : writers_) {
    if (writer) writer->finish();
  }
  io_.check(av_write_trailer(container_.get()), "write");
  if (format_ == OutputFormat::mkv || is_fragmented()) return;
  additions_.duration = av_rescale_q(end_pts_ - first_pts_, unit_, video_->time_base);
  finish_mp4_index(file_, additions_);
}

}  // namespace wavetile::app

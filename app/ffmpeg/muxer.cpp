#include "app/ffmpeg/muxer.hpp"

#include <algorithm>

#include "app/ffmpeg/sinks.hpp"
#include "app/ffmpeg/transport_stream.hpp"

namespace wavetile::app {
namespace {

/// FFmpeg ignores an MP4's reordering if a picture is shown more than this many ticks after its decoding.
constexpr std::int64_t kLongestDelay = 1 << 28;

const char* muxer_name(OutputFormat format) {
  switch (format) {
    case OutputFormat::mkv: return "matroska";
    case OutputFormat::mov: return "mov";
    case OutputFormat::ts: return "mpegts";
    default: return "mp4";
  }
}

int first_slice_type(const Packet& packet) {
  for (const ByteSpan unit : nal_units_in(packet.data)) {
    if (hevc_nal_type(unit) < kFirstNonSliceNal) return hevc_nal_type(unit);
  }
  return 0;
}

}  // namespace

Muxer::Muxer(const SinkRequest& request)
    : file_(request.file),
      messages_(request.messages),
      config_(request.rungs.at(0).config),
      format_(request.format),
      prompt_(request.prompt && !request.file.seekable()),
      io_(request.file),
      container_(new_container(muxer_name(format_))),
      video_(request, request.rungs[0], *container_),
      waiting_(request.job.bitstream_file) {
  container_->pb = io_.context();
  if (is_fragmented()) {
    av_opt_set(container_->priv_data, "movflags", "frag_keyframe+delay_moov+default_base_moof", 0);
  }
  additions_.entry_boxes = video_.entry_boxes();
  if (auto* source = dynamic_cast<DecodingSource*>(&request.source)) adopt_source(*source, request.job);
}

void Muxer::adopt_source(DecodingSource& source, const Job& job) {
  const Demuxer& from = source.demuxer();
  Tags tags = without_stale(tags_of(from.container().metadata));
  Tags video_tags = without_stale(tags_of(from.video().metadata));
  if (source.skipped_start() || !source.keeps_tracks()) {
    tags.erase("timecode");
    video_tags.erase("timecode");
  }
  if (is_fragmented()) {
    Tags plain = tags;
    if (!extract_keyed_tags(plain, format_).empty())
      av_opt_set(container_->priv_data, "movflags", "+use_metadata_tags", 0);
  } else if (is_iso(format_)) {
    additions_.keyed_tags = extract_keyed_tags(tags, format_);
  }
  add_tags(container_->metadata, tags);
  add_tags(video_.stream().metadata, video_tags);
  for (const auto& [type, bytes] : source.hints())
    std::ranges::copy(bytes, new_side_data(video_.stream(), type, bytes.size()));
  if (!source.hints().empty() || config_.dolby_vision)
    container_->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
  if (!source.keeps_tracks()) return;

  tracks_.emplace(source, [this](const SideTrack& track) {
    messages_.warning(track.name + " is left out: it starts after the output's header was written");
    return nullptr;
  });
  chapters_ = chapters_of(from.container(), source.origin());
  if (format_ == OutputFormat::ts && !std::exchange(chapters_, {}).empty())
    messages_.notice("left out: the chapters");
  // Chapters and subtitles can reach past the end of an excerpt, and have to be cut there.
  const auto tracks = source.demuxer().side_tracks().tracks();
  const bool has_spans =
      !chapters_.empty() ||
      std::any_of(tracks.begin(), tracks.end(), [](const auto& track) { return !track.second.is_audio(); });
  waits_for_end_ = file_.seekable() && (from.may_gain_tracks() || (has_spans && job.frames > 0));
}

void Muxer::write(const Packet& packet, int /*rung*/) {
  if (packet.keyframe) additions_.sync_types[additions_.samples] = first_slice_type(packet);
  ++additions_.samples;
  waiting_.push(video_.to_sample(packet));
  if (!started_ && can_start()) start();
  if (started_) write_waiting();
  if (!prompt_) return;
  write_packet(nullptr);
  // This ends the cluster or fragment, but an MP4's first call writes only the header.
  for (int call = 0; call < (additions_.samples == 1 ? 2 : 1); ++call)
    io_.check(av_write_frame(container_.get(), nullptr), "write");
  avio_flush(io_.context());
}

bool Muxer::can_start() const {
  constexpr std::int64_t kLongestWaitOfAPipe = 60 * kSecond;
  if (!tracks_ || prompt_) return true;
  if (!file_.seekable() && video_end() > kLongestWaitOfAPipe) return true;
  return !waits_for_end_ && tracks_->are_described();
}

void Muxer::start() {
  started_ = true;
  if (tracks_) {
    const Destination to{*container_, [this](AVPacket& packet) { write_packet(&packet); }, messages_,
                         format_};
    tracks_->open_all([&](const SideTrack& track) { return open_track(track, to); });
    add_chapters(*container_, chapters_, tracks_->cut());
  }
  if (format_ == OutputFormat::ts) pace_transport_stream(*container_, config_, messages_);
  io_.check(avformat_write_header(container_.get(), nullptr), "write");
}

void Muxer::write_waiting() {
  while (!waiting_.empty()) {
    const AvPointer<AVPacket> sample = waiting_.pop();
    if (tracks_) tracks_->write_before(microseconds(sample->dts, video_.unit()));
    av_packet_rescale_ts(sample.get(), video_.unit(), video_.stream().time_base);
    if (is_iso(format_) && sample->pts - sample->dts > kLongestDelay) {
      messages_.warning("the video pauses for so long that players may mistime an MP4 or MOV; use .mkv");
    }
    write_packet(sample.get());
  }
}

void Muxer::finish() {
  if (tracks_) tracks_->end_video(video_end(), video_.is_complete());
  if (!started_) start();
  write_waiting();
  if (tracks_) tracks_->finish();
  io_.check(av_write_trailer(container_.get()), "write");
  if (!is_iso(format_) || is_fragmented()) return;
  additions_.duration =
      av_rescale_q(video_.end_pts() - video_.first_pts(), video_.unit(), video_.stream().time_base);
  finish_mp4_index(file_, additions_);
}

std::unique_ptr<Sink> open_muxer(const SinkRequest& request) { return std::make_unique<Muxer>(request); }

}  // namespace wavetile::app

#include "app/ffmpeg/demuxer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "app/ffmpeg/complaints.hpp"
#include "app/ffmpeg/opening.hpp"

namespace wavetile::app {
namespace {

/// A broadcast can hold several programmes, each on a clock of its own.
bool share_a_programme(const AVFormatContext& container, int video, int other) {
  bool elsewhere = false;
  for (const AVProgram* programme : std::span(container.programs, container.nb_programs)) {
    const std::span members(programme->stream_index, programme->nb_stream_indexes);
    const auto has = [&](unsigned index) { return std::count(members.begin(), members.end(), index) > 0; };
    if (has(other) && has(video)) return true;
    elsewhere = elsewhere || has(other);
  }
  return !elsewhere;
}

/// Part of a coded packet would make the output fail to decode too. Where clocks may jump, whole packets at a
/// join have the same flag.
bool is_cut_short(const AVPacket& packet, const AVStream& stream, const AVFormatContext& container) {
  return (packet.flags & AV_PKT_FLAG_CORRUPT) != 0 && (container.iformat->flags & AVFMT_TS_DISCONT) == 0 &&
         av_get_exact_bits_per_sample(stream.codecpar->codec_id) == 0;
}

}  // namespace

Demuxer::Demuxer(const SourceRequest& request)
    : file_(request.file),
      messages_(request.messages),
      io_(request.file),
      side_tracks_(request.job.bitstream_file),
      integrity_(request.file, request.messages) {}

bool Demuxer::open(const SourceRequest& request) {
  const bool has_header = !request.raw && !request.images;
  const std::vector<VideoHeader> headers =
      has_header ? read_video_headers(file_) : std::vector<VideoHeader>{};
  container_ = open_container(request, io_);
  if (!container_) return false;
  std::vector<AvPointer<AVCodecParameters>> declared;
  for (const AVStream* stream : streams_of(*container_)) declared.push_back(copy_of(*stream->codecpar));
  {
    const Complaints complaints(container_.get(), integrity_.complaint());
    io_.check(find_stream_info(*container_), "read");
  }
  video_ = &choose_video(*container_, file_);
  declared_video_ =
      copy_of(video_->index < std::ssize(declared) ? *declared[video_->index] : *video_->codecpar);
  const std::size_t videos_before =
      std::ranges::count_if(streams_of(*container_).first(video_->index),
                            [](const AVStream* stream) { return is_moving_picture(*stream); });
  if (videos_before < headers.size()) header_ = headers[videos_before];
  may_gain_tracks_ = (container_->ctx_flags & AVFMTCTX_NOHEADER) != 0;
  timeline_.emplace(video_->index, (container_->iformat->flags & AVFMT_TS_DISCONT) != 0);
  return true;
}

bool Demuxer::keeps(const AVStream& stream) const {
  const AVMediaType type = stream.codecpar->codec_type;
  if (type != AVMEDIA_TYPE_AUDIO && type != AVMEDIA_TYPE_SUBTITLE && type != AVMEDIA_TYPE_ATTACHMENT)
    return false;
  if (choice_ && (!choice_->obstacle.empty() || (type == AVMEDIA_TYPE_AUDIO && !choice_->audio)))
    return false;
  return share_a_programme(*container_, video_->index, stream.index);
}

/// Whether the user should hear that the output lacks the stream.
bool Demuxer::is_missed(const AVStream& stream) const {
  const AVCodecParameters& parameters = *stream.codecpar;
  if (&stream == video_ || keeps(stream)) return false;
  if (parameters.codec_type == AVMEDIA_TYPE_AUDIO) return choice_->audio;
  // The muxer makes these anew, from the chapters and the timecode tag.
  const bool has_chapters = parameters.codec_tag == MKTAG('t', 'e', 'x', 't') && container_->nb_chapters > 0;
  const bool has_timecode = parameters.codec_tag == MKTAG('t', 'm', 'c', 'd');
  return !choice_->obstacle.empty() || (!has_chapters && !has_timecode);
}

void Demuxer::choose_tracks(const TrackChoice& choice) {
  choice_ = choice;
  for (const AVStream* stream : streams_of(*container_)) {
    if (keeps(*stream)) {
      side_tracks_.declare(*stream);
    } else {
      side_tracks_.forget(stream->index);
    }
  }
  name_left_out();
}

void Demuxer::name_left_out() {
  if (!choice_) return;
  constexpr int kChapters = -1;
  std::string names;
  const auto name = [&](int index, const std::string& text) {
    if (named_.insert(index).second) names += (names.empty() ? "" : ", ") + text;
  };
  for (const AVStream* stream : streams_of(*container_)) {
    if (is_missed(*stream)) name(stream->index, name_of(*stream));
  }
  if (!choice_->obstacle.empty() && container_->nb_chapters > 0) name(kChapters, "the chapters");
  if (names.empty()) return;
  messages_.notice(
      fmt::format("{}{}left out: {}", choice_->obstacle, choice_->obstacle.empty() ? "" : "; ", names));
}

std::optional<std::int64_t> Demuxer::audio_start() const {
  std::optional<std::int64_t> earliest;
  for (const AVStream* stream : streams_of(*container_)) {
    const bool is_audio = stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
    if (!is_audio || !keeps(*stream) || stream->start_time == AV_NOPTS_VALUE) continue;
    const std::int64_t start = microseconds(stream->start_time, stream->time_base);
    earliest = std::min(earliest.value_or(start), start);
  }
  return earliest;
}

AvPointer<AVPacket> Demuxer::next_video() {
  if (peeked_.empty()) return read_video();
  AvPointer<AVPacket> packet = std::move(peeked_.front());
  peeked_.pop_front();
  return packet;
}

const std::deque<AvPointer<AVPacket>>& Demuxer::peek_video(std::size_t count) {
  constexpr std::int64_t kMostBytes = 64 << 20;
  for (std::int64_t bytes = 0; peeked_.size() < count && bytes < kMostBytes;) {
    AvPointer<AVPacket> packet = read_video();
    if (!packet) break;
    bytes += packet->size;
    peeked_.push_back(std::move(packet));
  }
  return peeked_;
}

AvPointer<AVPacket> Demuxer::read_video() {
  while (true) {
    while (AvPointer<AVPacket> packet = timeline_->next()) {
      const AVStream& stream = *container_->streams[packet->stream_index];
      if (&stream == video_) return packet;
      if (keeps(stream)) side_tracks_.add(stream, std::move(packet));
    }
    if (ended_) return nullptr;
    const bool had_joins = timeline_->has_joins();
    read_packet();
    if (timeline_->has_joins() && !had_joins) {
      messages_.notice(fmt::format("the clock of {} jumps; its parts are joined end to end", file_.name()));
    }
  }
}

void Demuxer::read_packet() {
  AvPointer<AVPacket> packet = own(av_packet_alloc());
  const Complaints complaints(container_.get(), integrity_.complaint());
  const int status = av_read_frame(container_.get(), packet.get());
  io_.rethrow();
  if (status == AVERROR(EAGAIN)) return;
  if (status < 0) {
    ended_ = true;
    timeline_->settle();
    return integrity_.see_end(*container_, *video_, status);
  }
  const AVStream& stream = *container_->streams[packet->stream_index];
  integrity_.see(*packet, stream, &stream == video_);
  if (&stream == video_ && !std::exchange(has_video_begun_, true))
    add_from_stream(header_, *video_->codecpar, *packet);
  if (&stream != video_ && is_cut_short(*packet, stream, *container_)) return;
  if (&stream == video_ || keeps(stream)) return timeline_->add(std::move(packet), stream);
  if (!named_.contains(stream.index)) name_left_out();
}

void Demuxer::read_past(std::int64_t time) {
  constexpr std::int64_t kMostLag = 5 * kSecond;  // how far behind its video a muxer may have put audio
  while (const AvPointer<AVPacket> packet = next_video()) {
    if (packet->dts != AV_NOPTS_VALUE && microseconds(packet->dts, video_->time_base) > time + kMostLag)
      return;
  }
}

}  // namespace wavetile::app

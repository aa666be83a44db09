#include "app/ffmpeg/demuxer.hpp"

#include <fmt/core.h>

#include <vector>

namespace wavetile::app {
namespace {

/// Fills in what the header leaves out, by decoding a little.
int find_stream_info(AVFormatContext& container) {
  std::vector<AVDictionary*> options(container.nb_streams);
  for (AVDictionary*& dictionary : options) av_dict_set_int(&dictionary, "max_pixels", kMaxPixels, 0);
  const int status = avformat_find_stream_info(&container, options.empty() ? nullptr : options.data());
  for (AVDictionary*& dictionary : options) av_dict_free(&dictionary);
  return status;
}

bool is_playlist(std::string_view format) {
  return format == "hls" || format == "dash" || format == "concat" || format == "sdp" || format == "imf";
}

}  // namespace

bool Demuxer::open() {
  // No name is passed, so that only content decides.
  const AVInputFormat* format = nullptr;
  const int score = av_probe_input_buffer2(io_.context(), &format, "", nullptr, 0, 0);
  io_.rethrow();
  if (score <= AVPROBE_SCORE_RETRY) return false;
  if (is_playlist(format->name)) {
    throw Error(fmt::format("{} is a playlist ({}); only the local file or pipe that is named is opened",
                            file_.name(), format->name));
  }

  AVFormatContext* container = allocated(avformat_alloc_context());
  container->pb = io_.context();
  container->protocol_whitelist = av_strdup("none");  // nor may any other format open what it refers to
  const int status = avformat_open_input(&container, "", format, nullptr);
  io_.rethrow();
  if (status < 0) {
    throw Error(fmt::format("cannot read {} as {}: {}; is it truncated or damaged?", file_.name(),
                            format->long_name, av_reason(status)));
  }
  container_.reset(container);
  io_.check(find_stream_info(*container), "read");

  const int index = av_find_best_stream(container, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  if (index < 0) throw Error(fmt::format("{} has no video stream", file_.name()));
  video_ = container->streams[index];
  return true;
}

AvPointer<AVPacket> Demuxer::next_video() {
  while (!ended_) {
    AvPointer<AVPacket> packet = own(av_packet_alloc());
    const int status = av_read_frame(container_.get(), packet.get());
    io_.rethrow();
    if (status < 0) {
      report_end(status);
    } else if (packet->stream_index == video_->index) {
      ++video_packets_;
      return packet;
    } else if (container_->streams[packet->stream_index]->codecpar->codec_type == AVMEDIA_TYPE_AUDIO) {
      hold(std::move(packet));
    }
  }
  return nullptr;
}

void Demuxer::report_end(int status) {
  ended_ = true;
  if (file_.stopped() || video_packets_ == 0) return;
  // AVI counts dropped frames too, and an edit list can shorten an MP4's index.
  const bool index_is_complete = std::string_view(container_->iformat->name).starts_with("mov");
  const int indexed = index_is_complete ? avformat_index_get_entries_count(video_) : 0;
  if (video_packets_ < indexed) {
    messages_.warning(
        fmt::format("{} is truncated: it ends after {} of {} frames", file_.name(), video_packets_, indexed));
  } else if (status != AVERROR_EOF) {
    messages_.warning(
        fmt::format("{} is damaged after {} frames: {}", file_.name(), video_packets_, av_reason(status)));
  }
}

bool Demuxer::starts_before(const AVPacket& packet, std::int64_t time, std::int64_t offset) const {
  if (packet.pts == AV_NOPTS_VALUE) return true;
  const AVRational base = container_->streams[packet.stream_index]->time_base;
  return av_compare_ts(av_sat_add64(packet.pts, offset), base, time, video_->time_base) < 0;
}

void Demuxer::hold(AvPointer<AVPacket> audio) {
  constexpr std::size_t kMostHeld = 8192;  // minutes of audio; bounds memory where the video ends first
  audio_.push_back(std::move(audio));
  if (audio_.size() <= kMostHeld) return;
  if (receiver_) receiver_(*audio_.front());
  audio_.pop_front();
}

void Demuxer::drop_audio_before(std::int64_t time) {
  std::erase_if(audio_,
                [&](const auto& packet) { return starts_before(*packet, time, packet->duration - 1); });
}

void Demuxer::release_audio_before(std::int64_t time) {
  for (; !audio_.empty() && starts_before(*audio_.front(), time); audio_.pop_front()) {
    if (receiver_) receiver_(*audio_.front());
  }
}

void Demuxer::finish_audio(std::int64_t time) {
  constexpr int kInterleaveSeconds = 5;  // how far behind its video a muxer may have put audio
  const std::int64_t horizon =
      av_sat_add64(time, av_rescale_q(kInterleaveSeconds, {1, 1}, video_->time_base));
  while (const AvPointer<AVPacket> packet = next_video()) {
    if (!starts_before(*packet, horizon)) break;
  }
  std::erase_if(audio_, [&](const auto& packet) { return !starts_before(*packet, time); });
  release_audio_before(time);
}

}  // namespace wavetile::app

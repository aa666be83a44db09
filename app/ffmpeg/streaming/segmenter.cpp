#include "app/ffmpeg/streaming/segmenter.hpp"

extern "C" {
#include <libavutil/adler32.h>
}

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/ffmpeg/sinks.hpp"
#include "app/ffmpeg/streaming/codec_names.hpp"
#include "app/ffmpeg/streaming/manifests.hpp"

namespace wavetile::app {
namespace {

/// Players differ in whether they undo the escapes of a URL in a folder, so the names of segments need none.
/// A checksum keeps names apart that would otherwise become the same.
std::string plain_stem(const std::string& stem) {
  std::string plain = stem;
  std::ranges::replace_if(
      plain, [](unsigned char c) { return c > 127 || (std::isalnum(c) == 0 && c != '-'); }, '_');
  if (plain == stem) return plain;
  const auto* bytes = reinterpret_cast<const std::uint8_t*>(stem.data());
  return fmt::format("{}_{:08x}", plain.substr(0, 100), av_adler32_update(1, bytes, stem.size()));
}

}  // namespace

Segmenter::Segmenter(const SinkRequest& request) : request_(request) {
  if (!request.file.seekable())
    throw Error(fmt::format("a playlist and its segments need a folder, but {} is no file in one",
                            request.file.name()));
  const std::filesystem::path path = platform::path_of(request.job.bitstream_file);
  folder_ = path.parent_path();
  stem_ = plain_stem(platform::text_of(path.stem())) + (request.format == OutputFormat::dash ? "_dash" : "");
  for (const CodedVideo& video : request.rungs) videos_.emplace_back(*this, video, name_for(video));
  auto* source = dynamic_cast<DecodingSource*>(&request.source);
  if (source == nullptr || !source->keeps_tracks()) return;
  if (source->demuxer().container().nb_chapters > 0) request.messages.notice("left out: the chapters");
  tracks_.emplace(*source, [this](const SideTrack& track) { return open_sound(track); });
}

std::string Segmenter::name_for(const CodedVideo& video) const {
  const int height = video.config.signal.rotation % 180 != 0 ? video.info.width : video.info.height;
  const std::string rate =
      request_.job.ladder.empty() ? "" : fmt::format("_{}k", video.config.target_bitrate / 1000);
  return fmt::format("{}_{}p{}", stem_, height, rate);
}

void Segmenter::expect(std::int64_t pts, std::int64_t duration) {
  for (Video& video : videos_) video.track.expect(pts, duration);
}

const SegmentClock& Segmenter::clock_from(const AVPacket& first, AVRational unit) {
  constexpr std::int64_t kLongestPriming = kSecond / 5;
  if (clock_) return *clock_;
  const Rational rate = request_.rungs[0].config.frame_rate;
  const std::int64_t earliest = std::min<std::int64_t>(microseconds(first.dts, unit), 0) - kLongestPriming;
  return clock_.emplace(SegmentClock{.start = microseconds(first.pts, unit),
                                     .length = std::llround(request_.job.segment_seconds * kSecond),
                                     .tolerance = kSecond * rate.den / rate.num / 4,
                                     .lead = (kSecond - 1 - earliest) / kSecond * kSecond});
}

void Segmenter::write(const Packet& packet, int rung) {
  auto& [rendition, track] = videos_.at(rung);
  const AvPointer<AVPacket> sample = track.to_sample(packet);
  if (packet.coding_index == 0) rendition.start(clock_from(*sample, track.unit()), track.entry_boxes());
  if (tracks_ && rung == 0) tracks_->write_before(microseconds(sample->dts, track.unit()));
  av_packet_rescale_ts(sample.get(), track.unit(), track.stream().time_base);
  rendition.write(*sample);
}

std::unique_ptr<TrackWriter> Segmenter::open_sound(const SideTrack& track) {
  if (!track.is_audio()) {
    request_.messages.warning(track.name + " is left out: segments are made only of video and audio");
    return nullptr;
  }
  Rendition& sound = sounds_.emplace_back(request_.more_files, folder_,
                                          fmt::format("{}_audio{}", stem_, sounds_.size() + 1));
  const auto write = [&sound](AVPacket& packet) { sound.write(packet); };
  std::unique_ptr<TrackWriter> writer =
      open_track(track, {sound.container(), write, request_.messages, request_.format});
  writer ? sound.start(clock_.value()) : sounds_.pop_back();
  return writer;
}

Presentation Segmenter::finish_tracks() {
  if (tracks_) {
    const VideoTrack& top = videos_[0].track;
    tracks_->end_video(microseconds(top.end_pts(), top.unit()), top.is_complete());
    tracks_->finish();
  }
  Presentation presentation;
  for (std::size_t rung = 0; rung < videos_.size(); ++rung) {
    const CodedVideo& coded = request_.rungs[rung];
    VideoListing video{videos_[rung].rendition.finish(),
                       coded.info.width,
                       coded.info.height,
                       coded.config.frame_rate,
                       coded.config.signal,
                       coded.config.dolby_vision ? dolby_vision_codecs(coded) : "",
                       videos_[rung].track.has_captions()};
    video.codecs = hevc_codecs(coded.info);
    if (!video.segments.empty()) presentation.videos.push_back(std::move(video));
  }
  for (Rendition& rendition : sounds_) {
    const AVCodecParameters& parameters = *rendition.stream().codecpar;
    AudioListing sound{rendition.finish(), language_of(rendition.stream()), parameters.ch_layout.nb_channels,
                       parameters.sample_rate};
    sound.codecs = audio_codecs(parameters);
    if (!sound.segments.empty()) presentation.sounds.push_back(std::move(sound));
  }
  return presentation;
}

void Segmenter::finish() {
  const Presentation presentation = finish_tracks();
  const Manifests texts =
      request_.format == OutputFormat::hls ? hls_playlists(presentation) : dash_manifest(presentation);
  for (const auto& [name, text] : texts.others)
    request_.more_files.add(platform::text_of(folder_ / name), text);
  request_.file.write(texts.main);
}

std::unique_ptr<Sink> open_segmenter(const SinkRequest& request) {
  return std::make_unique<Segmenter>(request);
}

}  // namespace wavetile::app

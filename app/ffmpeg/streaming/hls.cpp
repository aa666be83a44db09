#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/ffmpeg/streaming/manifests.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {
namespace {

constexpr const char* kPreamble = "#EXTM3U\n#EXT-X-VERSION:7\n#EXT-X-INDEPENDENT-SEGMENTS\n";

std::string media_playlist(const Listing& track, bool of_keyframes) {
  const std::vector<Piece>& pieces = of_keyframes ? track.keyframes : track.segments;
  std::string text = fmt::format(
      "{}#EXT-X-TARGETDURATION:{}\n#EXT-X-PLAYLIST-TYPE:VOD\n{}#EXT-X-MAP:URI=\"{}\"\n", kPreamble,
      track.target_duration(pieces), of_keyframes ? "#EXT-X-I-FRAMES-ONLY\n" : "", track.header_file());
  for (const Piece& piece : pieces) {
    text += fmt::format("#EXTINF:{:.6f},\n", track.seconds(piece.duration));
    if (of_keyframes) text += fmt::format("#EXT-X-BYTERANGE:{}@{}\n", piece.bytes, piece.offset);
    text += track.segment_file(piece.segment) + '\n';
  }
  return text + "#EXT-X-ENDLIST\n";
}

/// What the group of sounds adds to each variant. A player takes one of them.
struct AudioGroup {
  explicit AudioGroup(const std::vector<AudioListing>& sounds) {
    for (const AudioListing& sound : sounds) {
      peak = std::max(peak, sound.peak_rate(sound.segments));
      mean = std::max(mean, sound.mean_rate(sound.segments));
      if ((codecs + ',').find(',' + sound.codecs + ',') == std::string::npos) codecs += ',' + sound.codecs;
    }
  }

  std::int64_t peak = 0;
  std::int64_t mean = 0;
  std::string codecs;  ///< each after a comma
};

std::string variant_attributes(const VideoListing& video, const std::vector<Piece>& pieces,
                               const AudioGroup& audio) {
  constexpr int kRoundingOfDurations = 10;  // bit/s
  const Rational aspect = video.signal.sample_aspect;
  auto width = static_cast<int>(aspect.num > 0 ? std::lround(1.0 * video.width * aspect.num / aspect.den)
                                               : video.width);
  int height = video.height;
  if (video.signal.rotation % 180 != 0) std::swap(width, height);
  const int transfer = shown_transfer(video.signal);
  std::string text =
      fmt::format(R"(BANDWIDTH={},AVERAGE-BANDWIDTH={},CODECS="{}{}",RESOLUTION={}x{},VIDEO-RANGE={})",
                  video.peak_rate(pieces) + audio.peak + kRoundingOfDurations,
                  video.mean_rate(pieces) + audio.mean, video.codecs, audio.codecs, width, height,
                  transfer == kPq    ? "PQ"
                  : transfer == kHlg ? "HLG"
                                     : "SDR");
  if (!video.dolby_vision_codecs.empty())
    text += fmt::format(R"(,SUPPLEMENTAL-CODECS="{}")", video.dolby_vision_codecs);
  return text;
}

std::string sound_line(const AudioListing& sound, int number) {
  return fmt::format(
      "#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID=\"audio\",NAME=\"Audio "
      "{}\",LANGUAGE=\"{}\",DEFAULT={},AUTOSELECT={},CHANNELS=\"{}\",URI=\"{}.m3u8\"\n",
      number, sound.language, number == 1 ? "YES" : "NO", number == 1 ? "YES" : "NO", sound.channels,
      sound.name);
}

}  // namespace

Manifests hls_playlists(const Presentation& presentation) {
  Manifests texts{kPreamble};
  int number = 0;
  for (const AudioListing& sound : presentation.sounds) {
    texts.main += sound_line(sound, ++number);
    texts.others[sound.name + ".m3u8"] = media_playlist(sound, false);
  }
  const bool has_captions = presentation.videos.front().has_captions;
  if (has_captions)
    texts.main +=
        "#EXT-X-MEDIA:TYPE=CLOSED-CAPTIONS,GROUP-ID=\"captions\",NAME=\"CC1\",LANGUAGE=\"und\",INSTREAM-ID="
        "\"CC1\"\n";
  for (const VideoListing& video : presentation.videos) {
    texts.main += fmt::format("#EXT-X-STREAM-INF:{},FRAME-RATE={:.3f}{},CLOSED-CAPTIONS={}\n{}.m3u8\n",
                              variant_attributes(video, video.segments, AudioGroup(presentation.sounds)),
                              1.0 * video.frame_rate.num / video.frame_rate.den,
                              presentation.sounds.empty() ? "" : R"(,AUDIO="audio")",
                              has_captions ? R"("captions")" : "NONE", video.name);
    texts.others[video.name + ".m3u8"] = media_playlist(video, false);
  }
  for (const VideoListing& video : presentation.videos) {
    const std::string file = video.name + "_iframes.m3u8";
    texts.main += fmt::format("#EXT-X-I-FRAME-STREAM-INF:{},URI=\"{}\"\n",
                              variant_attributes(video, video.keyframes, AudioGroup({})), file);
    texts.others[file] = media_playlist(video, true);
  }
  return texts;
}

}  // namespace wavetile::app

#include <fmt/core.h>

#include <algorithm>

#include "app/ffmpeg/streaming/manifests.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {
namespace {

std::string timeline(const std::vector<Piece>& segments) {
  std::string text;
  for (auto first = segments.begin(); first != segments.end();) {
    const auto end = std::find_if(first, segments.end(),
                                  [&](const Piece& next) { return next.duration != first->duration; });
    text += fmt::format("            <S t=\"{}\" d=\"{}\" r=\"{}\"/>\n", first->start, first->duration,
                        end - first - 1);
    first = end;
  }
  return text;
}

std::string representation(const Listing& track, const std::string& attributes,
                           const std::string& elements = "") {
  return fmt::format(R"(      <Representation id="{0}" bandwidth="{1}" codecs="{2}" {3}>
{4}        <SegmentTemplate timescale="{5}" presentationTimeOffset="{6}" startNumber="1"
                         initialization="{7}" media="{0}_$Number%05d$.m4s">
          <SegmentTimeline>
{8}          </SegmentTimeline>
        </SegmentTemplate>
      </Representation>
)",
                     track.name, track.peak_rate(track.segments), track.codecs, attributes, elements,
                     track.timescale, track.origin, track.header_file(), timeline(track.segments));
}

std::string colour_properties(const VideoSignal& signal) {
  if (!is_hdr(shown_transfer(signal))) return "";
  const auto property = [](const char* name, int code) {
    return fmt::format("      <SupplementalProperty schemeIdUri=\"urn:mpeg:mpegB:cicp:{}\" value=\"{}\"/>\n",
                       name, code);
  };
  return property("ColourPrimaries", signal.colour_primaries) +
         property("TransferCharacteristics", shown_transfer(signal)) +
         property("MatrixCoefficients", signal.matrix_coefficients);
}

std::string video_set(const std::vector<VideoListing>& videos) {
  std::string text =
      "    <AdaptationSet contentType=\"video\" mimeType=\"video/mp4\" segmentAlignment=\"true\" "
      "startWithSAP=\"1\">\n";
  text += colour_properties(videos.front().signal);
  if (videos.front().has_captions)
    text += "      <Accessibility schemeIdUri=\"urn:scte:dash:cc:cea-608:2015\"/>\n";
  for (const VideoListing& video : videos) {
    const Rational aspect = video.signal.sample_aspect.num > 0 ? video.signal.sample_aspect : Rational{1, 1};
    text += representation(
        video, fmt::format(R"(width="{}" height="{}" sar="{}:{}" frameRate="{}/{}")", video.width,
                           video.height, aspect.num, aspect.den, video.frame_rate.num, video.frame_rate.den));
  }
  return text + "    </AdaptationSet>\n";
}

std::string audio_set(const AudioListing& sound) {
  const std::string channels = fmt::format(
      "        <AudioChannelConfiguration "
      "schemeIdUri=\"urn:mpeg:dash:23003:3:audio_channel_configuration:2011\" value=\"{}\"/>\n",
      sound.channels);
  return fmt::format(
      "    <AdaptationSet contentType=\"audio\" mimeType=\"audio/mp4\" lang=\"{}\" startWithSAP=\"1\">\n{}   "
      " </AdaptationSet>\n",
      sound.language,
      representation(sound, fmt::format(R"(audioSamplingRate="{}")", sound.sample_rate), channels));
}

}  // namespace

Manifests dash_manifest(const Presentation& presentation) {
  const VideoListing& top = presentation.videos.front();
  std::string sets = video_set(presentation.videos);
  for (const AudioListing& sound : presentation.sounds) sets += audio_set(sound);
  return {fmt::format(R"(<?xml version="1.0" encoding="UTF-8"?>
<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-live:2011" type="static"
     mediaPresentationDuration="PT{:.3f}S" minBufferTime="PT{}S">
  <Period id="0" start="PT0S">
{}  </Period>
</MPD>
)",
                      top.seconds(top.segments.back().start + top.segments.back().duration - top.origin),
                      top.target_duration(top.segments), sets)};
}

}  // namespace wavetile::app

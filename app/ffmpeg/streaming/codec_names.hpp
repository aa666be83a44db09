// Codecs and languages as playlists name them (RFC 6381, RFC 5646).
#pragma once

#include "app/ffmpeg/av.hpp"
#include "app/io/containers.hpp"

namespace wavetile::app {

/// As hvc1.2.4.L120.90, from the stream's own profile_tier_level().
std::string hevc_codecs(const StreamInfo& info);
/// As dvh1.08.05/db4h.
std::string dolby_vision_codecs(const CodedVideo& video);
std::string audio_codecs(const AVCodecParameters& audio);
/// "und" unless the track's tag looks like a language.
std::string language_of(const AVStream& stream);

}  // namespace wavetile::app

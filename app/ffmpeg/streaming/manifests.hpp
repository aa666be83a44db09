// The texts that tell a player of the segments.
#pragma once

#include <map>
#include <string>

#include "app/ffmpeg/streaming/listing.hpp"

namespace wavetile::app {

struct Manifests {
  std::string main;
  std::map<std::string, std::string> others{};  ///< by file name
};

/// RFC 8216, and Apple's HLS Authoring Specification.
Manifests hls_playlists(const Presentation& presentation);
/// ISO/IEC 23009-1.
Manifests dash_manifest(const Presentation& presentation);

}  // namespace wavetile::app

// Progressive frames from interlaced ones, by FFmpeg's bwdif. This is a module of its own, because
// libavfilter and what it links take almost as long to load as the rest of FFmpeg.
#pragma once

#include "app/ffmpeg/frame_stream.hpp"
#include "app/io/modules.hpp"
#include "wavetile/options.hpp"

namespace wavetile::app {

struct Deinterlacing : Module {
  /// With Deinterlace::field, times are in half the unit of `source`'s.
  std::unique_ptr<FrameStream> (*open)(FrameStream& source, Deinterlace mode, int threads);
};

inline const Deinterlacing& load_deinterlacing() {
  return static_cast<const Deinterlacing&>(
      load_module("deinterlace", "wavetile_deinterlacing", "Deinterlace"));
}

}  // namespace wavetile::app

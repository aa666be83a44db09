// The module's entry point.
#include "app/ffmpeg/muxer.hpp"

namespace wavetile::app {
namespace {

// FFmpeg's own messages would break into the log and the progress bar; failures are reported by their status.
void silence_ffmpeg() { av_log_set_level(AV_LOG_QUIET); }

std::unique_ptr<Source> open_source(const SourceRequest& request) {
  silence_ffmpeg();
  return DecodingSource::open(request);
}

std::unique_ptr<Sink> open_sink(const SinkRequest& request) {
  silence_ffmpeg();
  return std::make_unique<Muxer>(request);
}

}  // namespace

extern "C" [[gnu::visibility("default")]] const Containers wavetile_containers{WAVETILE_VERSION, open_source,
                                                                               open_sink};

}  // namespace wavetile::app

// The module's entry point.
#include "app/ffmpeg/complaints.hpp"
#include "app/ffmpeg/decoding_source.hpp"
#include "app/ffmpeg/sinks.hpp"

namespace wavetile::app {
namespace {

std::unique_ptr<Source> open_source(const SourceRequest& request) {
  silence_ffmpeg();
  return DecodingSource::open(request);
}

std::unique_ptr<Sink> open_sink(const SinkRequest& request) {
  silence_ffmpeg();
  return is_segmented(request.format) ? open_segmenter(request) : open_muxer(request);
}

}  // namespace

extern "C" WAVETILE_API const Containers wavetile_containers{{WAVETILE_VERSION}, open_source, open_sink};

}  // namespace wavetile::app

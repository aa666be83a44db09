// Everything that needs FFmpeg's libraries. They take tens of milliseconds and MiB to load, so this lives in
// a module (app/ffmpeg) that is loaded on first use.
#pragma once

#include <memory>
#include <optional>

#include "app/io/files.hpp"
#include "app/io/image_sequence.hpp"
#include "app/io/modules.hpp"
#include "app/io/output_files.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

struct SourceRequest {
  InputFile& file;
  Messages& messages;
  const Job& job;
  WantedSamples wanted;
  OutputFormat output_format;
  Rational frame_rate;  ///< of `images` or `raw`
  int decoder_threads = 1;
  std::optional<ImageSequence> images{};  ///< `file` is then the first of them
  std::optional<VideoFormat> raw{};       ///< of a file that has only samples
};

/// A stream that an encoder makes.
struct CodedVideo {
  const Config& config;
  const StreamInfo& info;
};

struct SinkRequest {
  OutputFile& file;
  OutputFiles& more_files;  ///< for segments and their playlists
  Messages& messages;
  const Job& job;
  OutputFormat format;
  std::vector<CodedVideo> rungs;  ///< one, but for a ladder
  Rational time_base;             ///< seconds per unit of pts
  Source& source;                 ///< for its tags and other tracks; must outlive the sink
  bool prompt;                    ///< a pipe's reader should get each picture at once
};

inline bool is_segmented(OutputFormat format) {
  return format == OutputFormat::hls || format == OutputFormat::dash;
}

/// Whether it is made of the boxes of an MP4.
inline bool is_iso(OutputFormat format) {
  return format == OutputFormat::mp4 || format == OutputFormat::mov || is_segmented(format);
}

/// Whether the container tells players to turn and flip the picture. If not, the stream does: FFmpeg before
/// 6.1 neither writes nor reads that in Matroska.
inline bool states_orientation(OutputFormat format) { return is_iso(format); }

struct Containers : Module {
  /// Null if FFmpeg does not know the file's format.
  std::unique_ptr<Source> (*open_source)(const SourceRequest&);
  std::unique_ptr<Sink> (*open_sink)(const SinkRequest&);
};

/// Throws Error, starting with `purpose`, if the module or FFmpeg's libraries are missing.
inline const Containers& load_containers(const std::string& purpose) {
  return static_cast<const Containers&>(load_module("ffmpeg", "wavetile_containers", purpose));
}

}  // namespace wavetile::app

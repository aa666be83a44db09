// Everything that needs FFmpeg's libraries. They take tens of milliseconds and MiB to load, so this lives in
// a module (app/ffmpeg) that is loaded on first use.
#pragma once

#include <memory>

#include "app/io/files.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

struct SourceRequest {
  InputFile& file;
  Messages& messages;
  int decoder_threads = 1;
};

struct SinkRequest {
  OutputFile& file;
  Messages& messages;
  OutputFormat format;
  const Config& config;
  const StreamInfo& info;
  Rational time_base;  ///< seconds per unit of pts
  Source* audio_from;  ///< null for no audio; must outlive the sink
};

struct Containers {
  const char* version;  ///< of the program that the module was built with
  /// Null if FFmpeg does not know the file's format.
  std::unique_ptr<Source> (*open_source)(const SourceRequest&);
  std::unique_ptr<Sink> (*open_sink)(const SinkRequest&);
};

/// The one symbol that the module exports.
inline constexpr const char* kContainersSymbol = "wavetile_containers";

/// Throws Error, starting with `purpose`, if the module or FFmpeg's libraries are missing.
const Containers& load_containers(const std::string& purpose);

}  // namespace wavetile::app

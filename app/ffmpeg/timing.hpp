// A video's frame rate and length, for which a container's header is not always to be trusted.
#pragma once

#include <optional>

#include "app/ffmpeg/demuxer.hpp"

namespace wavetile::app {

struct FrameRate {
  /// The header's nominal rate, unless the rate varies so much that its mean says more.
  std::optional<AVRational> declared;
  /// From the first packets, where they show the header to be wrong.
  std::optional<AVRational> measured;
  /// The header states the rate of its clock, so the durations of packets mean nothing either.
  bool declares_clock = false;

  [[nodiscard]] std::optional<AVRational> real() const { return measured ? measured : declared; }
};

/// To be called before the first packet is taken. It looks ahead only if the header gives cause for doubt.
FrameRate find_frame_rate(Demuxer& demuxer, bool is_pipe);

/// When the video ends, in microseconds of its own clock. Nothing unless the container states it.
std::optional<std::int64_t> stated_end(const Demuxer& demuxer, bool is_pipe);

/// The video's bytes in each second or so between two such times. Nothing unless an index lists every frame,
/// as that of an MP4 does.
std::vector<double> indexed_sizes(const Demuxer& demuxer, std::int64_t start, std::int64_t end);

}  // namespace wavetile::app

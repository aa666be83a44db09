// How many threads and frames reading gets for a number of workers. None of it changes the stream. A Trace
// states these rules, so that `wavetile-lab scale` replays what a run with more workers would do.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace wavetile::app {

/// A count that grows with the workers, from 1 to `most`.
struct CountRule {
  double base = 1;
  double per_worker = 0;
  int most = 1;

  [[nodiscard]] int count_for(int workers) const {
    return std::clamp(static_cast<int>(std::ceil(base + per_worker * workers)), 1, most);
  }
};

/// What a decoder's threads are known to do at once.
enum class DecoderOverlap {
  none,
  rows,    ///< several frames, each some rows behind its references
  frames,  ///< several frames, which do not depend on each other
};

/// For FFmpeg's decoder, and as many for its filters. Each frame thread holds back a frame, which a live
/// source cannot afford.
inline CountRule decoder_thread_rule(bool is_live) {
  constexpr int kMost = 16;  // FFmpeg advises against more
  return is_live ? CountRule{} : CountRule{-0.5, 0.5, kMost};
}

/// Frames between the source and the encoder, with the one that the encoder is taking. The encoder takes them
/// in bursts, between its waits for the look-ahead, and the more workers it has, the less it can wait.
inline CountRule read_ahead_rule(bool is_live, std::int64_t frame_bytes) {
  constexpr int kFewest = 3;
  constexpr int kMost = 33;
  constexpr std::int64_t kMostBytes = 256 << 20;
  const std::int64_t most = is_live ? kFewest : kMostBytes / frame_bytes;
  return {1, 1, static_cast<int>(std::clamp<std::int64_t>(most, kFewest, kMost))};
}

/// From this many workers, each frame is converted on a thread of its own. Whole frames are shared out, and
/// not slices, because swscale's dither starts anew in each slice.
inline constexpr int kWorkersForParallelConversion = 3;

struct ReadingPlan {
  CountRule frames;
  CountRule decoder_threads;
  DecoderOverlap decoder_overlap = DecoderOverlap::none;
};

}  // namespace wavetile::app

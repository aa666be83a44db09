// The job's input, whatever its format, as frames that the encoder takes.
#pragma once

#include <memory>
#include <optional>

#include "app/io/files.hpp"
#include "app/io/image_sequence.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

class Input {
 public:
  /// Opens the input and reads up to its first wanted frame, so that input with none is refused at once.
  Input(const Options& options, Messages& messages, const std::atomic<int>& stop, bool wants_tracks = true);

  /// The options, completed by what the input says of itself. Given as keys, they repeat the encode.
  [[nodiscard]] const Settings& source_settings() const { return source_settings_; }
  /// The same, with the size, depth and timing of the frames that read() gives.
  [[nodiscard]] const Settings& settings() const { return settings_; }
  /// Seconds per unit of Frame::picture.pts.
  [[nodiscard]] Rational time_base() const;
  /// Frames to come in all, perhaps estimated; 0 if unknown.
  [[nodiscard]] std::int64_t expected_frames() const { return expected_frames_; }
  [[nodiscard]] Source& source() const { return *source_; }
  [[nodiscard]] InputFile& file() { return file_; }
  [[nodiscard]] ReadingPlan reading_plan() const;

  /// The next frame, which complete() must follow. False at the end.
  bool read(Frame& frame);
  /// Converts the frame, and pads it to whole chroma samples. Other threads may read or complete meanwhile.
  void complete(Frame& frame) const;

 private:
  void adopt_size(const Options& options);
  void adopt_chroma(const Options& options);
  void adopt_timing(const Options& options);
  void adopt_dynamic_range(const Options& options);
  void choose_tracks(bool wants_tracks);
  void read_first_frame();
  void adopt_duration();
  bool take_next(Frame& frame);
  void pad(Frame& frame, int plane) const;

  Messages& messages_;
  Settings settings_;
  Settings source_settings_;
  std::optional<ImageSequence> images_;
  InputFile file_;
  bool is_live_;
  std::unique_ptr<Source> source_;
  bool keeps_source_times_ = false;
  std::int64_t expected_frames_ = 0;
  std::int64_t taken_ = 0;  ///< source frames since FrameSkip
  Frame first_;
};

}  // namespace wavetile::app

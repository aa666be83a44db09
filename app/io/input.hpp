// The job's input, whatever its format, as frames that the encoder takes.
#pragma once

#include <memory>
#include <vector>

#include "app/io/files.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

class Input {
 public:
  /// Opens the input and reads up to its first wanted frame, so that input with none is refused at once.
  Input(const Options& options, Messages& messages, const std::atomic<int>& stop);

  /// The options, completed by what the input says of itself.
  [[nodiscard]] const Settings& settings() const { return settings_; }
  /// Seconds per unit of Frame::picture.pts.
  [[nodiscard]] Rational time_base() const;
  /// Frames to come in all, perhaps estimated; 0 if unknown.
  [[nodiscard]] std::int64_t expected_frames() const { return expected_frames_; }
  /// Null if the source's audio is not wanted, or would be out of step.
  [[nodiscard]] Source* audio_source() const;

  /// The next frame, at an even size; null at the end. It is valid until the next call.
  const Frame* next();

 private:
  void adopt_format(const Options& options);
  void read_first_frame();
  void pad_luma();

  Messages& messages_;
  Settings settings_;
  InputFile file_;
  std::unique_ptr<Source> source_;
  bool keeps_source_times_ = false;
  std::int64_t expected_frames_ = 0;
  std::int64_t delivered_ = 0;
  Frame frame_;
  std::vector<std::uint8_t> padded_luma_;
};

}  // namespace wavetile::app

// A container's video packets, and its audio for copying.
#pragma once

#include <deque>
#include <functional>

#include "app/ffmpeg/av.hpp"
#include "app/io/video.hpp"

namespace wavetile::app {

class Demuxer {
 public:
  Demuxer(InputFile& file, Messages& messages) : file_(file), messages_(messages), io_(file) {}

  /// False if the format is unknown. Throws Error if it is known but unreadable, or has no video.
  bool open();

  [[nodiscard]] AVFormatContext& container() const { return *container_; }
  [[nodiscard]] AVStream& video() const { return *video_; }

  /// Null at the end. Audio that comes on the way is held.
  AvPointer<AVPacket> next_video();

  // Audio is held until the video shows whether it lies in the part that is encoded.
  // Times are in the video's time base.
  void on_audio(std::function<void(AVPacket&)> receiver) { receiver_ = std::move(receiver); }
  void drop_audio_before(std::int64_t time);
  void release_audio_before(std::int64_t time);
  /// Reads on until no more audio from before `time` is to be expected, and releases it.
  void finish_audio(std::int64_t time);

 private:
  void hold(AvPointer<AVPacket> audio);
  void report_end(int status);
  [[nodiscard]] bool starts_before(const AVPacket& packet, std::int64_t time, std::int64_t offset = 0) const;

  InputFile& file_;
  Messages& messages_;
  AvFile io_;
  AvPointer<AVFormatContext> container_;
  AVStream* video_ = nullptr;
  std::int64_t video_packets_ = 0;
  bool ended_ = false;
  std::deque<AvPointer<AVPacket>> audio_;
  std::function<void(AVPacket&)> receiver_;
};

/// What decoders may allocate for a frame.
inline constexpr std::int64_t kMaxPixels = std::int64_t{kMaxPictureSide + 64} * (kMaxPictureSide + 64);

}  // namespace wavetile::app

// Any video that FFmpeg decodes.
#pragma once

#include <optional>

#include "app/ffmpeg/converter.hpp"
#include "app/ffmpeg/demuxer.hpp"
#include "app/io/containers.hpp"

namespace wavetile::app {

class DecodingSource : public Source {
 public:
  /// Null if the format is unknown.
  static std::unique_ptr<Source> open(const SourceRequest& request);

  explicit DecodingSource(const SourceRequest& request)
      : file_(request.file), messages_(request.messages), demuxer_(request.file, request.messages) {}

  [[nodiscard]] const VideoFormat& format() const override { return format_; }
  bool read(Frame& frame) override;
  bool skip() override;

  [[nodiscard]] const AVFormatContext& container() const { return demuxer_.container(); }
  /// From now on, `receiver` gets the audio that goes with the frames read, on the same clock as they.
  void on_audio(std::function<void(AVPacket&)> receiver);
  /// Delivers the rest of that audio.
  void finish_audio();

 private:
  void open_decoder(int threads);
  void describe_video();
  [[nodiscard]] int rotation() const;
  /// Makes frame_ the next frame, and pts_ and duration_ its times.
  bool advance();
  bool decode();
  void report_damage();

  InputFile& file_;
  Messages& messages_;
  Demuxer demuxer_;
  AvPointer<AVCodecContext> decoder_;
  AvPointer<AVFrame> frame_ = own(av_frame_alloc());
  std::unique_ptr<Converter> converter_;
  VideoFormat format_;
  std::int64_t nominal_duration_ = 1;
  std::int64_t frames_ = 0;  ///< taken by advance()
  std::int64_t pts_ = 0;
  std::int64_t duration_ = 0;
  std::int64_t jump_ = 0;               ///< added to timestamps since they last ran backwards
  std::optional<std::int64_t> origin_;  ///< the pts that becomes 0
  bool ended_ = false;
  bool damaged_ = false;
};

}  // namespace wavetile::app

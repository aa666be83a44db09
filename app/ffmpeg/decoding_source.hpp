// Any video that FFmpeg decodes.
#pragma once

#include <deque>
#include <optional>

#include "app/ffmpeg/converter.hpp"
#include "app/ffmpeg/decoder.hpp"
#include "app/ffmpeg/description.hpp"
#include "app/ffmpeg/filtered_stream.hpp"
#include "app/ffmpeg/picture_messages.hpp"

namespace wavetile::app {

class DecodingSource : public Source {
 public:
  /// Null if the format is unknown.
  static std::unique_ptr<Source> open(const SourceRequest& request);

  explicit DecodingSource(const SourceRequest& request)
      : file_(request.file), messages_(request.messages), demuxer_(request) {}

  [[nodiscard]] const VideoFormat& format() const override { return format_; }
  void choose_tracks(const TrackChoice& choice) override;
  bool read(Frame& frame) override;
  bool skip() override;
  [[nodiscard]] double duration() const override { return static_cast<double>(duration_) / kSecond; }
  [[nodiscard]] std::vector<double> sizes() const override {
    return end_ ? indexed_sizes(demuxer_, *end_ - duration_, *end_) : std::vector<double>{};
  }
  void finish() override { demuxer_.integrity().finish(); }

  /// While another thread reads, only its side_tracks() may be used.
  Demuxer& demuxer() { return demuxer_; }
  [[nodiscard]] const ViewingHints& hints() const { return hints_; }
  [[nodiscard]] bool keeps_tracks() const { return keeps_tracks_; }
  /// Once a frame is read: the time of the side tracks, in microseconds, at which Picture::pts is 0.
  [[nodiscard]] std::int64_t origin() const { return microseconds(origin_.value_or(0), time_base_); }
  [[nodiscard]] bool skipped_start() const { return skipped_start_; }
  /// Whether the video was read to its very end.
  [[nodiscard]] bool is_exhausted() const {
    return ended_ && !file_.stopped() && !(filtered_ && filtered_->has_cut_short());
  }

 private:
  void start(const SourceRequest& request, const std::optional<Margins>& bars);
  void describe_pictures(const AVFrame& first, const SourceRequest& request, VideoSignal display);
  void describe_timing(bool has_times, const SourceRequest& request);
  std::optional<TimedFrame> advance();
  void convert(const std::shared_ptr<AVFrame>& decoded, Frame& frame);

  InputFile& file_;
  Messages& messages_;
  Demuxer demuxer_;
  std::optional<Decoder> decoder_;
  std::optional<FilteredStream> filtered_;
  std::optional<PictureMessages> picture_messages_;
  std::deque<Converter> converters_;  ///< one for each rung
  ViewingHints hints_;
  std::optional<TimedFrame> first_;  ///< until it is read or skipped
  VideoFormat format_;
  AVRational time_base_{};
  std::optional<std::int64_t> origin_;
  std::optional<std::int64_t> end_;  ///< in microseconds, as the container states it
  std::int64_t duration_ = 0;        ///< from the first frame that was read until then
  bool keeps_tracks_ = true;
  bool skipped_start_ = false;
  bool ended_ = false;
};

}  // namespace wavetile::app

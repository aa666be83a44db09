#include "app/ffmpeg/black_bars.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "app/ffmpeg/opening.hpp"

namespace wavetile::app {
namespace {

/// The samples of a row or column, from 0 for black to 255.
struct Line {
  void add(int level) {
    constexpr int kBright = 64;
    ++samples;
    sum += level;
    bright += level > kBright ? 1 : 0;
  }
  /// Bars have some noise. Text in them is worth keeping.
  [[nodiscard]] bool is_picture() const { return sum > 10 * samples || 50 * bright > samples; }

  int samples = 0;
  int sum = 0;
  int bright = 0;
};

/// Which rows and columns have had some picture in them.
class Survey {
 public:
  void add(const AVFrame& frame) {
    if (lit_rows_.empty()) {
      lit_rows_.resize(frame.height);
      lit_columns_.resize(frame.width);
    }
    const AvPointer<AVFrame> grey = own(av_frame_alloc());
    grey->width = static_cast<int>(lit_columns_.size());
    grey->height = static_cast<int>(lit_rows_.size());
    grey->format = AV_PIX_FMT_GRAY8;
    check_memory(av_frame_get_buffer(grey.get(), 0));
    const AvPointer<SwsContext> scaler(
        sws_getContext(frame.width, frame.height, static_cast<AVPixelFormat>(frame.format), grey->width,
                       grey->height, AV_PIX_FMT_GRAY8, SWS_POINT | SWS_BITEXACT, nullptr, nullptr, nullptr));
    if (!scaler) return;
    sws_scale(scaler.get(), frame.data, frame.linesize, 0, frame.height, grey->data, grey->linesize);

    std::vector<Line> columns(grey->width);
    for (std::ptrdiff_t y = 0; y < grey->height; ++y) {
      Line row;
      for (int x = 0; x < grey->width; ++x) {
        for (Line* line : {&row, &columns[x]}) line->add(grey->data[0][y * grey->linesize[0] + x]);
      }
      if (row.is_picture()) lit_rows_[y] = true;
    }
    for (int x = 0; x < grey->width; ++x) {
      if (columns[x].is_picture()) lit_columns_[x] = true;
    }
  }

  /// None if so little is left that the video is more likely a title on black.
  [[nodiscard]] Margins bars() const {
    const auto dark = [](auto first, auto end) {
      return static_cast<int>(std::find(first, end, true) - first + 1) & ~1;
    };
    const Margins found{
        dark(lit_columns_.begin(), lit_columns_.end()), dark(lit_rows_.begin(), lit_rows_.end()),
        dark(lit_columns_.rbegin(), lit_columns_.rend()), dark(lit_rows_.rbegin(), lit_rows_.rend())};
    const auto width = std::ssize(lit_columns_) - found.left - found.right;
    const auto height = std::ssize(lit_rows_) - found.top - found.bottom;
    return width > 0 && 5 * width * height >= std::ssize(lit_columns_) * std::ssize(lit_rows_) ? found
                                                                                               : Margins{};
  }

 private:
  std::vector<bool> lit_rows_;
  std::vector<bool> lit_columns_;
};

/// Decodes the video at one place after another.
class Sampler {
 public:
  Sampler(AVFormatContext& container, const AVStream& video, AVCodecContext& decoder, std::int64_t file_bytes)
      : container_(container), video_(video), decoder_(decoder), file_bytes_(file_bytes) {}

  /// A frame from about that share of the video, or null. Shares must rise. A place that is near is decoded
  /// up to, since a short video may have no keyframe but its first.
  const AVFrame* frame_at(double share) {
    constexpr std::int64_t kNear = 2 * kSecond;
    const auto part_of = [&](std::int64_t whole) {
      return static_cast<std::int64_t>(share * static_cast<double>(whole));
    };
    const std::int64_t start = container_.start_time == AV_NOPTS_VALUE ? 0 : container_.start_time;
    const std::int64_t time = av_sat_add64(start, part_of(container_.duration));
    const bool has_clock = container_.duration > 0;
    const bool is_near = share == 0 || (has_clock && time < av_sat_add64(now_, kNear));
    if (!is_near && av_seek_frame(&container_, -1, has_clock ? time : part_of(file_bytes_),
                                  has_clock ? AVSEEK_FLAG_BACKWARD : AVSEEK_FLAG_BYTE) >= 0) {
      avcodec_flush_buffers(&decoder_);
      has_keyframe_ = false;
    }
    while (decode()) {
      const std::int64_t stamp = frame_->best_effort_timestamp;
      now_ = stamp == AV_NOPTS_VALUE ? time : microseconds(stamp, video_.time_base);
      if (!is_near || share == 0 || now_ >= time) return frame_.get();
    }
    return nullptr;
  }

 private:
  bool decode() {
    constexpr int kMostPackets = 2000;
    const AvPointer<AVPacket> packet = own(av_packet_alloc());
    for (int packets = 0; packets < kMostPackets; ++packets, av_packet_unref(packet.get())) {
      const int status = avcodec_receive_frame(&decoder_, frame_.get());
      if (status == 0 || status == AVERROR_EOF) return status == 0;
      if (av_read_frame(&container_, packet.get()) < 0) {
        avcodec_send_packet(&decoder_, nullptr);
      } else if (packet->stream_index == video_.index) {
        has_keyframe_ |= (packet->flags & AV_PKT_FLAG_KEY) != 0;
        if (has_keyframe_) avcodec_send_packet(&decoder_, packet.get());
      }
    }
    return false;
  }

  AVFormatContext& container_;
  const AVStream& video_;
  AVCodecContext& decoder_;
  std::int64_t file_bytes_;
  AvPointer<AVFrame> frame_ = own(av_frame_alloc());
  std::int64_t now_ = 0;  ///< of the last frame, in microseconds
  bool has_keyframe_ = false;
};

void survey_file(const SourceRequest& request, Survey& survey) {
  constexpr int kPlaces = 16;
  const AvFile io(request.file);
  const AvPointer<AVFormatContext> container = open_container(request, io);
  if (!container) return;
  io.check(find_stream_info(*container), "read");
  const AVStream& video = choose_video(*container, request.file);
  if (video.codecpar->width > 0) check_picture_size(video.codecpar->width, video.codecpar->height);
  const AvPointer<AVCodecContext> decoder = try_decoder(*video.codecpar, video.time_base);
  if (!decoder) return;
  Sampler sampler(*container, video, *decoder, request.file.size().value_or(0));
  for (int place = 0; place < kPlaces && !request.file.stopped(); ++place) {
    if (const AVFrame* frame = sampler.frame_at(1.0 * place / kPlaces)) survey.add(*frame);
  }
  io.rethrow();
}

}  // namespace

Margins find_black_bars(const SourceRequest& request) {
  if (request.file.is_pipe()) {
    throw Error(
        fmt::format("Crop=auto looks at several places in a file, but {} is a pipe; give Crop=W:H:X:Y",
                    request.file.name()));
  }
  Survey survey;
  survey_file(request, survey);
  request.file.seek(0);
  return survey.bars();
}

}  // namespace wavetile::app

#include "app/ffmpeg/opening.hpp"

#include <fmt/core.h>

#include <vector>

namespace wavetile::app {
namespace {

struct InputChoice {
  const AVInputFormat* format = nullptr;
  Tags options{};
  std::string url{};  ///< only where FFmpeg opens the files itself
};

bool is_playlist(std::string_view format) {
  return format == "hls" || format == "dash" || format == "concat" || format == "sdp" || format == "imf";
}

InputChoice as_images(const ImageSequence& images) {
  return {av_find_input_format("image2"),
          {{"pattern_type", "sequence"}, {"start_number", std::to_string(images.first)}},
          "file:" + images.pattern};
}

InputChoice as_raw(const VideoFormat& format) {
  const std::string layout = pixel_format_of(format.chroma, format.bit_depth);
  if (av_get_pix_fmt(layout.c_str()) == AV_PIX_FMT_NONE) {
    throw Error(fmt::format("filters and Scale cannot take samples of {} bits", format.bit_depth));
  }
  return {av_find_input_format("rawvideo"),
          {{"pixel_format", layout}, {"video_size", fmt::format("{}x{}", format.width, format.height)}}};
}

[[noreturn]] void refuse_playlist(const InputFile& file, std::string_view format) {
  throw Error(fmt::format("{} is a playlist ({}); only the local file or pipe that is named is opened",
                          file.name(), format));
}

/// No name is passed, so that only content decides.
InputChoice by_content(InputFile& file, const AvFile& io) {
  // The packages' FFmpeg has no HLS demuxer to recognise this.
  constexpr std::string_view kHlsStart = "#EXTM3U";
  if (file.peek(kHlsStart.size()).starts_with(kHlsStart)) refuse_playlist(file, "hls");
  const AVInputFormat* format = nullptr;
  const int score = av_probe_input_buffer2(io.context(), &format, "", nullptr, 0, 0);
  io.rethrow();
  if (score <= AVPROBE_SCORE_RETRY) return {};
  if (is_playlist(format->name)) refuse_playlist(file, format->name);
  return {format};
}

}  // namespace

bool is_moving_picture(const AVStream& stream) {
  return stream.codecpar->codec_type == AVMEDIA_TYPE_VIDEO &&
         (stream.disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
}

AvPointer<AVFormatContext> open_container(const SourceRequest& request, const AvFile& io) {
  const InputChoice opening = request.images ? as_images(*request.images)
                              : request.raw  ? as_raw(*request.raw)
                                             : by_content(request.file, io);
  if (opening.format == nullptr) return nullptr;
  AVFormatContext* container = allocated(avformat_alloc_context());
  if (!request.images) container->pb = io.context();
  // No format may open what it refers to.
  container->protocol_whitelist = av_strdup(request.images ? "file" : "none");
  AVDictionary* options = nullptr;
  add_tags(options, opening.options);
  if (request.images || request.raw)
    add_tags(options, {{"framerate", fmt::format("{}/{}", request.frame_rate.num, request.frame_rate.den)}});
  const int status = avformat_open_input(&container, opening.url.c_str(), opening.format, &options);
  av_dict_free(&options);
  AvPointer<AVFormatContext> opened(container);
  io.rethrow();
  if (status >= 0) return opened;
  throw Error(fmt::format("cannot read {} as {}: {}; is it truncated or damaged?", request.file.name(),
                          opening.format->long_name, av_reason(status)));
}

int find_stream_info(AVFormatContext& container) {
  std::vector<AVDictionary*> options(container.nb_streams);
  for (AVDictionary*& dictionary : options) av_dict_set_int(&dictionary, "max_pixels", kMaxPixels, 0);
  const int status = avformat_find_stream_info(&container, options.empty() ? nullptr : options.data());
  for (AVDictionary*& dictionary : options) av_dict_free(&dictionary);
  return status;
}

AVStream& choose_video(AVFormatContext& container, const InputFile& file) {
  const int best = av_find_best_stream(&container, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  if (best >= 0 && is_moving_picture(*container.streams[best])) return *container.streams[best];
  for (AVStream* stream : streams_of(container)) {
    if (is_moving_picture(*stream)) return *stream;
  }
  throw Error(
      fmt::format("{} has no video stream{}", file.name(), best >= 0 ? ", only a cover picture" : ""));
}

}  // namespace wavetile::app

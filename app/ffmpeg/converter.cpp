#include "app/ffmpeg/converter.hpp"

#include <fmt/core.h>

namespace wavetile::app {
namespace {

const AVPixFmtDescriptor& layout_of(const AVFrame& frame) {
  const AVPixFmtDescriptor* layout = av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
  if (layout == nullptr) throw Error("the decoder gave a frame of no known pixel format");
  return *layout;
}

bool is_rgb(const AVFrame& frame) {
  return (layout_of(frame).flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_BAYER)) != 0;
}

bool is_grey(const AVFrame& frame) { return !is_rgb(frame) && layout_of(frame).nb_components <= 2; }

bool is_full_range_yuv(const AVFrame& frame) {
  if (is_rgb(frame)) return false;
  if (frame.color_range != AVCOL_RANGE_UNSPECIFIED) return frame.color_range == AVCOL_RANGE_JPEG;
  return is_grey(frame) || std::string_view(layout_of(frame).name).starts_with("yuvj");
}

}  // namespace

Converter::Converter(const AVFrame& first, Messages& messages)
    : messages_(messages),
      width_(first.width),
      height_(first.height),
      format_(layout_of(first).comp[0].depth > 8 ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P) {
  // FFmpeg's enumerations use the code points of H.273, in which 0 is reserved, or for the matrix, RGB.
  const auto code = [](int value) { return value > 0 ? value : 2; };
  signal_.full_range = is_full_range_yuv(first);
  signal_.colour_primaries = code(first.color_primaries);
  signal_.transfer_characteristics = code(first.color_trc);
  signal_.matrix_coefficients = is_rgb(first) ? AVCOL_SPC_BT709 : code(first.colorspace);
  const AVPixFmtDescriptor& layout = layout_of(first);
  const bool keeps_siting = layout.log2_chroma_w == 1 && layout.log2_chroma_h == 1;
  signal_.chroma_location = keeps_siting ? first.chroma_location - AVCHROMA_LOC_LEFT : -1;
}

Picture Converter::convert(const AVFrame& frame) {
  if (prepared_for_ != std::tuple(frame.width, frame.height, frame.format)) prepare(frame);
  const AVFrame* result = &frame;
  if (scaler_) {
    sws_scale(scaler_.get(), frame.data, frame.linesize, 0, frame.height, converted_->data,
              converted_->linesize);
    result = converted_.get();
  }
  return {{result->data[0], result->data[1], result->data[2]},
          {result->linesize[0], result->linesize[1], result->linesize[2]}};
}

void Converter::prepare(const AVFrame& frame) {
  prepared_for_ = {frame.width, frame.height, frame.format};
  scaler_.reset();
  const bool same_size = frame.width == width_ && frame.height == height_;
  const bool same_format =
      frame.format == format_ || (frame.format == AV_PIX_FMT_YUVJ420P && format_ == AV_PIX_FMT_YUV420P);
  if (same_size && same_format) return;
  if (!same_format) {
    messages_.notice(
        fmt::format("the source's {} is converted to 4:2:0 at {} bits", layout_of(frame).name, bit_depth()));
  }
  if (!same_size) {
    messages_.notice(fmt::format("the source changes size to {}x{}; it is scaled to {}x{}", frame.width,
                                 frame.height, width_, height_));
  }

  scaler_ = own(sws_alloc_context());
  const auto set = [this](const char* name, std::int64_t value) {
    av_opt_set_int(scaler_.get(), name, value, 0);
  };
  set("srcw", frame.width);
  set("srch", frame.height);
  set("src_format", frame.format);
  set("src_range", is_full_range_yuv(frame) ? 1 : 0);
  set("dstw", width_);
  set("dsth", height_);
  set("dst_format", format_);
  set("dst_range", signal_.full_range || is_grey(frame) ? 1 : 0);  // swscale takes all grey as full range
  // Full-resolution chroma is sampled at the left, where a stream that states no location has it.
  if (layout_of(frame).log2_chroma_w == 0) set("dst_h_chr_pos", 0);
  set("sws_flags", SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT | SWS_FULL_CHR_H_INP);
  if (sws_init_context(scaler_.get(), nullptr, nullptr) < 0) {
    throw Error(fmt::format("cannot convert the source's {} to 4:2:0", layout_of(frame).name));
  }
  if (is_rgb(frame)) {
    constexpr int kUnity = 1 << 16;
    const int* matrix = sws_getCoefficients(SWS_CS_ITU709);
    sws_setColorspaceDetails(scaler_.get(), matrix, 1, matrix, signal_.full_range ? 1 : 0, 0, kUnity, kUnity);
  }
  if (converted_) return;
  converted_ = own(av_frame_alloc());
  converted_->width = width_;
  converted_->height = height_;
  converted_->format = format_;
  if (av_frame_get_buffer(converted_.get(), 0) < 0) throw std::bad_alloc();
}

}  // namespace wavetile::app

#include "app/ffmpeg/converter.hpp"

#include <fmt/core.h>

#include <algorithm>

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

/// The least that holds all of the frame's chroma.
ChromaFormat chroma_of(const AVFrame& frame) {
  if (is_grey(frame)) return ChromaFormat::yuv400;
  const AVPixFmtDescriptor& layout = layout_of(frame);
  return layout.log2_chroma_w == 0   ? ChromaFormat::yuv444
         : layout.log2_chroma_h == 0 ? ChromaFormat::yuv422
                                     : ChromaFormat::yuv420;
}

/// The formats of JPEG differ from the others in their range alone.
bool has_format(const AVFrame& frame, AVPixelFormat format) {
  std::string name = layout_of(frame).name;
  if (name.starts_with("yuvj")) name.erase(3, 1);
  return name == av_get_pix_fmt_name(format);
}

/// From a palette to G, B and R, which the swscale of FFmpeg 5 would take through YUV.
void look_up_colours(const AVFrame& from, AVFrame& to) {
  constexpr int kShifts[] = {8, 0, 16};
  const auto* palette = reinterpret_cast<const std::uint32_t*>(from.data[1]);
  for (int plane = 0; plane < 3; ++plane) {
    for (std::ptrdiff_t y = 0; y < from.height; ++y) {
      const std::uint8_t* indices = from.data[0] + y * from.linesize[0];
      std::transform(indices, indices + from.width, to.data[plane] + y * to.linesize[plane],
                     [&](std::uint8_t index) { return palette[index] >> kShifts[plane]; });
    }
  }
}

/// Those that swscale has coefficients for, with equal ones made equal; else unspecified.
AVColorSpace convertible_matrix(int matrix) {
  if (matrix == AVCOL_SPC_SMPTE170M) return AVCOL_SPC_BT470BG;
  const bool known =
      matrix == AVCOL_SPC_BT709 || matrix == AVCOL_SPC_BT470BG || matrix == AVCOL_SPC_BT2020_NCL;
  return known ? static_cast<AVColorSpace>(matrix) : AVCOL_SPC_UNSPECIFIED;
}

}  // namespace

VideoSignal Converter::with_colour(VideoSignal signal, const AVFrame& first) const {
  // FFmpeg's enumerations use the code points of H.273, in which 0 is reserved, or for the matrix, RGB.
  const auto code = [](int value) { return value > 0 ? value : 2; };
  signal.full_range = full_range_;
  signal.colour_primaries = code(first.color_primaries);
  signal.transfer_characteristics = code(first.color_trc);
  signal.matrix_coefficients = keeps_rgb_      ? AVCOL_SPC_RGB
                               : is_rgb(first) ? AVCOL_SPC_BT709
                                               : code(first.colorspace);
  const AVPixFmtDescriptor& layout = layout_of(first);
  const bool keeps_siting =
      chroma_ == ChromaFormat::yuv420 && layout.log2_chroma_w == 1 && layout.log2_chroma_h == 1;
  signal.chroma_location = keeps_siting ? first.chroma_location - AVCHROMA_LOC_LEFT : -1;
  return signal;
}

Converter::Converter(const AVFrame& first, const WantedSamples& wanted, Messages& messages)
    : messages_(messages),
      first_size_(first.width, first.height),
      width_(first.width),
      height_(first.height),
      chroma_(wanted.chroma.value_or(chroma_of(first))),
      keeps_rgb_(wanted.keeps_rgb && is_rgb(first) && chroma_ == ChromaFormat::yuv444),
      bit_depth_(std::clamp((layout_of(first).comp[0].depth + 1) & ~1, 8, wanted.most_bits)),
      format_(av_get_pix_fmt(pixel_format_of(chroma_, bit_depth_, keeps_rgb_).c_str())),
      // swscale makes all grey full range.
      full_range_(keeps_rgb_ || is_full_range_yuv(first) ||
                  (chroma_ == ChromaFormat::yuv400 && is_rgb(first))),
      matrix_(convertible_matrix(with_colour({}, first).matrix_coefficients)) {
  if ((layout_of(first).flags & AV_PIX_FMT_FLAG_ALPHA) != 0) messages.notice("left out: transparency");
}

Conversion Converter::convert(std::shared_ptr<AVFrame> frame) {
  const Kind kind{frame->width, frame->height, frame->format, frame->color_range, frame->colorspace};
  if (std::exchange(prepared_for_, kind) != kind) prepare(*frame);
  if (!scalers_) return {std::move(frame), nullptr};
  const std::shared_ptr<AVFrame> converted = own(av_frame_alloc());
  converted->width = width_;
  converted->height = height_;
  converted->format = format_;
  check_memory(av_frame_get_buffer(converted.get(), 0));
  if (format_ == AV_PIX_FMT_GBRP && frame->format == AV_PIX_FMT_PAL8 && frame->width == width_ &&
      frame->height == height_) {
    return {converted, [frame, converted] { look_up_colours(*frame, *converted); }};
  }
  return {converted, [this, scalers = scalers_, frame, converted] { scale(*scalers, *frame, *converted); }};
}

void Converter::scale(Scalers& scalers, const AVFrame& from, AVFrame& to) const {
  std::unique_lock lock(scalers.mutex);
  if (scalers.idle.empty()) scalers.idle.push_back(open_scaler(from));
  AvPointer<SwsContext> scaler = std::move(scalers.idle.back());
  scalers.idle.pop_back();
  lock.unlock();
  sws_scale(scaler.get(), from.data, from.linesize, 0, from.height, to.data, to.linesize);
  lock.lock();
  scalers.idle.push_back(std::move(scaler));
}

bool Converter::keeps_matrix(const AVFrame& frame) const {
  const AVColorSpace matrix = is_rgb(frame) ? AVCOL_SPC_UNSPECIFIED : convertible_matrix(frame.colorspace);
  return matrix == matrix_ || matrix == AVCOL_SPC_UNSPECIFIED || matrix_ == AVCOL_SPC_UNSPECIFIED;
}

void Converter::prepare(const AVFrame& frame) {
  scalers_.reset();
  const bool same_format = has_format(frame, format_);
  const bool same_range = is_rgb(frame) || is_full_range_yuv(frame) == full_range_;
  const bool same_matrix = keeps_matrix(frame);
  const bool is_repacked = keeps_rgb_ && is_rgb(frame) && layout_of(frame).comp[0].depth == bit_depth_;
  if (!same_format && !is_repacked)
    messages_.notice(
        fmt::format("{} at {} bits", conversion_notice(layout_of(frame).name, chroma_), bit_depth_));
  if (std::pair(frame.width, frame.height) != first_size_) {
    messages_.notice(fmt::format("the source changes size to {}x{}; it is scaled to {}x{}", frame.width,
                                 frame.height, width_, height_));
  }
  if (!same_range || !same_matrix) {
    messages_.notice("the source changes its range or colour matrix; it is converted to that of its start");
  }
  if (frame.width == width_ && frame.height == height_ && same_format && same_range && same_matrix) return;

  scalers_ = std::make_shared<Scalers>();
  scalers_->idle.push_back(open_scaler(frame));  // now, so that a refusal comes in the order of reading
}

AvPointer<SwsContext> Converter::open_scaler(const AVFrame& frame) const {
  AvPointer<SwsContext> scaler = own(sws_alloc_context());
  const auto set = [&](const char* name, std::int64_t value) {
    av_opt_set_int(scaler.get(), name, value, 0);
  };
  set("srcw", frame.width);
  set("srch", frame.height);
  set("src_format", frame.format);
  // It leaves luma alone on the way to grey only if it takes that for full range too.
  const bool keeps_luma = chroma_ == ChromaFormat::yuv400 && !full_range_ && !is_rgb(frame);
  set("src_range", is_full_range_yuv(frame) || keeps_luma ? 1 : 0);
  set("dstw", width_);
  set("dsth", height_);
  set("dst_format", format_);
  set("dst_range",
      !keeps_rgb_ && (full_range_ || is_grey(frame)) ? 1 : 0);  // swscale takes all grey as full range
  // Chroma is sampled at the left, where a stream that states no location has it.
  const bool is_subsampled = layout_of(frame).log2_chroma_w > 0;
  if (!is_subsampled || frame.chroma_location != AVCHROMA_LOC_CENTER) {
    if (is_subsampled) set("src_h_chr_pos", 0);
    if (halves_width(chroma_)) set("dst_h_chr_pos", 0);
  }
  set("sws_flags", SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT | SWS_FULL_CHR_H_INP |
                       (keeps_rgb_ ? SWS_FULL_CHR_H_INT : 0));
  if (sws_init_context(scaler.get(), nullptr, nullptr) < 0) {
    throw Error(fmt::format("cannot convert the source's {} to {} at {}x{}", layout_of(frame).name,
                            name_of(chroma_), width_, height_));
  }
  if (!keeps_rgb_ && (is_rgb(frame) || !keeps_matrix(frame))) {
    constexpr int kUnity = 1 << 16;
    const int* to = sws_getCoefficients(matrix_);
    sws_setColorspaceDetails(
        scaler.get(), is_rgb(frame) ? to : sws_getCoefficients(convertible_matrix(frame.colorspace)),
        is_rgb(frame) || is_full_range_yuv(frame) ? 1 : 0, to, full_range_ ? 1 : 0, 0, kUnity, kUnity);
  }
  return scaler;
}

}  // namespace wavetile::app

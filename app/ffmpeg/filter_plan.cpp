#include "app/ffmpeg/filter_plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace wavetile::app {
namespace {

Margins turned_anticlockwise(Margins margins, int degrees) {
  for (; degrees > 0; degrees -= 90) margins = {margins.top, margins.right, margins.bottom, margins.left};
  return margins;
}

Margins mirrored_if(bool mirror, Margins margins) {
  if (mirror) std::swap(margins.left, margins.right);
  return margins;
}

Margins operator+(const Margins& a, const Margins& b) {
  return {a.left + b.left, a.top + b.top, a.right + b.right, a.bottom + b.bottom};
}

Crop inside(const Margins& margins, int width, int height) {
  return {width - margins.left - margins.right, height - margins.top - margins.bottom, margins.left,
          margins.top};
}

std::string text_of(const Crop& crop) {
  return fmt::format("{}:{}:{}:{}", crop.width, crop.height, crop.x, crop.y);
}

std::string deinterlacer(Deinterlace mode) {
  return fmt::format("bwdif=mode={}:deint={}", mode == Deinterlace::field ? "send_field" : "send_frame",
                     mode == Deinterlace::automatic ? "interlaced" : "all");
}

}  // namespace

FilterPlan::FilterPlan(const SourceRequest& request, const Demuxer& demuxer, const FrameRate& rate,
                       const AVFrame& first, const VideoSignal& display, const std::optional<Margins>& bars)
    : messages_(request.messages), width_(first.width), height_(first.height), crop_(demuxer.header().crop) {
  const Job& job = request.job;
  if (const Crop left = inside(crop_, width_, height_); left.width < 1 || left.height < 1) {
    messages_.warning("the container states a crop that leaves no picture; it is ignored");
    crop_ = {};
  }
  if (job.detelecine) {
    if (job.deinterlace == Deinterlace::frame || job.deinterlace == Deinterlace::field)
      throw Error(
          "Detelecine and Deinterlace exclude each other; Detelecine deinterlaces the frames that stay "
          "combed");
    add_detelecine(rate);
  } else if (job.deinterlace != Deinterlace::off) {
    before_crop_.push_back({"Deinterlace", deinterlacer(job.deinterlace)});
  }
  if (job.crop) add_crop(*job.crop, display);
  if (bars) add_bars(*bars, display);
  if (job.filters.find("://") != std::string::npos)
    throw Error("Filters: the graph names a URL; only local files are opened");
  if (!job.filters.empty()) after_crop_.push_back({"Filters", job.filters});
  if (job.tone_map) add_tone_map(first, display, request.wanted);
}

/// Where a disc has pulldown flags in place of repeated fields, fps repeats a frame, so both kinds may be
/// mixed. decimate needs a clock that is fine enough for the new rate.
void FilterPlan::add_detelecine(const FrameRate& rate) {
  const std::string matching = "fieldmatch=combmatch=full," + deinterlacer(Deinterlace::automatic);
  for (const std::optional<AVRational>& video : {rate.real(), rate.declared}) {
    if (!video || std::abs(av_q2d(*video) - 30) > 0.1) continue;
    return before_crop_.push_back({"Detelecine", fmt::format("fps={0}/{1},{2},settb={1}/{0}/4,decimate",
                                                             video->num, video->den, matching)});
  }
  messages_.notice(
      "Detelecine: the source does not have 29.97 frames a second, so its fields are matched, but no frame "
      "is dropped");
  before_crop_.push_back({"Detelecine", matching});
}

void FilterPlan::add_crop(const Crop& shown, const VideoSignal& display) {
  Crop whole = inside(crop_, width_, height_);
  if (display.rotation % 180 != 0) std::swap(whole.width, whole.height);
  const Margins margins{shown.x, shown.y, whole.width - shown.x - shown.width,
                        whole.height - shown.y - shown.height};
  if (margins.right < 0 || margins.bottom < 0) {
    throw Error(fmt::format("Crop={} reaches outside the picture, which is {}x{}", text_of(shown),
                            whole.width, whole.height));
  }
  crop_ = crop_ + mirrored_if(display.mirror, turned_anticlockwise(margins, (360 - display.rotation) % 360));
}

void FilterPlan::add_bars(const Margins& bars, const VideoSignal& display) {
  const Margins beyond{std::max(bars.left - crop_.left, 0), std::max(bars.top - crop_.top, 0),
                       std::max(bars.right - crop_.right, 0), std::max(bars.bottom - crop_.bottom, 0)};
  Crop whole = inside(crop_, width_, height_);
  if (display.rotation % 180 != 0) std::swap(whole.width, whole.height);
  const Crop shown = inside(turned_anticlockwise(mirrored_if(display.mirror, beyond), display.rotation),
                            whole.width, whole.height);
  if (beyond == Margins{} || shown.width < 2 || shown.height < 2)
    return messages_.notice("Crop=auto finds no black bars");
  messages_.notice("Crop=auto keeps " + text_of(shown));
  crop_ = crop_ + beyond;
}

/// In linear light, with HDR's reference white (BT.2408) as 1. Darker colours stay as they are, and a Möbius
/// curve fits the rest in, up to the brightest that the source states.
void FilterPlan::add_tone_map(const AVFrame& first, const VideoSignal& display, const WantedSamples& wanted) {
  constexpr double kWhite = 203;  // cd/m2, like the next
  constexpr double kUsualPeak = 1000;
  maps_tones_ = is_hdr(first.color_trc);
  if (!maps_tones_) return messages_.notice("ToneMap has no effect: the source is not marked as PQ or HLG");
  double peak = display.light_level ? display.max_content_light : 0;
  if (peak <= 0 && display.mastering_display) peak = 1e-4 * static_cast<double>(display.max_luminance);
  if (peak <= 0 || first.color_trc == AVCOL_TRC_ARIB_STD_B67) peak = kUsualPeak;
  after_crop_.push_back(
      {"ToneMap",
       fmt::format("zscale=t=linear:p=bt709:npl={}{}{},format=gbrpf32le,tonemap=mobius:desat=0:peak={:.3f},"
                   "zscale=t=bt709:m=bt709:r=limited:c=left,format={}",
                   kWhite, first.color_primaries == AVCOL_PRI_UNSPECIFIED ? ":pin=bt2020" : "",
                   first.colorspace == AVCOL_SPC_UNSPECIFIED ? ":min=bt2020nc" : "",
                   std::max(peak / kWhite, 1.1),
                   pixel_format_of(wanted.chroma.value_or(ChromaFormat::yuv444), 10))});
}

std::vector<FilterStage> FilterPlan::stages_for(const AVFrame& frame) const {
  std::vector<FilterStage> stages = before_crop_;
  if (crops()) {
    const Margins scaled{crop_.left * frame.width / width_, crop_.top * frame.height / height_,
                         crop_.right * frame.width / width_, crop_.bottom * frame.height / height_};
    stages.push_back(
        {"Crop", fmt::format("crop={}:exact=1", text_of(inside(scaled, frame.width, frame.height)))});
  }
  stages.insert(stages.end(), after_crop_.begin(), after_crop_.end());
  return stages;
}

}  // namespace wavetile::app

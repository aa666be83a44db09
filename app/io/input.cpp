#include "app/io/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>

#include "app/io/open_source.hpp"
#include "app/io/output_rules.hpp"
#include "app/io/planar_source.hpp"
#include "app/io/stream_writer.hpp"

namespace wavetile::app {
namespace {

/// The rate of the frames that are coded.
Rational coded_rate(Rational source, Rational change, const Job& job) {
  const std::int64_t num = std::int64_t{source.num} * change.num;
  const std::int64_t den =
      std::min<std::int64_t>(std::int64_t{source.den} * change.den, INT64_MAX >> 20) * job.temporal_subsample;
  const std::int64_t divisor = std::gcd(num, den);
  if (std::max(num, den) / divisor > INT32_MAX) {
    throw Error(fmt::format("the frame rate {}/{} has terms too large for a stream", num, den));
  }
  return {static_cast<int>(num / divisor), static_cast<int>(den / divisor)};
}

}  // namespace

Input::Input(const Options& options, Messages& messages, const std::atomic<int>& stop, bool wants_tracks)
    : messages_(messages),
      settings_(options.resolve()),
      images_(find_images(settings_.job.input_file, messages)),
      file_(images_ ? images_->first_file : settings_.job.input_file, stop),
      is_live_(file_.is_pipe() && wants_low_latency(settings_.config)),
      source_(open_source(file_, images_, options, settings_, decoder_thread_rule(is_live_), messages)) {
  SourceDefaults stated = source_->format().stated;
  stated.luma_samples = std::int64_t{source_->format().width} * source_->format().height;
  settings_ = source_settings_ = options.resolve(stated);
  adopt_chroma(options);
  adopt_size(options);
  adopt_timing(options);
  adopt_dynamic_range(options);
  fit_to_output(options, settings_);
  choose_tracks(wants_tracks);
  read_first_frame();
  adopt_duration();
}

void Input::adopt_chroma(const Options& options) {
  const VideoFormat& format = source_->format();
  Config& config = settings_.config;
  const ChromaFormat coded = WantedSamples(options, config).chroma.value_or(format.chroma);
  config.input_chroma_format = format.chroma;
  config.chroma_format = source_settings_.config.chroma_format = coded;
  source_settings_.config.input_chroma_format = format.stored_chroma.value_or(format.chroma);
  if (coded == format.chroma) return;
  messages_.notice(
      format.chroma == ChromaFormat::yuv400
          ? fmt::format("the source is monochrome; it is coded as {} with grey chroma", name_of(coded))
          : conversion_notice(name_of(format.chroma), coded));
}

void Input::adopt_size(const Options& options) {
  const VideoFormat& format = source_->format();
  const int width = format.stored_width > 0 ? format.stored_width : format.width;
  const int height = format.stored_height > 0 ? format.stored_height : format.height;
  const auto adopt = [&](const char* key, int& value, int actual) {
    if (options.given(key) && value != 0 && value != actual) {
      throw Error(fmt::format(
          "{}={} contradicts {}, which is {}x{} at {} bits; Scale and InternalBitDepth change those", key,
          value, file_.name(), width, height, format.stored_depth()));
    }
    value = actual;
  };
  adopt("SourceWidth", source_settings_.config.width, width);
  adopt("SourceHeight", source_settings_.config.height, height);
  adopt("InputBitDepth", source_settings_.config.input_bit_depth, format.stored_depth());

  Config& config = settings_.config;
  const bool even_width = halves_width(format.chroma) || halves_width(config.chroma_format);
  const bool even_height = halves_height(format.chroma) || halves_height(config.chroma_format);
  config.width = format.width + (even_width ? format.width % 2 : 0);
  config.height = format.height + (even_height ? format.height % 2 : 0);
  config.input_bit_depth = format.bit_depth;
  if (config.width != format.width || config.height != format.height) {
    messages_.notice(fmt::format("{}: {}x{} is padded to {}x{}",
                                 even_height ? "4:2:0 needs an even size" : "4:2:2 needs an even width",
                                 format.width, format.height, config.width, config.height));
  }
}

void Input::adopt_timing(const Options& options) {
  const VideoFormat& format = source_->format();
  const Job& job = settings_.job;
  Config& config = settings_.config;
  const Rational rate = config.frame_rate;
  const auto is_rate = [&](std::optional<Rational> other) {
    return other && other->num == rate.num && other->den == rate.den;
  };
  const bool retimed =
      options.given("FrameRate") && !is_rate(format.stated.frame_rate) && !is_rate(format.header_rate);
  keeps_source_times_ = format.time_base.num > 0 && !retimed;
  if (keeps_source_times_) config.time_base = format.time_base;
  if (!format.stated.frame_rate && !options.given("FrameRate")) {
    messages_.notice(fmt::format("the frame rate is not known; {:g} is assumed (set it with -fr)",
                                 static_cast<double>(rate.num) / rate.den));
  }
  config.frame_rate = coded_rate(rate, format.rate_change, job);

  const std::int64_t available = std::max<std::int64_t>(format.frame_count - job.frame_skip, 0);
  const std::int64_t taken =
      job.frames > 0 && (available == 0 || job.frames < available) ? job.frames : available;
  const auto coded = [&](std::int64_t frames) {
    return (frames + job.temporal_subsample - 1) / job.temporal_subsample;
  };
  expected_frames_ = coded(taken);
  config.frame_count = format.count_is_estimate ? coded(job.frames) : expected_frames_;
}

void Input::adopt_dynamic_range(const Options& options) {
  const VideoFormat& format = source_->format();
  Config& config = settings_.config;
  const int transfer = format.stated.signal.value_or(VideoSignal{}).transfer_characteristics;
  const bool is_relabelled =
      config.signal.transfer_characteristics != transfer && config.signal.preferred_transfer != transfer;
  if (is_relabelled && is_hdr(transfer) && !is_hdr(config.signal.transfer_characteristics)) {
    messages_.warning(
        "the source is HDR, and is labelled as SDR without being converted, so it will look wrong; --ToneMap "
        "converts it");
  }
  const int depth = config.internal_bit_depth > 0 ? config.internal_bit_depth : format.bit_depth;
  const char* obstacle = options.given("DolbyVision") && !config.dolby_vision ? "DolbyVision=0"
                         : depth != 10 || config.chroma_format != ChromaFormat::yuv420
                             ? "it needs 4:2:0 at 10 bits"
                         : is_relabelled ? "TransferCharacteristics is changed"
                                         : nullptr;
  if (format.has_dolby_vision && obstacle != nullptr)
    messages_.notice(fmt::format("left out: Dolby Vision metadata, since {}", obstacle));
  if (config.dolby_vision && !format.has_dolby_vision)
    messages_.notice("DolbyVision has no effect: the source gives no RPU");
  config.dolby_vision = source_settings_.config.dolby_vision = format.has_dolby_vision && obstacle == nullptr;
}

void Input::choose_tracks(bool wants_tracks) {
  TrackChoice choice{settings_.job.copy_audio, {}};
  if (!wants_tracks || output_format(settings_.job) == OutputFormat::annexb) {
    if (platform::is_null_device(settings_.job.bitstream_file)) choice.audio = false;  // nobody will miss it
    choice.obstacle = "an Annex B stream holds only video, unlike .mp4 or .mkv";
  } else if (!keeps_source_times_) {
    choice.obstacle = source_->format().time_base.num > 0
                          ? "FrameRate replaces the source's timestamps, so no audio is copied"
                          : "the video has no timestamps, so no audio is copied";
  }
  source_->choose_tracks(choice);
}

void Input::read_first_frame() {
  const std::int64_t to_skip = settings_.job.frame_skip;
  std::int64_t skipped = 0;
  while (skipped < to_skip && !file_.stopped() && source_->skip()) ++skipped;
  if (skipped == to_skip && source_->read(first_)) return;
  if (file_.stopped()) throw Error("interrupted before the first frame");
  if (skipped == 0) throw Error(fmt::format("{} has no frames", file_.name()));
  throw Error(fmt::format("FrameSkip={} leaves no frames: {} has {}", to_skip, file_.name(), skipped));
}

/// How long a given number of frames lasts is not known beforehand, so then only their count is told.
void Input::adopt_duration() {
  const VideoFormat& format = source_->format();
  const Job& job = settings_.job;
  const bool is_counted = format.frame_count > 0 && !format.count_is_estimate;
  const bool reaches_end =
      job.frames == 0 || (is_counted && job.frame_skip + job.frames >= format.frame_count);
  if (!keeps_source_times_ || !reaches_end) return;
  settings_.config.duration = source_->duration();
  settings_.config.source_sizes = source_->sizes();
}

Rational Input::time_base() const {
  const Rational rate = settings_.config.frame_rate;
  return keeps_source_times_ ? source_->format().time_base : Rational{rate.den, rate.num};
}

ReadingPlan Input::reading_plan() const {
  const VideoFormat& format = source_->format();
  return {read_ahead_rule(is_live_, frame_bytes(format)), decoder_thread_rule(is_live_),
          format.decoder_overlap};
}

bool Input::read(Frame& frame) {
  if (taken_ == 0) {
    frame = std::move(first_);
    frame.times = {};  // it was decoded before the encoder started
    taken_ = 1;
  } else if (!take_next(frame)) {
    source_->finish();
    return false;
  }
  const int step = settings_.job.temporal_subsample;
  Picture& picture = frame.picture;
  if (!settings_.config.dolby_vision)
    std::erase_if(picture.messages,
                  [](const Message& message) { return message.type == Message::kDolbyVisionRpu; });
  if (!keeps_source_times_) picture.pts = (taken_ - 1) / step;
  picture.duration =
      keeps_source_times_ ? std::min<std::int64_t>(picture.duration, INT64_MAX / step) * step : 1;
  return true;
}

void Input::complete(Frame& frame) const {
  frame.times.conversion = {};
  if (frame.conversion) {
    const auto start = std::chrono::steady_clock::now();
    std::exchange(frame.conversion, nullptr)();
    frame.times.conversion = std::chrono::steady_clock::now() - start;
  }
  for (int plane = 0; plane < 3; ++plane) pad(frame, plane);
}

bool Input::take_next(Frame& frame) {
  const Job& job = settings_.job;
  while (taken_ != job.frames && !file_.stopped()) {
    const bool is_coded = taken_ % job.temporal_subsample == 0;
    if (!(is_coded ? source_->read(frame) : source_->skip())) break;
    ++taken_;
    if (is_coded) return true;
  }
  if (taken_ < job.frames && !file_.stopped()) {
    messages_.warning(
        fmt::format("FramesToBeEncoded={}, but {} gave only {}", job.frames, file_.name(), taken_));
  }
  return false;
}

/// Repeats the last column and row, if the encoder's picture has one more.
void Input::pad(Frame& frame, int plane) const {
  const VideoFormat& format = source_->format();
  const PlaneSize given = format.plane(plane);
  const PlaneSize wanted =
      plane_size(format.chroma, {settings_.config.width, settings_.config.height}, plane);
  if (given == wanted) return;
  const std::ptrdiff_t sample = format.sample_bytes();
  const std::ptrdiff_t row_bytes = given.width * sample;
  const std::ptrdiff_t stride = wanted.width * sample;
  frame.padded[plane].resize(stride * wanted.height);
  Picture& picture = frame.picture;
  for (int y = 0; y < wanted.height; ++y) {
    const std::uint8_t* from = static_cast<const std::uint8_t*>(picture.planes[plane]) +
                               std::min(y, given.height - 1) * picture.strides[plane];
    std::uint8_t* to = frame.padded[plane].data() + y * stride;
    std::memcpy(to, from, row_bytes);
    std::memcpy(to + stride - sample, from + row_bytes - sample, sample);
  }
  picture.planes[plane] = frame.padded[plane].data();
  picture.strides[plane] = stride;
}

}  // namespace wavetile::app

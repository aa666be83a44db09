#include "app/io/input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <thread>

#include "app/io/containers.hpp"
#include "app/io/planar_source.hpp"
#include "app/io/recognise.hpp"
#include "app/io/y4m.hpp"

namespace wavetile::app {
namespace {

constexpr const char* kRawAdvice =
    "raw YUV needs its size, from -wdt and -hgt or from a name like clip_1920x1080_24.yuv";

/// Picks the reader: by the file's content first, then by the options, then by its name.
class SourceChooser {
 public:
  SourceChooser(InputFile& file, const Options& options, const Settings& settings, Messages& messages)
      : file_(file), options_(options), settings_(settings), messages_(messages) {}

  std::unique_ptr<Source> open() {
    if (file_.peek(1).empty())
      throw Error(fmt::format("{} is empty: there are no frames to encode", file_.name()));
    if (settings_.job.input_format == InputFormat::raw) return raw();
    if (file_.peek(kY4mMagic.size()) == kY4mMagic) {
      std::unique_ptr<Source> source = open_y4m(file_, messages_);
      return source ? std::move(source) : coded();
    }
    const Coded verdict = recognise_coded(file_.peek(kSignatureBytes));
    if (verdict == Coded::surely) return coded();
    if (fits_whole_frames()) return raw();
    const bool on_pipe_with_size = !file_.size() && size_is_given();
    if (verdict == Coded::perhaps && !on_pipe_with_size) return coded();
    const std::string extension = extension_of(settings_.job.input_file);
    const bool named_raw =
        extension == ".yuv" || extension == ".raw" || extension == ".i420" || extension.empty();
    return size_is_given() || (named_raw && hints_.width > 0) ? raw() : coded();
  }

 private:
  [[nodiscard]] bool size_is_given() const {
    return settings_.config.width > 0 || settings_.config.height > 0;
  }

  [[nodiscard]] VideoFormat raw_format() const {
    const Config& config = settings_.config;
    VideoFormat format;
    format.width = config.width > 0 ? config.width : hints_.width;
    format.height = config.height > 0 ? config.height : hints_.height;
    const bool depth_from_name = hints_.bit_depth > 0 && !options_.given("InputBitDepth");
    format.bit_depth = depth_from_name ? hints_.bit_depth : config.input_bit_depth;
    format.stated.frame_rate = hints_.frame_rate;
    return format;
  }

  [[nodiscard]] bool fits_whole_frames() const {
    const VideoFormat format = raw_format();
    if (std::min(format.width, format.height) < 1 || std::max(format.width, format.height) > kMaxPictureSide)
      return false;
    return file_.size() && *file_.size() % frame_bytes(format) == 0;
  }

  std::unique_ptr<Source> raw() {
    const VideoFormat format = raw_format();
    if (format.width == 0 || format.height == 0) throw Error(fmt::format("{}: {}", file_.name(), kRawAdvice));
    check_picture_size(format.width, format.height);
    if (!hints_.other_layout.empty() && settings_.job.input_format != InputFormat::raw) {
      throw Error(
          fmt::format("the name of {} says {}, but raw input must be planar 4:2:0. Convert it with FFmpeg, "
                      "or if the name misleads, give --InputFormat=raw",
                      file_.name(), hints_.other_layout));
    }
    if (hints_.width > 0 && (hints_.width != format.width || hints_.height != format.height)) {
      messages_.warning(fmt::format("{} is read as {}x{}, but its name says {}x{}", file_.name(),
                                    format.width, format.height, hints_.width, hints_.height));
    }
    return open_raw(file_, format, messages_);
  }

  std::unique_ptr<Source> coded() {
    const int threads = settings_.config.threads > 0 ? settings_.config.threads
                                                     : static_cast<int>(std::thread::hardware_concurrency());
    const Containers& containers = load_containers(
        fmt::format("{} is not raw YUV of a known size (-wdt, -hgt), so reading it", file_.name()));
    auto source = containers.open_source({file_, messages_, std::clamp(threads / 2, 1, 8)});
    if (!source) throw Error(fmt::format("{} is not in a known video format; {}", file_.name(), kRawAdvice));
    return source;
  }

  InputFile& file_;
  const Options& options_;
  const Settings& settings_;
  Messages& messages_;
  const NameHints hints_ = read_name(settings_.job.input_file);
};

}  // namespace

Input::Input(const Options& options, Messages& messages, const std::atomic<int>& stop)
    : messages_(messages),
      settings_(options.resolve()),
      file_(settings_.job.input_file, stop),
      source_(SourceChooser(file_, options, settings_, messages).open()) {
  adopt_format(options);
  read_first_frame();
}

void Input::adopt_format(const Options& options) {
  const VideoFormat& format = source_->format();
  settings_ = options.resolve(format.stated);
  Config& config = settings_.config;
  const auto check_agreement = [&](const char* key, int given, int actual) {
    if (!options.given(key) || given == 0 || given == actual) return;
    throw Error(fmt::format("{}={} contradicts {}, which is {}x{} at {} bits; wavetile does not scale", key,
                            given, file_.name(), format.width, format.height, format.bit_depth));
  };
  check_agreement("SourceWidth", config.width, format.width);
  check_agreement("SourceHeight", config.height, format.height);
  check_agreement("InputBitDepth", config.input_bit_depth, format.bit_depth);
  config.width = (format.width + 1) & ~1;
  config.height = (format.height + 1) & ~1;
  config.input_bit_depth = format.bit_depth;
  if (config.width != format.width || config.height != format.height) {
    messages_.notice(fmt::format("4:2:0 needs an even size: {}x{} is padded to {}x{}", format.width,
                                 format.height, config.width, config.height));
  }

  const Rational rate = config.frame_rate;
  const Rational stated = format.stated.frame_rate.value_or(Rational{0, 1});
  const bool retimed = options.given("FrameRate") && (rate.num != stated.num || rate.den != stated.den);
  keeps_source_times_ = format.time_base.num > 0 && !retimed;
  if (format.time_base.num > 0 && retimed) {
    messages_.notice("FrameRate replaces the source's timestamps, so no audio is copied");
  }
  if (!format.stated.frame_rate && !options.given("FrameRate")) {
    messages_.notice(fmt::format("the frame rate is not known; {:g} is assumed (set it with -fr)",
                                 static_cast<double>(rate.num) / rate.den));
  }

  const Job& job = settings_.job;
  const std::int64_t available = std::max<std::int64_t>(format.frame_count - job.frame_skip, 0);
  expected_frames_ = job.frames > 0 && (available == 0 || job.frames < available) ? job.frames : available;
  if (!format.count_is_estimate) config.frame_count = expected_frames_;
}

void Input::read_first_frame() {
  const std::int64_t to_skip = settings_.job.frame_skip;
  std::int64_t skipped = 0;
  while (skipped < to_skip && !file_.stopped() && source_->skip()) ++skipped;
  if (skipped == to_skip && source_->read(frame_)) return;
  if (file_.stopped()) throw Error("interrupted before the first frame");
  if (skipped == 0) throw Error(fmt::format("{} has no frames", file_.name()));
  throw Error(fmt::format("FrameSkip={} leaves no frames: {} has {}", to_skip, file_.name(), skipped));
}

Rational Input::time_base() const {
  const Rational rate = settings_.config.frame_rate;
  return keeps_source_times_ ? source_->format().time_base : Rational{rate.den, rate.num};
}

Source* Input::audio_source() const {
  return keeps_source_times_ && settings_.job.copy_audio ? source_.get() : nullptr;
}

const Frame* Input::next() {
  const std::int64_t wanted = settings_.job.frames;
  if (delivered_ > 0) {
    if (delivered_ == wanted || file_.stopped()) return nullptr;
    if (!source_->read(frame_)) {
      if (wanted > 0 && !file_.stopped()) {
        messages_.warning(
            fmt::format("FramesToBeEncoded={}, but {} gave only {}", wanted, file_.name(), delivered_));
      }
      return nullptr;
    }
  }
  if (!keeps_source_times_) {
    frame_.picture.pts = delivered_;
    frame_.duration = 1;
  }
  if (source_->format().width % 2 != 0 || source_->format().height % 2 != 0) pad_luma();
  ++delivered_;
  return &frame_;
}

/// Repeats the last column and row. Chroma, having been rounded up, is the right size already.
void Input::pad_luma() {
  const VideoFormat& format = source_->format();
  const std::ptrdiff_t sample = format.sample_bytes();
  const std::ptrdiff_t row_bytes = format.width * sample;
  const std::ptrdiff_t stride = settings_.config.width * sample;
  padded_luma_.resize(stride * settings_.config.height);
  Picture& picture = frame_.picture;
  for (int y = 0; y < settings_.config.height; ++y) {
    const std::uint8_t* from = static_cast<const std::uint8_t*>(picture.planes[0]) +
                               std::min(y, format.height - 1) * picture.strides[0];
    std::uint8_t* to = padded_luma_.data() + y * stride;
    std::memcpy(to, from, row_bytes);
    std::memcpy(to + stride - sample, from + row_bytes - sample, sample);
  }
  picture.planes[0] = padded_luma_.data();
  picture.strides[0] = stride;
}

}  // namespace wavetile::app

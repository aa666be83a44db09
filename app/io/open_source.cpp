#include "app/io/open_source.hpp"

#include <fmt/core.h>
#include <oneapi/tbb/info.h>

#include <algorithm>

#include "app/io/planar_source.hpp"
#include "app/io/recognise.hpp"
#include "app/io/stream_writer.hpp"
#include "app/io/y4m.hpp"

namespace wavetile::app {
namespace {

constexpr const char* kRawAdvice =
    "raw YUV needs its size, from -wdt and -hgt or from a name like clip_1920x1080_24.yuv";

constexpr const char* kFilters = "filtering or scaling";

/// Goes by the file's content first, then by the options, then by its name.
class SourceChooser {
 public:
  SourceChooser(InputFile& file, const Options& options, const Settings& settings,
                const CountRule& decoder_threads, Messages& messages)
      : file_(file),
        options_(options),
        settings_(settings),
        decoder_threads_(decoder_threads),
        messages_(messages) {}

  std::unique_ptr<Source> open() {
    if (file_.peek(1).empty())
      throw Error(fmt::format("{} is empty: there are no frames to encode", file_.name()));
    if (settings_.job.input_format == InputFormat::raw) return raw();
    if (file_.peek(kY4mMagic.size()) == kY4mMagic) {
      if (is_filtered()) return through_ffmpeg(request(), kFilters);
      std::unique_ptr<Source> source = open_y4m(file_, wanted_, messages_);
      return source ? std::move(source) : coded();
    }
    const Coded verdict = recognise_coded(file_.peek(kSignatureBytes));
    if (verdict == Coded::surely) return coded();
    if (fits_whole_frames()) return raw();
    const bool on_pipe_with_size = file_.is_pipe() && size_is_given();
    if (verdict == Coded::perhaps && !on_pipe_with_size) return coded();
    const std::string extension = extension_of(settings_.job.input_file);
    const bool named_raw =
        extension == ".yuv" || extension == ".raw" || extension == ".i420" || extension.empty();
    return size_is_given() || (named_raw && hints_.width > 0) ? raw() : coded();
  }

  std::unique_ptr<Source> sequence(const ImageSequence& images) {
    SourceRequest of_images = request();
    of_images.images = images;
    return through_ffmpeg(of_images, "reading an image sequence");
  }

 private:
  [[nodiscard]] bool is_filtered() const {
    const Job& job = settings_.job;
    return job.scale_width > 0 || job.scale_height > 0 || job.deinterlace != Deinterlace::off ||
           job.detelecine || job.crop || job.finds_crop || !job.filters.empty() || job.tone_map ||
           !job.ladder.empty();
  }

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
    const bool chroma_from_name =
        !options_.given("InputChromaFormat") && settings_.job.input_format != InputFormat::raw;
    format.chroma =
        chroma_from_name ? hints_.chroma.value_or(config.input_chroma_format) : config.input_chroma_format;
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
    const bool is_planar_rgb = hints_.other_layout == "rgb" && format.chroma == ChromaFormat::yuv444;
    if (!hints_.other_layout.empty() && hints_.chroma != format.chroma && !is_planar_rgb &&
        settings_.job.input_format != InputFormat::raw) {
      throw Error(
          fmt::format("the name of {} says {}, but it would be read as planar {}. Give InputChromaFormat or "
                      "convert it with FFmpeg, "
                      "or if the name misleads, give --InputFormat=raw",
                      file_.name(), hints_.other_layout, name_of(format.chroma)));
    }
    if (hints_.width > 0 && (hints_.width != format.width || hints_.height != format.height)) {
      messages_.warning(fmt::format("{} is read as {}x{}, but its name says {}x{}", file_.name(),
                                    format.width, format.height, hints_.width, hints_.height));
    }
    std::unique_ptr<Source> source = open_raw(file_, format, messages_);
    if (!is_filtered()) return source;
    SourceRequest of_samples = request();
    of_samples.raw = source->format();
    return through_ffmpeg(of_samples, kFilters);
  }

  std::unique_ptr<Source> coded() {
    return through_ffmpeg(
        request(),
        fmt::format("{} is not raw YUV of a known size (-wdt, -hgt), so reading it", file_.name()));
  }

  [[nodiscard]] SourceRequest request() const {
    const Config& config = settings_.config;
    const int workers = config.threads > 0 ? config.threads : tbb::info::default_concurrency();
    const Rational rate =
        options_.given("FrameRate") ? config.frame_rate : hints_.frame_rate.value_or(config.frame_rate);
    return {file_,
            messages_,
            settings_.job,
            wanted_,
            output_format(settings_.job),
            rate,
            decoder_threads_.count_for(workers)};
  }

  std::unique_ptr<Source> through_ffmpeg(const SourceRequest& wanted, const std::string& purpose) {
    std::unique_ptr<Source> source = load_containers(purpose).open_source(wanted);
    if (!source) throw Error(fmt::format("{} is not in a known video format; {}", file_.name(), kRawAdvice));
    return source;
  }

  InputFile& file_;
  const Options& options_;
  const Settings& settings_;
  const CountRule decoder_threads_;
  Messages& messages_;
  const WantedSamples wanted_{options_, settings_.config};
  const NameHints hints_ = read_name(settings_.job.input_file);
};

}  // namespace

std::unique_ptr<Source> open_source(InputFile& file, const std::optional<ImageSequence>& images,
                                    const Options& options, const Settings& settings,
                                    const CountRule& decoder_threads, Messages& messages) {
  SourceChooser chooser(file, options, settings, decoder_threads, messages);
  return images ? chooser.sequence(*images) : chooser.open();
}

}  // namespace wavetile::app

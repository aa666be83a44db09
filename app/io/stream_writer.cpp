#include "app/io/stream_writer.hpp"

#include <fmt/core.h>

namespace wavetile::app {
namespace {

constexpr std::string_view kAnnexBExtensions = ".hevc .h265 .265 .x265 .hvc .bin .bit ";
/// Whoever writes one of these expects something else than Annex B.
constexpr std::string_view kForeignExtensions =
    ".m2ts .mts .m2t .tp .trp .mpg .mpeg .mpe .m1v .m2v .m2p .vob .evo .avi .divx .webm .mk3d .mka "
    ".flv .f4v .swf .wmv .asf .wtv .3gp .3gpp .3g2 .3gp2 .m4a .m4b .m4s .ismv .mj2 .mxf .gxf .dv .ogv "
    ".ogg .ogm .nut .rm .rmvb .ivf .obu .mjpeg .mjpg .gif .apng .webp .heic .heif .heics "
    ".avif .png .jpg .jpeg .bmp .tif .tiff .mp3 .wav .aac .flac .opus .y4m ";

bool is_listed(const std::string& extension, std::string_view list) {
  return !extension.empty() && list.find(extension + ' ') != std::string_view::npos;
}

OutputFormat format_of_extension(const std::string& extension) {
  if (is_listed(extension, ".mp4 .m4v ")) return OutputFormat::mp4;
  if (is_listed(extension, ".mov .qt ")) return OutputFormat::mov;
  if (extension == ".ts") return OutputFormat::ts;
  if (extension == ".m3u8") return OutputFormat::hls;
  if (extension == ".mpd") return OutputFormat::dash;
  return extension == ".mkv" ? OutputFormat::mkv : OutputFormat::annexb;
}

class AnnexBSink : public Sink {
 public:
  explicit AnnexBSink(OutputFile& file) : file_(file) {}
  void expect(std::int64_t /*pts*/, std::int64_t /*duration*/) override {}
  void write(const Packet& packet, int /*rung*/) override {
    file_.write(packet.data.data(), packet.data.size());
  }
  void finish() override {}

 private:
  OutputFile& file_;
};

}  // namespace

OutputFormat output_format(const Job& job) {
  if (job.output_format != OutputFormat::automatic) return job.output_format;
  const std::string extension = extension_of(job.bitstream_file);
  if (!is_listed(extension, kForeignExtensions)) return format_of_extension(extension);
  throw Error(fmt::format(
      "cannot write '{}': {} files are not supported; use .mp4, .mov, .mkv, .ts, .m3u8, .mpd or .hevc",
      job.bitstream_file, extension));
}

bool names_coded_video(const std::string& path) {
  const std::string extension = extension_of(path);
  return format_of_extension(extension) != OutputFormat::annexb || is_listed(extension, kAnnexBExtensions) ||
         (is_listed(extension, kForeignExtensions) && extension != ".y4m");
}

std::unique_ptr<Sink> open_stream(const SinkRequest& request) {
  if (request.format == OutputFormat::annexb) return std::make_unique<AnnexBSink>(request.file);
  return load_containers("writing " + request.file.name()).open_sink(request);
}

}  // namespace wavetile::app

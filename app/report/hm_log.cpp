#include "app/report/hm_log.hpp"

#include <fmt/core.h>

#include "app/report/stream_names.hpp"

namespace wavetile::app {
namespace {

std::string hash_field(PictureHash kind, const Packet& packet) {
  if (kind == PictureHash::none) return {};
  std::string text = kind == PictureHash::md5   ? " [MD5:"
                     : kind == PictureHash::crc ? " [CRC:"
                                                : " [Checksum:";
  for (const auto& plane : packet.hash) {
    for (const std::uint8_t byte : plane) text += fmt::format("{:02x}", byte);
    if (!plane.empty()) text += ',';
  }
  text.back() = ']';
  return text;
}

std::string rate_goal(const Config& config) {
  const std::string cap = config.max_bitrate > 0 ? fmt::format(", at most {} bit/s", config.max_bitrate) : "";
  if (config.lossless) return "lossless";
  if (config.rate_control) return fmt::format("{} bit/s{}", config.target_bitrate, cap);
  return config.crf ? fmt::format("Crf {}{}", *config.crf, cap) : fmt::format("QP {}{}", config.qp, cap);
}

}  // namespace

HmLog::HmLog(const Settings& settings, const StreamInfo& info, const PlayingTime& time)
    : settings_(settings), info_(info), all_(settings.config, time), by_type_{all_, all_, all_} {}

std::string HmLog::header() const {
  const Config& config = settings_.config;
  auto names = stream_names(config, info_);
  std::string text = fmt::format("wavetile {}\n\n", version());
  const auto line = [&text](const char* label, const std::string& value) {
    if (!value.empty()) text += fmt::format("{:<39}: {}\n", label, value);
  };
  line("Input          File", settings_.job.input_file);
  line("Bitstream      File", settings_.job.bitstream_file);
  line("Reconstruction File", settings_.job.recon_file);
  line("Real     Format",
       fmt::format("{}x{} {:g}Hz", config.width, config.height, frames_per_second(config)));
  line("Profile", fmt::format("{}, {} tier, level {}", names["Profile"], names["Tier"], names["Level"]));
  line("Preset and rate", fmt::format("{}, {}", names["Preset"], rate_goal(config)));
  line("Motion search", fmt::format("{} on {}", names["MotionSearch"], info_.device));
  line("Threads, tiles and SIMD", fmt::format("{}, {}, {}", info_.threads, names["Tiles"], names["Simd"]));
  return text + '\n';
}

std::string HmLog::picture(const Packet& packet) {
  all_.add(packet);
  by_type_[static_cast<int>(packet.type)].add(packet);
  std::string line = fmt::format(
      "POC {:4} TId: {} ( {}-SLICE, nQP {} QP {} ) {:10} bits [Y {:6.4f} dB    U {:6.4f} dB    V {:6.4f} dB] "
      "[ET {:5.0f} ]",
      packet.frame, packet.temporal_id, letter_of(packet.type), packet.qp, packet.qp, packet.bits,
      packet.psnr[0], packet.psnr[1], packet.psnr[2], packet.seconds);
  for (int list = 0; list < 2; ++list) {
    line += fmt::format(" [L{} ", list);
    for (const std::int64_t frame : packet.references[list]) line += fmt::format("{} ", frame);
    line += ']';
  }
  line += hash_field(settings_.config.picture_hash, packet);
  if (settings_.config.ssim) {
    line += fmt::format(" [SSIM Y {:.6f}    U {:.6f}    V {:.6f}]", packet.ssim[0], packet.ssim[1],
                        packet.ssim[2]);
  }
  return line + '\n';
}

std::string HmLog::table(const char* title, char letter, const Totals& totals) const {
  // Scripts know "-nan" as HM's mean of no pictures.
  const auto cell = [&totals](double value, int width, int decimals) {
    return totals.frames() > 0 ? fmt::format("{:{}.{}f}  ", value, width, decimals)
                               : fmt::format("{:>{}}  ", "-nan", width);
  };
  const bool ssim = settings_.config.ssim;
  std::string text = fmt::format("\n\n{}{:-<56}\n", title, "");
  text += "\tTotal Frames |   Bitrate     Y-PSNR    U-PSNR    V-PSNR    YUV-PSNR  ";
  text += ssim ? "Y-SSIM    U-SSIM    V-SSIM  \n" : "\n";
  text += fmt::format("\t {:8}    {} {}", totals.frames(), letter, cell(totals.kbps(), 12, 4));
  for (int plane = 0; plane < 3; ++plane) text += cell(totals.psnr(plane), 8, 4);
  text += cell(totals.yuv_psnr(info_.bit_depth), 8, 4);
  for (int plane = 0; ssim && plane < 3; ++plane) text += cell(totals.ssim(plane), 8, 6);
  return text + '\n';
}

std::string HmLog::summary(double seconds) const {
  const auto of = [this](SliceType type) -> const Totals& { return by_type_[static_cast<int>(type)]; };
  return table("SUMMARY ", 'a', all_) + table("I Slices", 'i', of(SliceType::i)) +
         table("P Slices", 'p', of(SliceType::p)) + table("B Slices", 'b', of(SliceType::b)) +
         fmt::format("\nBytes written to file: {} ({:.3f} kbps)\n\n Total Time: {:12.3f} sec.\n",
                     all_.bytes(), all_.stream_kbps(), seconds);
}

}  // namespace wavetile::app

// The whole log of a brief command.
#pragma once

#include <fmt/core.h>

#include <string>

#include "app/report/totals.hpp"
#include "wavetile/options.hpp"

namespace wavetile::app {

inline std::string closing_line(const Config& config, const StreamInfo& info, const Totals& totals,
                                double seconds) {
  const auto bytes = static_cast<double>(totals.bytes());
  std::string quality =
      totals.is_exact() ? "lossless" : fmt::format("PSNR {:.2f} dB", totals.yuv_psnr(info.bit_depth));
  if (config.ssim) quality += fmt::format(", SSIM {:.4f}", totals.ssim(0));
  return fmt::format(
      "encoded {} frame{} of {}x{} in {:.1f} s ({:.1f} fps): {} of video, {:.0f} kbps, {}\n", totals.frames(),
      totals.frames() == 1 ? "" : "s", config.width, config.height, seconds,
      static_cast<double>(totals.frames()) / seconds,
      bytes < 1e6 ? fmt::format("{:.1f} kB", bytes / 1e3) : fmt::format("{:.1f} MB", bytes / 1e6),
      totals.stream_kbps(), quality);
}

}  // namespace wavetile::app

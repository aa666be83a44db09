// Sums over pictures, and the means that HM reports.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "app/io/chroma.hpp"
#include "app/report/playing_time.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::app {

class Totals {
 public:
  Totals(const Config& config, const PlayingTime& time)
      : time_(time),
        chroma_share_(static_cast<double>(plane_size(config.chroma_format, {2, 2}, 1).samples())) {}

  void add(const Packet& packet) {
    ++frames_;
    bits_ += packet.bits;
    bytes_ += static_cast<std::int64_t>(packet.data.size());
    for (int plane = 0; plane < 3; ++plane) {
      psnr_[plane] += packet.psnr[plane];
      ssim_[plane] += packet.ssim[plane];
    }
    mse_ += (4 * packet.mse[0] + chroma_share_ * (packet.mse[1] + packet.mse[2])) / (4 + 2 * chroma_share_);
  }

  [[nodiscard]] std::int64_t frames() const { return frames_; }
  [[nodiscard]] std::int64_t bytes() const { return bytes_; }
  [[nodiscard]] double seconds() const { return static_cast<double>(frames_) / time_.frame_rate(); }
  [[nodiscard]] bool is_exact() const { return mse_ == 0; }
  /// Of Packet::bits, which leaves out SEI.
  [[nodiscard]] double kbps() const { return mean(static_cast<double>(bits_)) * time_.frame_rate() / 1000; }
  /// Of every byte of the stream.
  [[nodiscard]] double stream_kbps() const {
    return mean(8.0 * static_cast<double>(bytes_)) * time_.frame_rate() / 1000;
  }
  [[nodiscard]] double psnr(int plane) const { return mean(psnr_[plane]); }
  [[nodiscard]] double ssim(int plane) const { return mean(ssim_[plane]); }
  /// From the mean squared error of all samples, not from the planes' PSNRs.
  [[nodiscard]] double yuv_psnr(int bit_depth) const {
    constexpr double kExact = 999.99;
    const double peak = 255 << (bit_depth - 8);
    return mse_ > 0 ? 10 * std::log10(peak * peak / mean(mse_)) : kExact;
  }

 private:
  [[nodiscard]] double mean(double sum) const { return sum / static_cast<double>(frames_); }

  const PlayingTime& time_;
  double chroma_share_;  ///< a chroma plane's samples for four of luma
  std::int64_t frames_ = 0;
  std::int64_t bits_ = 0;
  std::int64_t bytes_ = 0;
  std::array<double, 3> psnr_{};
  std::array<double, 3> ssim_{};
  double mse_ = 0;
};

}  // namespace wavetile::app

// Follows the hypothetical reference decoder's buffer (C.2), and writes what keeps a stream true to it.
#pragma once

#include "hm/syntax/bit_writer.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::encoder {

/// Each keyframe starts a buffering period. Pictures go through it in coding order.
class Hrd {
 public:
  Hrd(const hm::Sps& sps, double initial_fullness, int reorder_delay);

  /// The SEI messages that go before the next picture's others.
  [[nodiscard]] hm::Bytes messages(const Packet& packet) const;
  /// Takes the picture out of the buffer. Returns the filler data that a constant bitrate adds to it.
  hm::Bytes remove(const Packet& packet);

 private:
  static constexpr double kClock = 90000;

  [[nodiscard]] std::int64_t as_delay(double bits) const;

  hm::HrdParameters parameters_;
  int reorder_delay_;
  double bits_per_tick_;  ///< of the 90 kHz clock
  double refill_;         ///< between two pictures
  double capacity_;       ///< whole ticks' worth
  double fullness_;       ///< when the next picture is due
  std::int64_t period_start_ = 0;
};

}  // namespace wavetile::encoder

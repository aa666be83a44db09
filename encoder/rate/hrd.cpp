#include "encoder/rate/hrd.hpp"

#include <cmath>

#include "hm/syntax/headers.hpp"

namespace wavetile::encoder {

Hrd::Hrd(const hm::Sps& sps, double initial_fullness, int reorder_delay)
    : parameters_(sps.hrd.value_or(hm::HrdParameters{})),
      reorder_delay_(reorder_delay),
      bits_per_tick_(static_cast<double>(parameters_.bitrate) / kClock),
      refill_(static_cast<double>(parameters_.bitrate) * sps.frame_rate.den / sps.frame_rate.num),
      capacity_(std::floor(static_cast<double>(parameters_.buffer_size) / bits_per_tick_) * bits_per_tick_),
      fullness_(static_cast<double>(as_delay(initial_fullness * capacity_)) * bits_per_tick_) {}

/// A whole number of ticks must not be lost to rounding.
std::int64_t Hrd::as_delay(double bits) const {
  return std::max<std::int64_t>(static_cast<std::int64_t>(bits / bits_per_tick_ + 1e-6), 1);
}

hm::Bytes Hrd::messages(const Packet& packet) const {
  hm::AccessUnit unit;
  if (packet.keyframe)
    hm::write_buffering_period(unit, as_delay(fullness_), as_delay(capacity_) - as_delay(fullness_));
  hm::write_picture_timing(unit, packet.temporal_id,
                           std::max<std::int64_t>(packet.coding_index - period_start_, 1),
                           packet.frame + reorder_delay_ - packet.coding_index);
  return std::move(unit.data);
}

hm::Bytes Hrd::remove(const Packet& packet) {
  if (packet.keyframe) period_start_ = packet.coding_index;
  const double left = fullness_ - 8 * static_cast<double>(packet.data.size()) + refill_;
  hm::Bytes filler;
  if (parameters_.is_constant && left > capacity_)
    filler =
        hm::filler_data(packet.temporal_id, static_cast<std::int64_t>(std::ceil((left - capacity_) / 8)));
  fullness_ = std::min(left - 8 * static_cast<double>(filler.size()), capacity_);
  return filler;
}

}  // namespace wavetile::encoder

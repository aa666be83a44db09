// What one QP means for quantisation and for the trade between distortion and rate.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "hm/base/parameters.hpp"
#include "hm/cabac/contexts.hpp"

namespace wavetile::hm {

/// SSE / lambda + rate, in the unit of Bits. Blocks of different QP compare fairly in it.
using Cost = std::int64_t;
inline constexpr Cost kNoCost = Cost{1} << 60;

struct Rd {
  Cost distortion = 0;
  Cost bits = 0;

  [[nodiscard]] Cost cost() const { return distortion + bits; }
  Rd& operator+=(const Rd& other) {
    distortion += other.distortion;
    bits += other.bits;
    return *this;
  }
};

struct QuantStep {
  int qp_per = 0;                          ///< qP / 6, with the bit depth's offset
  int inverse_scale = 0;                   ///< levelScale << qp_per
  std::int64_t lambda = 0;                 ///< SSE per bit, in 1/256
  std::array<std::uint16_t, 16> scales{};  ///< the forward scale, once for each coefficient of a group
};

class RdScale {
 public:
  RdScale() = default;
  /// `lambda` is for distortion at 8 bits.
  RdScale(const Sps& sps, const Pps& pps, const SliceHeader& header, int qp, double lambda, bool lossless);

  [[nodiscard]] Cost distortion(int component, std::int64_t sse) const {
    return (std::min(sse, sse_limit_) * weights_[component]) >> 16;
  }
  /// A rate in the unit of SAD and SATD.
  [[nodiscard]] std::uint32_t as_sad(Bits bits) const { return (std::uint64_t{sad_lambda} * bits) >> 20; }
  [[nodiscard]] Cost sad_as_cost(std::int64_t sad) const { return (sad * sad_weight_) >> 8; }

  int qp = 0;
  std::uint32_t sad_lambda = 0;  ///< SAD per bit, in 1/256
  std::array<QuantStep, 3> steps;

 private:
  std::array<std::int64_t, 3> weights_{};
  std::int64_t sad_weight_ = 0;
  std::int64_t sse_limit_ = 0;
};

}  // namespace wavetile::hm

// The three things that syntax can be sent to: an estimate, an adapting count, and the arithmetic coder.
// Each has bin(context, value) and bypass(value, count), with count at most 32.
#pragma once

#include <bit>
#include <cassert>
#include <cstdint>
#include <vector>

#include "hm/cabac/contexts.hpp"

namespace wavetile::hm {

/// Prices bins with contexts held still, so that trying a candidate leaves nothing to undo.
struct BitEstimator {
  const Contexts& contexts;
  Bits bits = 0;

  void bin(int context, bool value) { bits += contexts.cost(context, value); }
  void bypass(std::uint32_t /*value*/, int count) { bits += count * kOneBit; }
};

struct BitCounter {
  Contexts& contexts;
  Bits bits = 0;

  void bin(int context, bool value) {
    bits += contexts.cost(context, value);
    contexts.update(context, value);
  }
  void bypass(std::uint32_t /*value*/, int count) { bits += count * kOneBit; }
};

/// rangeTabLps, by state and quarter of the range.
extern const std::uint8_t kLpsRange[64][4];

/// 9.3.4.3, seen from the encoder.
class CabacWriter {
 public:
  Contexts contexts;
  std::int64_t bins = 0;  ///< coded so far

  void bin(int context, bool value) {
    ++bins;
    const unsigned state = contexts.state(context);
    const std::uint32_t lps = kLpsRange[state >> 1][(range_ >> 6) & 3];
    const std::uint32_t mps = range_ - lps;
    const std::uint32_t is_lps = -((state ^ unsigned{value}) & 1);  // a mask: no branch to mispredict
    contexts.update(context, value);
    low_ += mps & is_lps;
    range_ = mps ^ ((mps ^ lps) & is_lps);
    renormalise();
  }
  void bypass(std::uint32_t value, int count) {
    assert(count >= 0 && count <= 32 && std::uint64_t{value} >> count == 0);
    bins += count;
    low_ = (low_ << count) + std::uint64_t{value} * range_;
    advance(count);
  }
  /// A terminating bin of zero.
  void go_on() {
    ++bins;
    range_ -= 2;
    renormalise();
  }
  /// Codes a terminating one and the alignment that follows, returns the bytes, and starts afresh.
  std::vector<std::uint8_t> finish();
  /// The bits so far, with the fraction that the narrowed range stands for. Only differences mean anything.
  [[nodiscard]] double position() const;
  /// Hands over the first bytes, as far as no carry can reach them. The writer is then cheap to copy.
  std::vector<std::uint8_t> take_settled();

 private:
  static constexpr int kRangeBits = 9;

  void renormalise() {
    const int shift = std::countl_zero(range_) - (32 - kRangeBits);
    range_ <<= shift;
    low_ <<= shift;
    advance(shift);
  }
  void advance(int shift) {
    pending_ += shift;
    if (pending_ >= 16) emit_bytes();
  }
  void emit_bytes();

  std::uint64_t low_ = 0;  ///< pending_ + kRangeBits bits, and a carry above them
  std::uint32_t range_ = 510;
  int pending_ = 0;
  std::vector<std::uint8_t> bytes_;
};

}  // namespace wavetile::hm

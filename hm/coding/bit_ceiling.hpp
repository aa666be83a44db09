// Rate control within a picture: later CTUs get a higher QP if the picture is heading past its room.
#pragma once

#include <vector>

#include "hm/base/layout.hpp"

namespace wavetile::hm {

/// Bits of some CTUs.
struct Spending {
  double spent = 0;
  double plain = 0;     ///< what they would have taken with no rise of their QP
  double foreseen = 0;  ///< what rate control expected that to be

  Spending& operator+=(const Spending& other);
};

/// A CTU hears only of those that the wavefront has certainly finished: to its left, and in each row above
/// one more to the right. So the stream is the same at any thread count. Each tile has its share of the room.
class BitCeiling {
 public:
  /// `foreseen` is by CTU, and `halving` the steps of QP that halve a size.
  BitCeiling(const Layout& layout, std::vector<double> foreseen, double most_bits, double halving);

  /// The steps by which this CTU's QP must rise.
  [[nodiscard]] int rise_at(const CtuSite& site) const;
  void record(const CtuSite& site, double bits, int rise);
  /// Of the finished picture: the one rise that would have given it the same size.
  [[nodiscard]] double mean_rise() const;

 private:
  const Layout& layout_;
  std::vector<double> foreseen_;
  std::vector<double> foreseen_by_tile_;
  double headroom_;  ///< the most bits for each that is foreseen
  double halving_;
  std::vector<Spending> row_sums_;  ///< by CTU: from the start of its row in its tile, with itself
};

}  // namespace wavetile::hm

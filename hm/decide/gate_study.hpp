// Gathers the samples that gates are fitted to. A studied CU is rehearsed once for each gate that it meets,
// with that gate's answer reversed, so a sample tells what the step is worth when the rest goes as usual.
#pragma once

#include <functional>
#include <span>

#include "hm/base/geometry.hpp"
#include "hm/coding/gates.hpp"
#include "hm/transform/rd_scale.hpp"

namespace wavetile::hm {

class GateStudy {
 public:
  struct Outcome {
    Cost cost;
    std::int64_t nanoseconds;
  };
  /// Decides a CU, and puts back all that the next decision of it depends on.
  using Rehearsal = std::function<Outcome(GateLog&)>;

  /// One CU in `interval` is studied.
  explicit GateStudy(int interval) : interval_(interval) {}

  /// Adds the CU's samples, if it is one of those studied and no rehearsal is under way.
  void study(const Square& area, int poc, const Rehearsal& rehearse);
  /// A change inside a CU's quarters counts only as far as it changes the better of the CU's two choices.
  /// The quarters' samples are those from number `first`.
  void weigh_quarters(std::size_t first, Cost whole, Cost split);

  std::vector<GateSample> samples;

 private:
  int interval_;
  bool is_rehearsing_ = false;
};

}  // namespace wavetile::hm

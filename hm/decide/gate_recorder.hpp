// Gathers the samples that gates are fitted to. At a studied CU every step runs, whatever its gate says.
#pragma once

#include <algorithm>
#include <vector>

#include "hm/decide/gates.hpp"
#include "hm/picture/geometry.hpp"
#include "hm/search/stopwatch.hpp"
#include "hm/transform/rd_scale.hpp"

namespace wavetile::hm {

class GateRecorder {
 public:
  /// Without `samples`, nothing is studied.
  GateRecorder(std::vector<GateSample>* samples, const Square& area, int poc) : samples_(samples) {
    if (samples == nullptr) return;
    first_inside_ = samples->size();
    const std::uint32_t mixed = (area.x * 8191U + area.y * 131071U + area.log2_size * 77U + poc * 524287U) * 0x9e3779b1U;
    studies_ = mixed >> 30 == 0;
  }

  [[nodiscard]] bool studies() const { return studies_; }
  void note_skip(Cost cost) { skip_cost_ = cost; }

  template <class Step>
  void run(Gate gate, const Features& features, const Step& step) {
    std::int64_t nanoseconds = 0;
    {
      const Stopwatch stopwatch(&nanoseconds);
      costs_[count_] = step();
    }
    steps_[count_++] = {gate, 0, static_cast<std::int32_t>(nanoseconds), features};
  }

  /// `split_gain` is what the CU gained by splitting, which bounds the worth of any step inside it.
  void finish(Cost split_gain) {
    if (samples_ == nullptr) return;
    for (std::size_t i = first_inside_; i < samples_->size(); ++i) (*samples_)[i].saved = std::min((*samples_)[i].saved, in_sixteenths(split_gain));
    for (int i = 0; i < count_; ++i) {
      Cost others = skip_cost_;
      for (int k = 0; k < count_; ++k) {
        if (k != i && !follows_from(steps_[k].gate, steps_[i].gate)) others = std::min(others, costs_[k]);
      }
      if (others >= kNoCost) continue;
      Cost own = costs_[i];
      for (int k = 0; k < count_; ++k) {
        if (follows_from(steps_[k].gate, steps_[i].gate)) own = std::min(own, costs_[k]);
      }
      steps_[i].saved = in_sixteenths(others - own);
      samples_->push_back(steps_[i]);
    }
  }

 private:
  static std::int32_t in_sixteenths(Cost cost) { return static_cast<std::int32_t>(std::clamp<Cost>(cost >> 8, 0, 1 << 30)); }
  /// Whether a step only runs after another, and so counts as its gain.
  static bool follows_from(int later, int earlier) {
    return (later == kShapesGate && earlier == kSearchGate) || (later == kIntraSplitGate && earlier == kIntraGate);
  }

  std::vector<GateSample>* samples_;
  std::size_t first_inside_ = 0;
  bool studies_ = false;
  Cost skip_cost_ = kNoCost;
  int count_ = 0;
  std::array<Cost, kGateCount> costs_;
  std::array<GateSample, kGateCount> steps_;
};

}  // namespace wavetile::hm

// Gates say whether a step of a CU's decision is worth its time.
//
// A small integer network, fitted by scripts/tune/fit_gates.py to logged decisions, estimates the step's
// yield: the share of the stream's bits that it saves, over the share of the time that it takes. A step runs
// if its yield reaches the preset's threshold.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "hm/dsp/network.hpp"

namespace wavetile::hm {

enum Gate : std::uint8_t {
  kMergeGate,        ///< price one more merge candidate
  kSearchGate,       ///< search the whole CU's motion
  kShapeGate,        ///< search one more partition into two PUs
  kReferenceGate,    ///< search a PU in one more reference picture
  kWalkGate,         ///< search whole samples, beyond the vectors that are known
  kDiamondGate,      ///< look far around a PU's best start
  kFractionGate,     ///< refine a vector to quarter samples
  kNeighboursGate,   ///< try the neighbours of a refined vector
  kPairGate,         ///< refine one vector of a bi-prediction against the other
  kMotionGate,       ///< predict the motion that a search has found
  kResidualGate,     ///< code a prediction's residual
  kTuSplitGate,      ///< try a deeper transform tree for the best inter candidate
  kIntraGate,        ///< rank the intra modes in an inter picture
  kIntraCodeGate,    ///< code the best of them
  kIntraModeGate,    ///< code one more intra mode
  kIntraTuGate,      ///< try a deeper transform tree for an intra mode
  kNxNGate,          ///< try four intra PUs
  kWholeIntraGate,   ///< try this size in an intra picture
  kIntraSplitGate,   ///< try four smaller CUs in an intra picture
  kSplitGate,        ///< try four smaller CUs in an inter picture
  kNextQuarterGate,  ///< go on with a split
  kGateCount,
};

/// What is known of a CU so far. Costs, and differences between them, enter through log_scale().
enum Feature : std::uint8_t {
  kSize,
  kQp,
  kQpAboveBase,
  kThreshold,  ///< what a step is worth depends on which others will run
  kRank,
  kActivity,
  kCoherence,  ///< how much the gradients agree on one direction
  kLeftSize,
  kAboveSize,
  kSkippedNeighbours,
  kIntraNeighbours,
  kParentCost,  ///< this CU's share of its parent's cost as one CU
  kParentKind,
  kParentGain,  ///< the parent's kGainOverParent
  kParentLead,
  kEarlierSiblings,
  kLead,  ///< of those siblings over their share
  kBestCost,
  kBestBits,
  kBestKind,
  kBestSatd,
  kGainOverSkip,
  kGainOverMerge,
  kGainOverParent,
  kMergeSpread,  ///< from the best merge candidate to the worst
  kMergeCount,
  kMergeIsBi,
  kVectorLength,
  kSeedDistance,  ///< from the best merge candidate
  kWorstQuarter,
  kBestQuarter,
  kMoveGain,         ///< what moving the best prediction a little is expected to gain
  kQuarterMoveGain,  ///< what moving each quarter on its own would add to that
  kChromaError,
  kFieldSplitGain,  ///< what the motion field gains by quarters
  kFieldSpread,     ///< how far their vectors are from that of the whole
  kTableCost,
  kTableSplitGain,
  kTableShapeGain,
  kTableDeepGain,
  kFeatureCount,
};

/// What only one gate is told, at the place that asks it.
inline constexpr int kClueCount = 6;
using Clues = std::array<int, kClueCount>;

/// Features and then clues, each plus 128.
using GateInputs = std::array<std::uint8_t, kNetworkInputs>;
static_assert(kFeatureCount + kClueCount <= kNetworkInputs);

/// About 8 * log2(1 + bits) for a cost in 1/4096 bit, with the cost's sign.
constexpr int log_scale(std::int64_t cost) {
  const auto value = static_cast<std::uint64_t>(cost < 0 ? -cost : cost) + 4096;
  const int top = 63 - std::countl_zero(value);
  const int magnitude = 8 * (top - 12) + static_cast<int>((value >> (top - 3)) & 7);
  return cost < 0 ? -magnitude : magnitude;
}

constexpr int log_of_count(int count) { return log_scale(std::int64_t{4096} * count); }

/// Thresholds are 16 * log2 of a yield. Every step passes this one.
inline constexpr int kAlways = -1000;

/// How readily the gates open.
struct GatePolicy {
  int threshold = kAlways;  ///< a step runs where its gate expects at least this yield
  int most_error = 24;      ///< bits' worth of distortion for each sample, above which all gates are open
  /// Added to a gate's yield, for what its step gives to later CUs and pictures, which no sample shows.
  std::array<int, kGateCount> bonus = [] {
    std::array<int, kGateCount> all{};
    all[kSearchGate] = 8;  // the quarters and the neighbours start from its vectors
    return all;
  }();
};
inline constexpr GatePolicy kOpenGates;

/// One answer of a gate, and what the other answer would have meant.
struct GateSample {
  std::int32_t extra_cost = 0;         ///< of the CTU, in 1/16 bit
  std::int32_t extra_nanoseconds = 0;  ///< by counted work
  Gate gate{};
  bool was_open = false;
  GateInputs inputs{};
};

/// The gates that one CU meets, for a study.
struct GateLog {
  int reversed = -1;  ///< the number of the one that is to give the other answer
  std::vector<GateSample> met;
};

class CuGates {
 public:
  using Evaluate = int(const Network&, const std::uint8_t*);

  CuGates(Evaluate* evaluate, const GatePolicy& policy, GateLog* log = nullptr)
      : evaluate_(evaluate), policy_(policy), log_(log) {
    inputs_.fill(as_input(0));
  }

  [[nodiscard]] int operator[](Feature feature) const { return inputs_[feature] - as_input(0); }
  void set(Feature feature, int value) { inputs_[feature] = as_input(value); }
  /// Every gate is open from now on, or no longer.
  void force(bool is_forced) { is_forced_ = is_forced; }

  bool pass(Gate gate, const Clues& clues = {}) {
    return is_forced_ || policy_.threshold == kAlways || ask(gate, clues);
  }
  /// 16 * log2 of the yield.
  int expected_yield(Gate gate, const Clues& clues);

 private:
  static std::uint8_t as_input(int value) {
    return static_cast<std::uint8_t>(std::clamp(value, -127, 127) + 128);
  }
  bool ask(Gate gate, const Clues& clues);

  Evaluate* evaluate_;
  const GatePolicy& policy_;
  bool is_forced_ = false;
  GateLog* log_;
  GateInputs inputs_;
};

}  // namespace wavetile::hm

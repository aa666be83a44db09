// What a motion costs a PU: the SATD of its prediction, and the rate of its vectors.
#pragma once

#include <memory>

#include "hm/decide/ctu_scope.hpp"
#include "hm/predict/inter_prediction.hpp"
#include "hm/predict/motion_candidates.hpp"

namespace wavetile::hm {

/// The PUs of a CTU try the same few motions again and again, across shapes and depths. So SATDs are kept
/// by motion and 8x8 block, and most are looked up. Forgetting one costs time, never a different result.
template <class Pixel>
class MotionCost {
 public:
  void start(const CtuScope<Pixel>& scope) {
    scope_ = &scope;
    predictor.start(scope.picture);
    for (const std::uint16_t slot : std::span(used_).first(used_count_)) entries_[slot].known = 0;
    used_count_ = 0;
  }

  std::uint32_t operator()(const Rect& part, const MotionKey& key) {
    const Dsp<Pixel>& dsp = scope_->dsp;
    if (!scope_->effort.hadamard || ((part.width | part.height) & 7) != 0) {
      const auto& measure = scope_->effort.hadamard ? dsp.satd : dsp.sad;
      return measure[part.width](scope_->source(0, part.x, part.y), predict(part, key), part.height);
    }
    const int columns = part.width / 8;
    const int rows = part.height / 8;
    const int first = (part.y & 56) + (part.x & 56) / 8;
    const std::uint64_t wanted = ((0x0101010101010101ULL >> (64 - 8 * rows)) * ((1U << columns) - 1))
                                 << first;
    const int slot = claim(key);
    std::uint32_t* blocks = values_[slot].data() + first;
    if ((wanted & ~entries_[slot].known) != 0) {
      dsp.satd_blocks[part.width](scope_->source(0, part.x, part.y), predict(part, key), part.height, blocks);
      entries_[slot].known |= wanted;
    }
    std::uint32_t sum = 0;
    for (int row = 0; row < rows; ++row, blocks += 8) {
#pragma GCC unroll 1
      for (int column = 0; column < columns; ++column) sum += blocks[column];
    }
    return sum;
  }

  InterPredictor<Pixel> predictor;

 private:
  static constexpr int kLog2Slots = 10;
  static constexpr int kSlots = 1 << kLog2Slots;

  struct Entry {
    MotionKey key;
    std::uint64_t known = 0;  ///< 8x8 blocks, in raster order
  };

  int claim(const MotionKey& key) {
    const std::uint64_t mixed = std::bit_cast<std::uint64_t>(key.mv) * 0x9e3779b97f4a7c15 +
                                std::bit_cast<std::uint32_t>(key.picture) * 0xc2b2ae3d27d4eb4f;
    const auto slot = static_cast<int>(mixed >> (64 - kLog2Slots));
    Entry& entry = entries_[slot];
    if (entry.known == 0) used_[used_count_++] = slot;
    if (!(entry.key == key)) entry = {key, 0};
    return slot;
  }

  BlockView<const Pixel> predict(const Rect& part, const MotionKey& key) {
    if (!key.is_bi() && ((key.mv[0].x | key.mv[0].y) & 3) == 0)
      return predictor.samples(key.picture[0], 0, part, key.mv[0]);
    const BlockView<Pixel> to{prediction_, part.width};
    predictor.luma(to, part, key);
    return to;
  }

  const CtuScope<Pixel>* scope_ = nullptr;
  std::array<Entry, kSlots> entries_{};
  std::array<std::array<std::uint32_t, 64>, kSlots> values_;
  std::array<std::uint16_t, kSlots> used_{};
  int used_count_ = 0;
  alignas(64) Pixel prediction_[kMaxCtuSize * kMaxCtuSize + 64];
};

/// The rate of a vector against the better of its two predictors.
class MvRate {
 public:
  MvRate() = default;
  MvRate(const Contexts& contexts, const RdScale& scale) : scale_(&scale) {
    const Bits not_zero = contexts.cost(ctx::kMvdGreater0, true) + kOneBit;
    by_length_ = {contexts.cost(ctx::kMvdGreater0, false), not_zero + contexts.cost(ctx::kMvdGreater1, false),
                  not_zero + contexts.cost(ctx::kMvdGreater1, true)};
    flag_ = {contexts.cost(ctx::kMvpFlag, false), contexts.cost(ctx::kMvpFlag, true)};
  }

  [[nodiscard]] Bits bits(Mv mv, const Predictors& predictors, int index) const {
    return component(mv.x - predictors[index].x) + component(mv.y - predictors[index].y) + flag_[index];
  }
  [[nodiscard]] int best_index(Mv mv, const Predictors& predictors) const {
    return bits(mv, predictors, 1) < bits(mv, predictors, 0) ? 1 : 0;
  }
  [[nodiscard]] Bits flag(int index) const { return flag_[index]; }
  /// In the unit of SAD.
  [[nodiscard]] std::uint32_t operator()(Mv mv, const Predictors& predictors) const {
    return scale_->as_sad(std::min(bits(mv, predictors, 0), bits(mv, predictors, 1)));
  }

 private:
  [[nodiscard]] Bits component(int difference) const {
    const auto magnitude = static_cast<unsigned>(std::abs(difference));
    return by_length_[std::min(magnitude, 2U)] + 2 * kOneBit * highest_bit(magnitude | 1);
  }

  const RdScale* scale_ = nullptr;
  std::array<Bits, 3> by_length_{};
  std::array<Bits, 2> flag_{};
};

}  // namespace wavetile::hm

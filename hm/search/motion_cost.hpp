// What a motion costs a PU: the SATD of its prediction, and the rate of its vectors.
#pragma once

#include "hm/predict/inter_prediction.hpp"
#include "hm/predict/motion_candidates.hpp"
#include "hm/search/ctu_scope.hpp"
#include "hm/search/satd_memo.hpp"

namespace wavetile::hm {

template <class Pixel>
class MotionCost {
 public:
  void start(const CtuScope<Pixel>& scope) {
    scope_ = &scope;
    predictor.start(scope.picture, scope.work);
    memo_.forget();
    kept_count_ = 0;
    last_key_ = {};
  }

  std::uint32_t operator()(const Rect& part, MotionKey key) {
    ++scope_->work[kMotionsPriced];
    if (!uses_satd() || ((part.width | part.height) & 7) != 0) {
      const auto& measure = uses_satd() ? scope_->dsp.satd : scope_->dsp.sad;
      return measure[part.width](scope_->source(0, part.x, part.y),
                                 predict(part, key, {scratch_, part.width}), part.height);
    }
    Entry& entry = memo_.find(key);
    if (!entry.measured.covers(part)) measure(entry, part, predict(part, key, {scratch_, part.width}));
    return memo_.sum(entry, part);
  }

  /// The same, for a motion that is likely to be coded: its prediction is kept too, while there is room.
  std::uint32_t keeping(const Rect& part, MotionKey key) {
    if (!uses_satd()) return (*this)(part, key);
    ++scope_->work[kMotionsPriced];
    Entry& entry = memo_.find(key);
    if (entry.measured.covers(part)) return memo_.sum(entry, part);
    if (entry.note.samples == nullptr && kept_count_ < kKept) entry.note.samples = kept_[kept_count_++];
    if (entry.note.samples == nullptr) return (*this)(part, key);
    predictor.luma(kept_samples(entry, part), part, key);
    entry.note.blocks.add(part);
    measure(entry, part, kept_samples(entry, part));
    return memo_.sum(entry, part);
  }

  /// The sum of what the 8x8 blocks of a square cost above `floor`.
  std::int64_t above(const Rect& square, MotionKey key, std::int64_t floor) {
    Entry& entry = memo_.find(key);
    if (!entry.measured.covers(square))
      measure(entry, square, predict(square, key, {scratch_, square.width}));
    return memo_.sum_above(entry, square, static_cast<int>(floor));
  }

  /// Valid until the next call.
  BlockView<const Pixel> luma(const Rect& part, MotionKey key) {
    if (((part.width | part.height) & 7) == 0) {
      if (const Entry& entry = memo_.find(key); entry.note.blocks.covers(part))
        return kept_samples(entry, part);
    }
    return predict(part, key, {scratch_, part.width});
  }

  /// Whether a price is there for the asking.
  [[nodiscard]] bool knows(const Rect& part, MotionKey key) const {
    return ((part.width | part.height) & 7) == 0 && memo_.knows(key, part);
  }

  /// For rehearsals: returns a function that makes it forget all that it learns from now on.
  auto checkpoint() {
    return [this, restore = memo_.checkpoint(), kept = kept_count_] {
      restore();
      kept_count_ = kept;
    };
  }

  void predict_luma(BlockView<Pixel> to, const Rect& part, MotionKey key) {
    if (((part.width | part.height) & 7) == 0) {
      const Entry& entry = memo_.find(key);
      if (entry.note.blocks.covers(part))
        return scope_->dsp.copy[part.width](to, kept_samples(entry, part), part.height);
    }
    predictor.luma(to, part, key);
  }

  InterPredictor<Pixel> predictor;

 private:
  static constexpr int kKept = 16;
  static constexpr int kArea = kMaxCtuSize * kMaxCtuSize;

  struct KeptPrediction {
    BlockSet blocks;
    Pixel* samples = nullptr;
  };
  using Entry = typename SatdMemo<KeptPrediction>::Entry;

  [[nodiscard]] bool uses_satd() const { return scope_->effort.search.by_satd; }
  static BlockView<Pixel> kept_samples(const Entry& entry, const Rect& part) {
    return BlockView<Pixel>{entry.note.samples, kMaxCtuSize}.at(part.x & 63, part.y & 63);
  }

  void measure(Entry& entry, const Rect& part, BlockView<const Pixel> prediction) {
    scope_->dsp.satd_blocks[part.width](scope_->source(0, part.x, part.y), prediction, part.height,
                                        memo_.room_for(entry, part));
  }

  BlockView<const Pixel> predict(const Rect& part, MotionKey key, BlockView<Pixel> to) {
    if (!key.is_bi() && ((key.mv(0).x | key.mv(0).y) & 3) == 0 && !predictor.is_weighted(key))
      return predictor.samples(key.picture(0), part, key.mv(0));
    if (key != last_key_ || part != last_part_) predictor.luma(to, part, key);
    last_key_ = key;
    last_part_ = part;
    return to;
  }

  const CtuScope<Pixel>* scope_ = nullptr;
  MotionKey last_key_;
  Rect last_part_;
  int kept_count_ = 0;
  SatdMemo<KeptPrediction> memo_;
  alignas(64) Pixel kept_[kKept][kArea + 64];
  alignas(64) Pixel scratch_[kArea + 64];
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
  [[nodiscard]] Bits bits(Mv mv, const Predictors& predictors) const {
    return std::min(bits(mv, predictors, 0), bits(mv, predictors, 1));
  }
  [[nodiscard]] int best_index(Mv mv, const Predictors& predictors) const {
    return bits(mv, predictors, 1) < bits(mv, predictors, 0) ? 1 : 0;
  }
  /// Sets how the PU's vector of one list is coded. A scaled predictor can lie anywhere, but the standard
  /// takes the sum modulo 2^16, as Mv does.
  void choose_predictor(PredictionUnit& pu, int list, const Predictors& predictors) const {
    pu.mvp_idx[list] = best_index(pu.motion.mv[list], predictors);
    if (predictors[pu.mvp_idx[list]] == kForeignPredictor) pu.mvp_idx[list] ^= 1;
    pu.mvd[list] = pu.motion.mv[list] - predictors[pu.mvp_idx[list]];
  }
  [[nodiscard]] Bits flag(int index) const { return flag_[index]; }
  /// In the unit of SAD.
  [[nodiscard]] std::uint32_t operator()(Mv mv, const Predictors& predictors) const {
    return scale_->as_sad(bits(mv, predictors));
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

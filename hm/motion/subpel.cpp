// 24 PUs cover each sample, and most of them try the same vectors. So distortion is measured per 8x8 cell for
// a whole round of candidates, remembered, and summed per PU.
#include "hm/motion/subpel.hpp"

#include "hm/base/prediction_units.hpp"
#include "hm/motion/search_plan.hpp"

namespace wavetile::hm {
namespace {

constexpr int kCell = 8;
constexpr int kCellsAcross = kMaxCtuSize / kCell;
constexpr int kCandidates = 9;
constexpr Mv kDirections[kCandidates] = {{0, 0}, {-1, -1}, {0, -1}, {1, -1}, {-1, 0},
                                         {1, 0}, {-1, 1},  {0, 1},  {1, 1}};

/// The distortion of each candidate around one vector.
using Round = std::array<std::uint32_t, kCandidates>;

/// One step size's rounds for a CTU's cells, with a direct-mapped memory of recent ones.
template <class Pixel>
class CellRounds {
 public:
  CellRounds(const Dsp<Pixel>& dsp, const Refinement<Pixel>& refinement, int step)
      : dsp_(dsp), task_(refinement), measure_(refinement.hadamard ? dsp.satd : dsp.sad), step_(step) {}

  /// For the PU's part of the picture.
  Round sum(const PuArea& pu, Mv middle) {
    const int right = std::min(pu.x + pu.width, task_.source.width);
    const int bottom = std::min(pu.y + pu.height, task_.source.height);
    const bool by_cell = (pu.x | pu.y | right | bottom) % kCell == 0;
    const int size = by_cell ? kCell : 4;
    Round total{};
    for (int y = pu.y; y < bottom; y += size) {
      for (int x = pu.x; x < right; x += size) {
        const Slot& cell = measured(x & -kCell, y & -kCell, middle, by_cell);
        const Round& part = by_cell ? cell.whole : cell.blocks[(y & 4) / 2 + (x & 4) / 4];
        for (int i = 0; i < kCandidates; ++i) total[i] += part[i];
      }
    }
    return total;
  }

 private:
  static constexpr int kSlotsAcross = 4;

  struct Slot {
    Mv middle;
    bool has_whole = false;
    bool has_blocks = false;
    Round whole;
    Round blocks[4];  ///< 4x4, in raster order
  };

  const Slot& measured(int x, int y, Mv middle, bool whole) {
    // Middles are multiples of twice the step, which for steps 1 and 2 is 1 << step.
    const auto hash = [&](int component) { return (component >> step_) & (kSlotsAcross - 1); };
    Slot& slot = slots_[hash(middle.y)][hash(middle.x)][y / kCell][x / kCell];
    if (slot.middle != middle) slot.has_whole = slot.has_blocks = false;
    if (!(whole ? slot.has_whole : slot.has_blocks)) measure(slot, x, y, middle, whole);
    return slot;
  }

  /// Small PUs come first, and large ones tend to follow them; so a cell's blocks bring its whole along.
  void measure(Slot& slot, int x, int y, Mv middle, bool only_whole) const {
    const auto source = BlockView<const Pixel>{task_.source.samples, task_.source.stride}.at(x, y);
    const auto reference = BlockView<const Pixel>{task_.reference, task_.source.stride}.at(x, y);
    Pixel samples[kCandidates * kCell * kCell + 32];  // Dsp may read 32 bytes past a row
    const BlockView<Pixel> predictions{samples, kCell};
    for (int i = 0; i < kCandidates; ++i) {
      const Mv mv = middle + kDirections[i] * step_;
      dsp_.luma[kCell](predictions.at(0, i * kCell), reference.at(mv.x >> 2, mv.y >> 2), kCell, mv.x & 3,
                       mv.y & 3);
    }
    for (int i = 0; i < kCandidates; ++i) {
      const BlockView<const Pixel> prediction = predictions.at(0, i * kCell);
      slot.whole[i] = measure_[kCell](source, prediction, kCell);
      for (int block = 0; !only_whole && block < 4; ++block) {
        const int left = 4 * (block % 2);
        const int top = 4 * (block / 2);
        slot.blocks[block][i] = measure_[4](source.at(left, top), prediction.at(left, top), 4);
      }
    }
    slot.middle = middle;
    slot.has_whole = true;
    slot.has_blocks = !only_whole;
  }

  const Dsp<Pixel>& dsp_;
  const Refinement<Pixel>& task_;
  const decltype(Dsp<Pixel>::sad)& measure_;
  int step_;
  Slot slots_[kSlotsAcross][kSlotsAcross][kCellsAcross][kCellsAcross];
};

}  // namespace

template <class Pixel>
void refine_table(const Dsp<Pixel>& dsp, const Refinement<Pixel>& refinement, MotionTable& table) {
  for (const int step : {2, 1}) {
    CellRounds<Pixel> rounds(dsp, refinement, step);
    for (int entry = 0; entry < kTableSize; ++entry) {
      const Mv middle = table.mv[entry];
      const Round distortions = rounds.sum(kPredictionUnits[entry], middle);
      for (int i = 0; i < kCandidates; ++i) {
        const Mv mv = middle + kDirections[i] * step;
        const std::uint32_t cost =
            distortions[i] + rate_cost(refinement.lambda, mvd_bits(mv - refinement.centre));
        if (i == 0 || cost < table.cost[entry]) {
          table.cost[entry] = cost;
          table.mv[entry] = mv;
        }
      }
    }
  }
}

WAVETILE_INSTANTIATE_FUNCTION(refine_table);

}  // namespace wavetile::hm

// 24 PUs cover each sample, and most of them try the same vectors. So distortion is measured per 8x8 cell and
// vector, remembered, and summed per PU.
#include "hm/table/subpel.hpp"

#include "hm/table/prediction_units.hpp"
#include "hm/table/search_plan.hpp"

namespace wavetile::hm {
namespace {

constexpr int kCell = 8;
constexpr int kCellsAcross = kMaxCtuSize / kCell;

/// The distortions of a CTU's cells, with a direct-mapped memory of recent vectors for each.
template <class Pixel>
class CellDistortions {
 public:
  CellDistortions(const Dsp<Pixel>& dsp, const Refinement<Pixel>& refinement)
      : dsp_(dsp), task_(refinement), measure_(refinement.hadamard ? dsp.satd : dsp.sad) {}

  /// Of a rectangle inside the picture.
  std::uint32_t sum(const PredictionUnit& pu, Mv mv) {
    const bool by_cell = pu.width % kCell == 0 && pu.height % kCell == 0;
    std::uint32_t total = 0;
    for (int y = pu.y & -kCell; y < pu.y + pu.height; y += kCell) {
      for (int x = pu.x & -kCell; x < pu.x + pu.width; x += kCell) {
        if (by_cell) {
          total += whole(x, y, mv);
          continue;
        }
        const std::uint16_t* block = blocks(x, y, mv);
        const bool left = x >= pu.x;
        const bool right = x + kCell <= pu.x + pu.width;
        if (y >= pu.y) total += (left ? block[0] : 0) + (right ? block[1] : 0);
        if (y + kCell <= pu.y + pu.height) total += (left ? block[2] : 0) + (right ? block[3] : 0);
      }
    }
    return total;
  }

 private:
  /// Vectors less than two samples apart never share a slot.
  static constexpr int kSlotsAcross = 8;
  static constexpr std::uint32_t kUnknown = ~0U;

  struct Slot {
    Mv mv;
    std::uint32_t whole = kUnknown;
    bool has_blocks = false;
    std::uint16_t blocks[4] = {};
  };

  Slot& slot(int x, int y, Mv mv) {
    const int vector = (mv.y & (kSlotsAcross - 1)) * kSlotsAcross + (mv.x & (kSlotsAcross - 1));
    Slot& found = slots_[vector][y / kCell * kCellsAcross + x / kCell];
    if (found.mv != mv) found = {mv};
    return found;
  }

  BlockView<const Pixel> source(int x, int y) const {
    return {task_.source.samples + y * task_.source.stride + x, task_.source.stride};
  }

  BlockView<const Pixel> predict(int x, int y, Mv mv) {
    const BlockView<const Pixel> reference{task_.reference, task_.source.stride};
    dsp_.luma[kCell]({prediction_, kCell}, reference.at(x + (mv.x >> 2), y + (mv.y >> 2)), kCell, mv.x & 3,
                     mv.y & 3);
    return {prediction_, kCell};
  }

  std::uint32_t whole(int x, int y, Mv mv) {
    Slot& known = slot(x, y, mv);
    if (known.whole == kUnknown) known.whole = measure_[kCell](source(x, y), predict(x, y, mv), kCell);
    return known.whole;
  }

  /// The cell's four 4x4 blocks, in raster order.
  const std::uint16_t* blocks(int x, int y, Mv mv) {
    Slot& known = slot(x, y, mv);
    if (known.has_blocks) return known.blocks;
    const BlockView<const Pixel> prediction = predict(x, y, mv);
    for (int i = 0; i < 4; ++i) {
      const int dx = 4 * (i % 2);
      const int dy = 4 * (i / 2);
      known.blocks[i] = static_cast<std::uint16_t>(measure_[4](source(x + dx, y + dy), prediction.at(dx, dy), 4));
    }
    known.has_blocks = true;
    return known.blocks;
  }

  const Dsp<Pixel>& dsp_;
  const Refinement<Pixel>& task_;
  const decltype(Dsp<Pixel>::sad)& measure_;
  Slot slots_[kSlotsAcross * kSlotsAcross][kCellsAcross * kCellsAcross];
  Pixel prediction_[kCell * kCell + 32] = {};  // Dsp may read 32 bytes past a row
};

}  // namespace

template <class Pixel>
void refine_table(const Dsp<Pixel>& dsp, const Refinement<Pixel>& refinement, MotionTable& table) {
  CellDistortions<Pixel> distortions(dsp, refinement);
  for (int i = 0; i < kTableSize; ++i) {
    PredictionUnit pu = kPredictionUnits[i];
    pu.width = std::min(pu.width, refinement.source.width - pu.x);
    pu.height = std::min(pu.height, refinement.source.height - pu.y);
    const bool inside = pu.width > 0 && pu.height > 0;
    const auto price = [&](Mv mv) {
      return (inside ? distortions.sum(pu, mv) : 0) + rate_cost(refinement.lambda, mvd_bits(mv - refinement.centre));
    };

    table.cost[i] = price(table.mv[i]);
    for (const int step : {2, 1}) {
      const Mv middle = table.mv[i];
      for (const Mv direction : {Mv(-1, -1), {0, -1}, {1, -1}, {-1, 0}, {1, 0}, {-1, 1}, {0, 1}, {1, 1}}) {
        const Mv mv = middle + direction * step;
        if (const std::uint32_t cost = price(mv); cost < table.cost[i]) {
          table.cost[i] = cost;
          table.mv[i] = mv;
        }
      }
    }
  }
}

template void refine_table(const Dsp<std::uint8_t>&, const Refinement<std::uint8_t>&, MotionTable&);
template void refine_table(const Dsp<std::uint16_t>&, const Refinement<std::uint16_t>&, MotionTable&);

}  // namespace wavetile::hm

#include "encoder/propagation.hpp"

#include <cmath>
#include <map>

#include "encoder/quality.hpp"

namespace wavetile::encoder {
namespace {

// A block's weight is one, plus the weights of the blocks that inherit its error, each by the share that it
// inherits. These constants were tuned for PSNR in random access.

/// A residual below this many quantiser steps goes uncoded, and leaves the reference's error in place.
constexpr float kUncodedResidual = 0.35F;
/// Of each reference of a bi-prediction: their errors partly cancel.
constexpr float kBiShare = 0.35F;
/// How far above the base QP a picture lies that nothing inherits from.
constexpr double kLeafOffset = 8;
/// Steps of QP for each doubling of the weight: of a picture, and of a block within it.
constexpr double kPictureStrength = 3;
constexpr float kBlockStrength = 2.2F;
/// How far a picture's QP moves from the GOP's cascade to what its weight suggests.
constexpr double kTrust = 0.5;
/// Chroma is seldom coded again, so it is inherited for longer than luma, and its QP falls further.
constexpr double kChromaStrength = 2;
constexpr double kMostChromaShift = 4;

/// `step` is the quantiser step of a block of weight one.
float inherited_share(const BlockCost& block, float weight, float step) {
  const float uncoded = kUncodedResidual * step * kUncodedResidual * step / weight;
  const float near_intra =
      block.best / (block.intra + 0.05F);  // close to one, the block may well not predict
  const float share =
      uncoded / (uncoded + block.best * block.best) * (1 - near_intra * near_intra * near_intra * near_intra);
  return block.lists == 3 ? kBiShare * share : share;
}

/// Adds `amount` to the four blocks that a block covers after moving by `mv`.
void spread(const BlockCosts& grid, int index, hm::Mv mv, float amount, std::vector<float>& weights) {
  constexpr int kLog2Unit = 6;  // a block, in quarter samples at half size
  constexpr int kUnit = 1 << kLog2Unit;
  const int x = index % grid.columns + (mv.x >> kLog2Unit);
  const int y = index / grid.columns + (mv.y >> kLog2Unit);
  for (int corner = 0; corner < 4; ++corner) {
    const int dx = corner & 1;
    const int dy = corner >> 1;
    if (x + dx < 0 || x + dx >= grid.columns || y + dy < 0 || y + dy >= grid.rows) continue;
    const int width = dx ? mv.x & (kUnit - 1) : kUnit - (mv.x & (kUnit - 1));
    const int height = dy ? mv.y & (kUnit - 1) : kUnit - (mv.y & (kUnit - 1));
    weights[(y + dy) * grid.columns + x + dx] +=
        amount * static_cast<float>(width * height) / (kUnit * kUnit);
  }
}

}  // namespace

void propagate(const Config& config, double base_qp, std::deque<Upcoming>& pictures) {
  std::map<std::int64_t, std::vector<float>> weights;
  for (const Upcoming& picture : pictures) weights[picture.plan.frame].assign(picture.costs.blocks.size(), 1);
  const double leaf_qp = base_qp + kLeafOffset;
  const auto leaf_step = static_cast<float>(std::exp2((leaf_qp - 4) / 6));

  for (auto picture = pictures.rbegin(); picture != pictures.rend(); ++picture) {
    const BlockCosts& costs = picture->costs;
    const std::vector<float>& own = weights[picture->plan.frame];
    const std::array<decltype(weights.end()), 2> targets = {weights.find(costs.references[0]),
                                                            weights.find(costs.references[1])};
    picture->block_shifts.resize(own.size());
    double sum = 0;
    for (int i = 0; i < std::ssize(own); ++i) {
      const BlockCost& block = costs.blocks[i];
      sum += picture->block_shifts[i] = std::log2(own[i]);
      if (block.lists == 0) continue;
      const float amount = own[i] * inherited_share(block, own[i], leaf_step);
      for (int list = 0; list < 2; ++list) {
        if ((block.lists >> list) & 1 && targets[list] != weights.end())
          spread(costs, i, block.mv[list], amount, targets[list]->second);
      }
    }
    const double mean = sum / static_cast<double>(own.size());
    for (float& shift : picture->block_shifts) shift = -kBlockStrength * (shift - static_cast<float>(mean));
    picture->chroma_shift =
        -static_cast<int>(std::lround(std::min(kChromaStrength * mean, kMostChromaShift)));
    picture->qp_shift =
        kTrust * (leaf_qp - kPictureStrength * mean - cascade_qp(config, picture->plan.entry, base_qp));
  }
}

}  // namespace wavetile::encoder

#include "encoder/propagation.hpp"

#include <cmath>
#include <cstdlib>
#include <map>

#include "encoder/quality.hpp"

namespace wavetile::encoder {
namespace {

float knob(const char* name, float value) {
  const char* text = std::getenv(name);
  return text ? std::atof(text) : value;
}
const float kNoise = knob("P_NOISE", 0.25F);
const float kIntraPower = knob("P_INTRA", 1);
const float kStrength = knob("P_STRENGTH", 2.5F);
const float kBlockStrength = knob("P_BLOCK", 2.5F);
const float kTrust = knob("P_TRUST", 0.5F);
const float kBiShare = knob("P_BI", 0.5F);
const float kLeaf = knob("P_LEAF", 8);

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
  const double leaf_qp = base_qp + kLeaf;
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
      const float noise = kNoise * leaf_step * kNoise * leaf_step / own[i];
      const float ratio = block.best / (block.intra + 0.05F);
      const float inherited = noise / (noise + block.best * block.best) * (1 - std::pow(ratio, kIntraPower));
      for (int list = 0; list < 2; ++list) {
        if ((block.lists >> list) & 1 && targets[list] != weights.end())
          spread(costs, i, block.mv[list], own[i] * inherited * (block.lists == 3 ? kBiShare : 1),
                 targets[list]->second);
      }
    }
    const double mean = sum / static_cast<double>(own.size());
    for (float& shift : picture->block_shifts) shift = -kBlockStrength * (shift - static_cast<float>(mean));
    picture->qp_shift =
        kTrust * (leaf_qp - kStrength * mean - cascade_qp(config, picture->plan.entry, base_qp));
  }
}

}  // namespace wavetile::encoder

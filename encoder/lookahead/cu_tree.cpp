#include "encoder/lookahead/cu_tree.hpp"

#include <cmath>
#include <map>

#include "encoder/planning/quality.hpp"
#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {
namespace {

// A block's weight is one, plus the weights of the blocks that inherit its error, each by the share that it
// inherits. Lambda should be inversely proportional to the weight, which makes three steps of QP for each
// doubling. The constants were fitted for PSNR in random access.

/// How far above the base QP a picture lies that nothing inherits from. Sizes are in its quantiser steps.
constexpr double kLeafOffset = 10.5;
/// A finer QP improves the coefficients of a reference above this size, and a block codes those of its
/// residual above that size again. Both sizes fall as the weight grows.
constexpr float kImprovedSize = 0.13F;
constexpr float kRecodedSize = 0.38F;
/// Of each reference of a bi-prediction: their errors partly cancel.
constexpr float kBiShare = 0.39F;
/// Steps of QP for each doubling of the weight: of a picture, and of a block within it.
constexpr double kPictureStrength = 2.8;
constexpr float kBlockStrength = 2.4F;
/// The share of what the last group in sight inherits that the unseen ones are trusted to.
constexpr float kPersistence = 0.7F;

/// The coefficients above `size`, with a soft edge.
float count_above(const Spectrum& spectrum, float size) {
  float count = 0;
  float energy = 0.5F;  // of a coefficient in the middle of its octave
  for (const std::uint8_t members : spectrum) {
    count += static_cast<float>(members) * energy / (energy + size * size);
    energy *= 4;
  }
  return count;
}

struct Inheritance {
  float share;     ///< of the error of each reference
  float activity;  ///< how much the block's own QP matters
};

/// A block inherits the coefficients that its reference improves, but for those that it codes again.
Inheritance inheritance_of(const BlockCost& block, float weight, float leaf_step) {
  const float root = std::sqrt(weight);
  const float recoded = count_above(block.residual, kRecodedSize * leaf_step / root);
  const float activity = std::sqrt((recoded + 0.2F) * std::sqrt(recoded + 0.2F));
  if (block.lists == 0) return {0, activity};
  const float improved = count_above(block.intra, kImprovedSize * leaf_step / (root * std::sqrt(root)));
  const float share = std::max(1 - recoded / (improved + 0.5F), 0.0F);
  return {block.lists == 3 ? kBiShare * share : share, activity};
}

/// Adds `amount` to the four blocks that a block covers after moving by `mv`.
void spread(const BlockCosts& grid, int column, int row, hm::Mv mv, float amount,
            std::vector<float>& weights) {
  const int log2_unit = grid.log2_size + 2;  // a block, in quarter samples
  const int unit = 1 << log2_unit;
  for (int corner = 0; corner < 4; ++corner) {
    const int dx = corner & 1;
    const int dy = corner >> 1;
    const int x = column + (mv.x >> log2_unit) + dx;
    const int y = row + (mv.y >> log2_unit) + dy;
    if (x < 0 || x >= grid.columns || y < 0 || y >= grid.rows) continue;
    const int width = dx ? mv.x & (unit - 1) : unit - (mv.x & (unit - 1));
    const int height = dy ? mv.y & (unit - 1) : unit - (mv.y & (unit - 1));
    weights[y * grid.columns + x] +=
        amount * static_cast<float>(width * height) / static_cast<float>(unit * unit);
  }
}

/// The log2 of some blocks' weights, averaged by their activity.
class MeanWeight {
 public:
  void add(float log2_weight, float activity) {
    sum_ += log2_weight * activity;
    activity_ += activity;
  }
  [[nodiscard]] float doublings() const { return sum_ / activity_; }

 private:
  float sum_ = 0;
  float activity_ = 0;
};

using Weights = std::map<std::int64_t, std::vector<float>>;  ///< by frame, then block

/// Hands a picture's weights on to its references, and sets its block shifts. Returns its mean weight.
MeanWeight pass_on(Upcoming& picture, float leaf_step, Weights& weights) {
  const BlockCosts& costs = picture.costs;
  const std::vector<float>& own = weights[picture.plan.frame];
  const std::array targets = {weights.find(costs.references[0]), weights.find(costs.references[1])};
  const int width = costs.columns << costs.log2_size;
  const int height = costs.rows << costs.log2_size;
  constexpr int kRegion = 32;
  const int log2_step = std::min(costs.log2_size, 5);  // larger blocks take one region each
  hm::Grid<MeanWeight, 5> regions(width, height);
  regions.fill({0, 0, width, height}, {});
  MeanWeight whole;
  for (int row = 0, i = 0; row < costs.rows; ++row) {
    for (int column = 0; column < costs.columns; ++column, ++i) {
      const BlockCost& block = costs.blocks[i];
      const auto [share, activity] = inheritance_of(block, own[i], leaf_step);
      const auto doublings = static_cast<float>(hm::portable::log2(own[i]));
      whole.add(doublings, activity);
      regions.at(column << log2_step, row << log2_step).add(doublings, activity);
      for (int list = 0; list < 2; ++list) {
        if ((block.lists >> list) & 1 && targets[list] != weights.end())
          spread(costs, column, row, block.mv[list], own[i] * share * costs.gains[list],
                 targets[list]->second);
      }
    }
  }
  picture.block_shifts = {width, height};
  for (int y = 0; y < height; y += kRegion) {
    for (int x = 0; x < width; x += kRegion)
      picture.block_shifts.at(x, y) =
          kBlockStrength *
          (whole.doublings() -
           regions.at(x >> (costs.log2_size - log2_step), y >> (costs.log2_size - log2_step)).doublings());
  }
  return whole;
}

/// Adds to the weights of the last picture in sight what the pictures after it will pass on: those of the
/// next group as much as those of its own, and the next anchor as much as it inherited itself.
void look_beyond(const Upcoming& picture, float leaf_step, std::vector<float>& weights) {
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const BlockCost& block = picture.costs.blocks[i];
    const float passed = weights[i] - block.visibility;
    const float weight = weights[i] + passed;
    const float stillness = passed / block.visibility / (0.3F * static_cast<float>(picture.group_size));
    const float share =
        picture.plan.is_intra() ? std::min(stillness, 1.0F) : inheritance_of(block, weight, leaf_step).share;
    weights[i] = weight / (1 - kPersistence * share);
  }
}

struct Cascade {
  double leaf_offset;
  double strength;
};

/// At high quality every picture is looked at closely, so the cascade flattens. Grain would pulse with any.
Cascade cascade_at(const Config& config, double base_qp) {
  if (config.tune == Tune::psnr) return {kLeafOffset, kPictureStrength};
  if (config.tune == Tune::grain) return {2, 0};
  constexpr double kUsualDoublings = 2.5;  // of the weight of the pictures that have most of the bits
  const double strength = std::lerp(2.0, 2.6, std::clamp((base_qp - 10) / 20, 0.0, 1.0));
  return {kLeafOffset - kUsualDoublings * (kPictureStrength - strength), strength};
}

}  // namespace

void weigh_by_past(double base_qp, Upcoming& picture) {
  constexpr double kUsualOffset = 6;  // of a low-delay picture's QP from the base
  constexpr float kLasting = 0.5F;    // kPersistence, from one picture's evidence
  const auto leaf_step = static_cast<float>(hm::portable::exp2((base_qp + kUsualOffset - 4) / 6));
  Weights weights;
  std::vector<float>& own = weights[picture.plan.frame];
  for (const BlockCost& block : picture.costs.blocks)
    own.push_back(block.visibility / (1 - kLasting * inheritance_of(block, 2, leaf_step).share));
  pass_on(picture, leaf_step, weights);
}

void propagate(const Config& config, double base_qp, std::deque<Upcoming>& pictures, bool goes_on) {
  Weights weights;
  for (const Upcoming& picture : pictures) {
    std::vector<float>& own = weights[picture.plan.frame];
    for (const BlockCost& block : picture.costs.blocks) own.push_back(block.visibility);
  }
  const auto [leaf_offset, strength] = cascade_at(config, base_qp);
  const double leaf_qp = base_qp + leaf_offset;
  const auto leaf_step = static_cast<float>(hm::portable::exp2((leaf_qp - 4) / 6));

  for (auto picture = pictures.rbegin(); picture != pictures.rend(); ++picture) {
    if (goes_on && picture->plan.frame == weights.rbegin()->first)
      look_beyond(*picture, leaf_step, weights.rbegin()->second);
    const double doublings = pass_on(*picture, leaf_step, weights).doublings();
    picture->qp_shift = leaf_qp - strength * doublings - cascade_qp(config, picture->plan.entry, base_qp);
  }
}

}  // namespace wavetile::encoder

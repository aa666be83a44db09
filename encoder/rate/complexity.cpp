#include "encoder/rate/complexity.hpp"

#include <numeric>

#include "encoder/rate/planner.hpp"
#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {
namespace {

constexpr double kFloor = 0.2;  // even a still picture has headers and skip flags

/// Blocks in the wave of an intra refresh are not predicted.
void charge_for_refresh(hm::Fence fence, BlockCosts& costs) {
  for (int row = 0; row < costs.rows; ++row) {
    const int middle = (2 * row + 1) << (costs.log2_size - 1);
    if (middle < fence.readable_lines || middle >= fence.clean_lines) continue;
    for (BlockCost& block :
         std::span(costs.blocks).subspan(std::size_t{1} * row * costs.columns, costs.columns))
      block.satd = block.intra_satd;
  }
}

}  // namespace

void set_complexities(Upcoming& picture) {
  charge_for_refresh(picture.plan.refresh.fence, picture.costs);
  const std::vector<BlockCost>& blocks = picture.costs.blocks;
  picture.complexity = picture.intra_complexity = !blocks.empty() ? kFloor : picture.plan.is_intra() ? 11 : 8;
  for (const BlockCost& block : blocks) {
    picture.complexity += block.satd / static_cast<double>(blocks.size());
    picture.intra_complexity += block.intra_satd / static_cast<double>(blocks.size());
  }
}

std::vector<double> ctu_shares(const BlockCosts& costs, const hm::QpOffsets& offsets,
                               const hm::Layout& layout) {
  constexpr int kPitch = 16;
  const auto load_at = [&](int x, int y) {
    if (costs.blocks.empty()) return 1.0;
    return kFloor + costs.blocks[(y >> costs.log2_size) * costs.columns + (x >> costs.log2_size)].satd;
  };
  std::vector<double> shares;
  for (int address = 0; address < layout.ctu_count(); ++address) {
    const hm::Rect area = layout.site(address % layout.columns(), address / layout.columns()).inside;
    double load = 0;
    for (int y = area.y; y < area.bottom(); y += kPitch) {
      for (int x = area.x; x < area.right(); x += kPitch) load += load_at(x, y);
    }
    shares.push_back(
        offsets.empty() ? load : load * hm::portable::exp2(-offsets.at(area.x, area.y) / kInterHalving));
  }
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= sum;
  return shares;
}

}  // namespace wavetile::encoder

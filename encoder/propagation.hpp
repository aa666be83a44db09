// How much of each block's error later pictures inherit, and the QP offsets that follow.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "encoder/gop_planner.hpp"
#include "hm/picture/mv.hpp"
#include "wavetile/statistics.hpp"

namespace wavetile::encoder {

/// A 32x32 block, as the look-ahead saw it at half size. Costs are SATD per sample at 8 bits.
struct BlockCost {
  float intra = 0;
  float best = 0;
  int lists = 0;  ///< a bit for each list that the best prediction uses
  std::array<hm::Mv, 2> mv{};
};

struct BlockCosts {
  int columns = 0;
  int rows = 0;
  std::array<std::int64_t, 2> references{};  ///< frames
  std::vector<BlockCost> blocks;
};

/// A picture that is planned but not started.
struct Upcoming {
  PlannedPicture plan;
  BlockCosts costs;                 ///< empty without a look-ahead, and the shifts are zero
  double qp_shift = 0;              ///< from the GOP's cascade
  int chroma_shift = 0;             ///< from the chroma QP that goes with the luma QP
  std::vector<float> block_shifts;  ///< from the picture's QP
  double complexity = 1;            ///< what rate control takes its size to be proportional to
  std::int64_t group_end = 0;       ///< the frame after its group
  std::vector<TaskRecord> tasks;
};

/// Sets the shifts of `pictures`, which are in coding order.
void propagate(const Config& config, double base_qp, std::deque<Upcoming>& pictures);

}  // namespace wavetile::encoder

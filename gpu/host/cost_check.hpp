// A check of a device's costs that is cheap enough to run on every table.
#pragma once

#include "hm/base/prediction_units.hpp"
#include "hm/dsp/dsp.hpp"
#include "hm/motion/descent.hpp"

namespace wavetile::gpu {

/// The distortion of the PU's part of the picture. `source` and `reference` are the CTU's place in each
/// plane.
template <class Pixel>
std::uint32_t distortion_of(const hm::Dsp<Pixel>& dsp, const hm::TableRequest<Pixel>& request,
                            const hm::SearchPlan& plan, hm::BlockView<const Pixel> source,
                            hm::BlockView<const Pixel> reference, const hm::PuArea& pu, hm::Mv mv) {
  constexpr int kHadamardSize = 8;
  const int right = std::min(pu.x + pu.width, plan.width);
  const int bottom = std::min(pu.y + pu.height, plan.height);
  const int size = (pu.x | pu.y | right | bottom) % kHadamardSize == 0 ? kHadamardSize : 4;
  reference = reference.at(mv.x >> 2, mv.y >> 2);
  std::uint32_t sum = 0;
  for (int x = pu.x; x < right && pu.y < bottom; x += size) {
    if (!request.subpel) {
      sum += dsp.sad[size](source.at(x, pu.y), reference.at(x, pu.y), bottom - pu.y);
      continue;
    }
    for (int y = pu.y; y < bottom; y += size) {
      Pixel samples[kHadamardSize * kHadamardSize + 32];  // hm::Dsp may read 32 bytes past a row
      const hm::BlockView<Pixel> cell{samples, kHadamardSize};
      dsp.luma[kHadamardSize](cell, reference.at(x & -kHadamardSize, y & -kHadamardSize), kHadamardSize,
                              mv.x & 3, mv.y & 3);
      sum += (request.hadamard ? dsp.satd : dsp.sad)[size](
          source.at(x, y), cell.at(x % kHadamardSize, y % kHadamardSize), size);
    }
  }
  return sum;
}

/// Whether two entries of each table cost what it says: the whole CTU, and one that `turn` picks. A descent
/// has only the second. The vectors must be in reach.
template <class Pixel>
bool have_true_costs(const hm::Dsp<Pixel>& dsp, const hm::TableRequest<Pixel>& request,
                     std::span<const hm::MotionTable> tables, std::uint64_t turn) {
  // This step visits all entries, since their number is prime, and changes the shape each time.
  constexpr int kEntryStep = 229;
  const hm::SearchPlan plan = hm::plan_search(request);
  hm::require_tables(tables, request.reference_count);
  for (int i = 0; i < request.reference_count; ++i) {
    const hm::ReferenceQuery<Pixel>& query = request.references[i];
    if (request.is_descent) {
      const auto place = [](std::uint64_t step, int end) { return static_cast<int>(step * 16 % end) & -16; };
      if (!hm::has_true_cost(dsp, request, plan, i, tables[i], place(turn, plan.width),
                             place(turn / 4, plan.height)))
        return false;
      continue;
    }
    for (const int entry : {hm::kWholeCtu, static_cast<int>(turn * kEntryStep % hm::kTableSize)}) {
      const hm::Mv mv = tables[i].mv[entry];
      const std::uint32_t distortion =
          distortion_of(dsp, request, plan, request.source.host->at(request.x, request.y),
                        query.plane.host->at(request.x, request.y), hm::kPredictionUnits[entry], mv);
      if (tables[i].cost[entry] !=
          distortion + hm::rate_cost(request.lambda, hm::mvd_bits(mv - query.centre)))
        return false;
    }
  }
  return true;
}

}  // namespace wavetile::gpu

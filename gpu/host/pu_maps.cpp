#include "gpu/host/pu_maps.hpp"

#include <algorithm>

#include "hm/base/prediction_units.hpp"

namespace wavetile::gpu {
namespace {

using layout::Lookup;

constexpr unsigned short narrow(int value) { return static_cast<unsigned short>(value); }

std::array<int, 4> corners_of(const Lookup& pu) {
  return {pu.top_left, pu.top_left + pu.across, pu.top_left + pu.down, pu.top_left + pu.down + pu.across};
}

bool conflict(const Lookup& a, const Lookup& b) {
  const std::array<int, 4> mine = corners_of(a);
  const std::array<int, 4> theirs = corners_of(b);
  return !std::equal(mine.begin(), mine.end(), theirs.begin(),
                     [](int one, int other) { return one == other || (one - other) % kBanks != 0; });
}

}  // namespace

std::vector<Lookup> make_lookups() {
  std::vector<Lookup> pus;
  for (int entry = 0; entry < hm::kTableSize; ++entry) {
    const hm::PuArea& pu = hm::kPredictionUnits[entry];
    pus.push_back({narrow(entry), narrow(pu.y / 4 * layout::kSumsPitch + pu.x / 4), narrow(pu.width / 4),
                   narrow(pu.height / 4 * layout::kSumsPitch)});
  }
  // Neighbours share corners, so in this order the first fit needs only 20 warps.
  std::sort(pus.begin(), pus.end(),
            [](const Lookup& a, const Lookup& b) { return corners_of(a) < corners_of(b); });

  std::vector<std::vector<Lookup>> warps;
  for (const Lookup& lookup : pus) {
    const auto has_room = [&](const std::vector<Lookup>& warp) {
      return warp.size() < kBanks && std::none_of(warp.begin(), warp.end(), [&](const Lookup& other) {
               return conflict(lookup, other);
             });
    };
    const auto warp = std::find_if(warps.begin(), warps.end(), has_room);
    (warp == warps.end() ? warps.emplace_back() : *warp).push_back(lookup);
  }

  std::vector<Lookup> lookups;
  for (std::vector<Lookup>& warp : warps) {
    warp.resize(kBanks, {layout::kIdle, 0, 0, 0});
    lookups.insert(lookups.end(), warp.begin(), warp.end());
  }
  lookups.resize(layout::kLookups, {layout::kIdle, 0, 0, 0});
  return lookups;
}

std::vector<layout::Owner> make_owners() {
  std::vector<layout::Owner> owners(std::size_t{hm::kTilingCount} * 256);
  for (int entry = 0; entry < hm::kTableSize; ++entry) {
    const hm::PuArea& pu = hm::kPredictionUnits[entry];
    const int first_block = pu.y / 4 * 16 + pu.x / 4;
    const layout::Owner owner{narrow(entry), narrow(first_block), narrow(pu.width), narrow(pu.height)};
    for (int row = 0; row < pu.height / 4; ++row)
      std::fill_n(&owners[256 * pu.tiling + first_block + 16 * row], pu.width / 4, owner);
  }
  return owners;
}

}  // namespace wavetile::gpu

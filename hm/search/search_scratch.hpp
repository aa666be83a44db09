// What the motion searches of a CTU share.
#pragma once

#include "hm/search/ctu_tables.hpp"
#include "hm/search/motion_cost.hpp"
#include "hm/search/slopes.hpp"
#include "hm/search/unweighted_source.hpp"

namespace wavetile::hm {

inline constexpr std::uint32_t kNoSatd = 1U << 30;

struct PuChoice {
  PredictionUnit pu;
  std::uint32_t cost = kNoSatd;  ///< SATD, plus the rate in its unit
};

/// Inserts into the `count` items that are sorted by cost, after its equals.
template <class Item, std::size_t Size>
void insert_by_cost(std::array<Item, Size>& items, int count, const Item item) {
  for (; count > 0 && item.cost < items[count - 1].cost; --count) items[count] = items[count - 1];
  items[count] = item;
}

template <class Pixel>
struct SearchScratch {
  void start(const CtuScope<Pixel>& scope, int worker) {
    satd.start(scope);
    slopes.start(scope.dsp, scope.source(0, scope.site.area.x, scope.site.area.y), scope.site.inside);
    tables.start(scope.picture, scope.site, worker, scope.work);
    unweighted.start();
  }

  MotionCost<Pixel> satd;
  Slopes<Pixel> slopes;
  CtuTables<Pixel> tables;
  UnweightedSource<Pixel> unweighted;
  std::int64_t* nanoseconds = nullptr;  ///< of the whole-sample searches, if they are timed
};

}  // namespace wavetile::hm

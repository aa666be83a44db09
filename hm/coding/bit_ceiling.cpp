#include "hm/coding/bit_ceiling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "hm/base/portable_math.hpp"

namespace wavetile::hm {

Spending& Spending::operator+=(const Spending& other) {
  spent += other.spent;
  plain += other.plain;
  foreseen += other.foreseen;
  return *this;
}

BitCeiling::BitCeiling(const Layout& layout, std::vector<double> foreseen, double most_bits, double halving)
    : layout_(layout),
      foreseen_(std::move(foreseen)),
      foreseen_by_tile_(layout.tiles().size()),
      headroom_(most_bits / std::accumulate(foreseen_.begin(), foreseen_.end(), 0.0)),
      halving_(halving),
      row_sums_(foreseen_.size()) {
  for (int row = 0, address = 0; row < layout.rows(); ++row) {
    for (int column = 0; column < layout.columns(); ++column)
      foreseen_by_tile_[layout.site(column, row).tile] += foreseen_[address++];
  }
}

int BitCeiling::rise_at(const CtuSite& site) const {
  constexpr double kTrust = 0.1;  // the forecast counts as much as this share of the tile, once coded
  constexpr int kMostRise = 24;
  const Rect& tile = layout_.tiles()[site.tile];
  Spending done = site.column > tile.x ? row_sums_[site.address - 1] : Spending{};
  for (int row = site.row - 1; row >= tile.y; --row)
    done += row_sums_[row * layout_.columns() + std::min(site.column + site.row - row, tile.right() - 1)];

  const double whole = foreseen_by_tile_[site.tile];
  const double surprise = (done.plain + kTrust * whole) / (done.foreseen + kTrust * whole);
  const double needed = (whole - done.foreseen) * surprise;
  const double room = std::max(whole * headroom_ - done.spent, 1.0);
  if (needed <= room) return 0;
  return std::min(static_cast<int>(std::ceil(halving_ * portable::log2(needed / room))), kMostRise);
}

void BitCeiling::record(const CtuSite& site, double bits, int rise) {
  Spending& sum =
      row_sums_[site.address] = {bits, bits * portable::exp2(rise / halving_), foreseen_[site.address]};
  if (site.column > layout_.tiles()[site.tile].x) sum += row_sums_[site.address - 1];
}

double BitCeiling::mean_rise() const {
  Spending all;
  for (const Rect& tile : layout_.tiles()) {
    for (int row = tile.y; row < tile.bottom(); ++row)
      all += row_sums_[row * layout_.columns() + tile.right() - 1];
  }
  return all.plain > all.spent ? halving_ * portable::log2(all.plain / all.spent) : 0;
}

}  // namespace wavetile::hm

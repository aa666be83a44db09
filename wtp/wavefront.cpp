#include "wtp/wavefront.hpp"

#include <algorithm>
#include <numeric>
#include <random>

namespace wavetile::wtp {

Wavefronts add_wavefronts(TaskGraph& graph, int stage, std::int64_t first_rank, std::span<const Tile> tiles,
                          const Policy& policy) {
  const int columns = tiles.back().x + tiles.back().width;
  const int rows = tiles.back().y + tiles.back().height;
  TaskGrid ctus{columns, rows, std::vector<TaskIndex>(static_cast<std::size_t>(columns) * rows)};
  TaskGrid entrances = ctus;
  std::vector<int> order(tiles.size());
  std::iota(order.begin(), order.end(), 0);
  if (policy.tile_order == TileOrder::random) std::ranges::shuffle(order, std::minstd_rand(policy.seed));

  const bool holds_rows = policy.schedule == Schedule::row;
  std::int64_t rank = first_rank;
  for (const int index : order) {
    const Tile& tile = tiles[index];
    const int last = tile.x + tile.width - 1;
    for (int y = tile.y; y < tile.y + tile.height; ++y) {
      for (int x = tile.x; x <= last; ++x) {
        const TaskIndex task = ctus.tasks[y * columns + x] = graph.add({stage, index, x, y}, rank++);
        entrances.tasks[y * columns + x] = holds_rows ? ctus.at(tile.x, y) : task;
        if (x > tile.x) graph.order(ctus.at(x - 1, y), task);
        if (x > tile.x && holds_rows) graph.hold_worker(ctus.at(x - 1, y), task);
        if (y > tile.y) graph.order(ctus.at(policy.wavefront ? std::min(x + 1, last) : last, y - 1), task);
      }
    }
  }
  return {ctus, entrances};
}

TaskGrid add_sweep(TaskGraph& graph, int stage, std::int64_t first_rank, int columns, int rows) {
  TaskGrid grid{columns, rows, {}};
  for (int y = 0; y < rows; ++y) {
    for (int x = 0; x < columns; ++x) {
      const TaskIndex task = grid.tasks.emplace_back(graph.add({stage, -1, x, y}, first_rank++));
      if (x > 0) graph.order(grid.at(x - 1, y), task);
      if (y > 0) graph.order(grid.at(std::min(x + 1, columns - 1), y - 1), task);
    }
  }
  return grid;
}

}  // namespace wavetile::wtp

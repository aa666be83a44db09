// WTP: one task per CTU, ordered as a wavefront inside each tile.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "wavetile/config.hpp"
#include "wtp/task_graph.hpp"

namespace wavetile::wtp {

/// In CTUs.
struct Tile {
  int x = 0;
  int y = 0;
  int width = 0;
  int height = 0;
};

struct Policy {
  bool wavefront = true;  ///< else a tile's CTUs run one after the other
  Schedule schedule = Schedule::release;
  TileOrder tile_order = TileOrder::sequential;
  std::uint32_t seed = 0;  ///< of the random order
};

/// A task for each cell of a grid.
struct TaskGrid {
  int columns = 0;
  int rows = 0;
  std::vector<TaskIndex> tasks;

  [[nodiscard]] TaskIndex at(int x, int y) const { return tasks[y * columns + x]; }
};

struct Wavefronts {
  TaskGrid ctus;
  /// The task that must wait in a CTU's place for anything outside the wavefront. Under Schedule::row that
  /// is the first of its row, so that a worker never holds a row while waiting for a task that no one runs.
  TaskGrid entrances;
};

/// The tiles cover the grid. Ranks start at `first_rank`.
Wavefronts add_wavefronts(TaskGraph& graph, int stage, std::int64_t first_rank, std::span<const Tile> tiles,
                          const Policy& policy);

/// Tasks that follow those to their left and above right, across the whole grid.
TaskGrid add_sweep(TaskGraph& graph, int stage, std::int64_t first_rank, int columns, int rows);

}  // namespace wavetile::wtp

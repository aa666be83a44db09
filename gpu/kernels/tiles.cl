// The exhaustive search. Work-group (column, row, task) tries one tile of GROUP positions, sixteen across,
// and leaves a key for each PU; merge_tiles() then picks the best tile. Three kernels map a tile's SADs to
// work-items in three ways.

enum { kTileHeight = GROUP / kTileWidth };

/// Costs take 23 bits. Of two keys, the lesser has the lesser cost, or else the earlier position.
uint make_key(uint cost, int position) { return cost << 8 | position; }

/// Positions past the bounds repeat the last one inside.
int2 tile_offset(global const Task* task, int2 tile, int position) {
  const int2 within = (int2)(position % kTileWidth, position / kTileWidth);
  return clamp_offset(task,
                      (int2)(task->min_x, task->min_y) + tile * (int2)(kTileWidth, kTileHeight) + within);
}

int2 own_offset(global const Task* task, int position) {
  return tile_offset(task, (int2)((int)get_group_id(0), (int)get_group_id(1)), position);
}

global uint* own_keys(global uint* keys) {
  const size_t tile =
      (get_group_id(2) * get_num_groups(1) + get_group_id(1)) * get_num_groups(0) + get_group_id(0);
  return keys + tile * kEntries;
}

/// One work-group for each task.
GROUP_KERNEL void merge_tiles(global const Task* tasks, global Table* tables, global const uint* keys,
                              int columns, int rows) {
  global const Task* task = tasks + get_group_id(0);
  global Table* table = tables + get_group_id(0);
  keys += get_group_id(0) * columns * rows * kEntries;
  FOR_SHARE(entry, kEntries) {
    uint least = UINT_MAX;
    int2 best = 0;
    for (int tile = 0; tile < columns * rows; ++tile) {
      const uint key = keys[tile * kEntries + entry];
      const uint cost = key >> 8;
      const int2 offset = tile_offset(task, (int2)(tile % columns, tile / columns), key & 255);
      // A later tile can hold an earlier position only in a higher row.
      if (cost < least || (cost == least && offset.y < best.y)) {
        least = cost;
        best = offset;
      }
    }
    table->cost[entry] = least;
    table->mv[entry] = pack_pair(4 * (centre_of(task) + best));
  }
}

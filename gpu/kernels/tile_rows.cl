// For the mappings that take a tile one row, or batch, at a time.

/// Turns the 4x4 SADs that the work-group has just stored into minima.
void finish_row(global const Task* task, int row, local Batch* batch, Minima* minima) {
  FOR_SHARE(i, kBatch) {
    batch->label[i] = row * kTileWidth + i;
    batch->rate[i] = rate_cost(task->lambda, 4 * own_offset(task, row * kTileWidth + i));
  }
  barrier(CLK_LOCAL_MEM_FENCE);
  accumulate_columns(batch);
  barrier(CLK_LOCAL_MEM_FENCE);
  accumulate_rows(batch);
  barrier(CLK_LOCAL_MEM_FENCE);
  keep_minima(minima, batch);
  barrier(CLK_LOCAL_MEM_FENCE);
}

/// The rows of this tile that lie within the bounds, and at least one.
int rows_to_try(global const Task* task) { return own_offset(task, GROUP - 1).y - own_offset(task, 0).y + 1; }

void store_keys(const Minima* minima, global uint* keys) {
  for (int i = 0; i < kLookupsPerItem; ++i) {
    const int entry = minima->lookup[i].entry;
    if (entry != kIdle) own_keys(keys)[entry] = make_key(minima->cost[i], minima->label[i]);
  }
}

// SadKernel=pixel (Song et al.): a work-item takes one sample's difference, and a tree adds them up.

/// differences[k * kLayer + block] is sample k of a 4x4 block. The padding spreads a row over the banks.
enum { kLayer = 256 + 8 };

void add_layers(local ushort* differences, int layers) {
  FOR_SHARE(i, layers * 256) {
    const int at = i / 256 * kLayer + i % 256;
    differences[at] += differences[at + layers * kLayer];
  }
  barrier(CLK_LOCAL_MEM_FENCE);
}

GROUP_KERNEL void search_tile(global const Task* tasks, global uint* keys, global const Lookup* lookups,
                              global const Pixel* source, global const Pixel* reference) {
  local Batch batch;
  local ushort differences[16 * kLayer];

  global const Task* task = tasks + get_group_id(2);
  const int stride = 4 * task->pitch;
  source += task->y * stride + task->x;
  Minima minima;
  start_minima(&minima, &batch, lookups);

  const int rows = rows_to_try(task);
  int row = 0;
  do {
    for (int position = 0; position < kBatch; ++position) {
      const int2 at = block_at(task, own_offset(task, row * kTileWidth + position));
      FOR_SHARE(sample, 64 * 64) {
        const int x = sample % 64;
        const int y = sample / 64;
        const bool inside = x < task->width && y < task->height;
        differences[(y % 4 * 4 + x % 4) * kLayer + y / 4 * 16 + x / 4] =
            inside ? abs_diff(source[y * stride + x], reference[(at.y + y) * stride + at.x + x]) : 0;
      }
      barrier(CLK_LOCAL_MEM_FENCE);
      add_layers(differences, 8);
      add_layers(differences, 4);
      add_layers(differences, 2);
      FOR_SHARE(block, 256)
        *block_sum(&batch, position, block % 16, block / 16) =
            differences[block] + differences[block + kLayer];
      barrier(CLK_LOCAL_MEM_FENCE);
    }
    finish_row(task, row, &batch, &minima);
  } while (++row < rows);
  store_keys(&minima, keys);
}

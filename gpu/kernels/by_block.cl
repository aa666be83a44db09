// SadKernel=block (Gangavati, 2012): a work-item takes an 8x8 block, and emits its four 4x4 SADs.

#ifdef IMAGES
// A texel is four samples: RGBA has the only integer formats that OpenCL 1.2 requires.
#define PICTURE read_only image2d_t
constant sampler_t kSampler = CLK_NORMALIZED_COORDS_FALSE | CLK_ADDRESS_CLAMP_TO_EDGE | CLK_FILTER_NEAREST;
Quad texel(PICTURE picture, int column, int y) {
  return pack(read_imageui(picture, kSampler, (int2)(column, y)));
}
Block fetch(PICTURE picture, int pitch, int column, int y) {
  return (Block)(texel(picture, column, y), texel(picture, column, y + 1), texel(picture, column, y + 2),
                 texel(picture, column, y + 3));
}
#else
#define PICTURE Plane
Block fetch(PICTURE picture, int pitch, int column, int y) {
  return BLOCK_AT(picture + y * pitch + column, pitch);
}
#endif

/// Two 4x4 SADs side by side.
uint2 half_block_sads(PICTURE source, int2 from, PICTURE reference, int2 at, int pitch) {
  const Block left = fetch(reference, pitch, at.x / 4, at.y);
  const Block middle = fetch(reference, pitch, at.x / 4 + 1, at.y);
  const Block right = fetch(reference, pitch, at.x / 4 + 2, at.y);
  return (uint2)(block_sad(fetch(source, pitch, from.x / 4, from.y), align(left, middle, at.x)),
                 block_sad(fetch(source, pitch, from.x / 4 + 1, from.y), align(middle, right, at.x)));
}

GROUP_KERNEL void search_tile(global const Task* tasks, global uint* keys, global const Lookup* lookups,
                              PICTURE source, PICTURE reference) {
  local Batch batch;

  global const Task* task = tasks + get_group_id(2);
  Minima minima;
  start_minima(&minima, &batch, lookups);

  const int rows = rows_to_try(task);
  int row = 0;
  do {
    FOR_SHARE(i, kBatch * 64) {
      const int position = i / 64;
      const int2 at = block_at(task, own_offset(task, row * kTileWidth + position));
      const int x = 8 * (i % 8);
      const int top = 8 * (i / 8 % 8);
      for (int y = top; y < top + 8; y += 4) {
        uint2 sads = 0;
        if (x < task->width && y < task->height)
          sads = half_block_sads(source, (int2)(task->x + x, task->y + y), reference, at + (int2)(x, y),
                                 task->pitch);
        vstore2(sads, 0, block_sum(&batch, position, x / 4, y / 4));
      }
    }
    finish_row(task, row, &batch, &minima);
  } while (++row < rows);
  store_keys(&minima, keys);
}

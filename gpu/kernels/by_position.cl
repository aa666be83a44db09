// SadKernel=position (Rodriguez-Sanchez et al., 2013): a work-item takes one position. It computes 4x4 SADs
// from a window in local memory, and builds every shape from them in registers. The work-group then reduces
// the costs, a CU at a time.

enum {
  kWindowPitch = (3 + kTileWidth - 1) / 4 + 16 + 1,  // words: to the last position, its block, one to align
  kWindowRows = 64 + kTileHeight - 1,
  kShapes = 13,
  kShapesOf8x8 = 5,
  kReducers = 16,  // work-items for each PU
  kKeysPitch = GROUP + kReducers,
};

typedef struct {
  uint keys[kShapes][kKeysPitch];
  uint least[kEntries];
} Reduction;

/// hm::table_index() for a CU of 8 << level samples. Shapes are numbered as in offer_cu().
int entry_of(int level, int2 cu, int shape) {
  const int first[4][4] = {
      {384, 0, 128, 0}, {544, 448, 480, 256}, {584, 560, 568, 512}, {592, 588, 590, 576}};
  const int across = 8 >> level;
  if (shape == 0) return first[level][0] + cu.y * across + cu.x;
  if (shape <= 2) return first[level][1] + (2 * cu.y + shape - 1) * across + cu.x;
  if (shape <= 4) return first[level][2] + 2 * (cu.y * across + cu.x) + shape - 3;
  return first[level][3] + ((shape - 5) * across + cu.y) * across + cu.x;
}

void offer(local Reduction* reduction, int slot, uint sad, uint rate) {
  reduction->keys[slot][get_local_id(0)] = make_key(sad + rate, get_local_id(0));
}

/// The whole CU, its top and bottom, and its left and right, from the SADs of its quadrants.
void offer_halves(local Reduction* reduction, int slot, uint4 quadrants, uint rate) {
  offer(reduction, slot, sum4(quadrants), rate);
  offer(reduction, slot + 1, quadrants.x + quadrants.y, rate);
  offer(reduction, slot + 2, quadrants.z + quadrants.w, rate);
  offer(reduction, slot + 3, quadrants.x + quadrants.z, rate);
  offer(reduction, slot + 4, quadrants.y + quadrants.w, rate);
}

void offer_quarters(local Reduction* reduction, int slot, uint4 strips, uint rate) {
  offer(reduction, slot, strips.x, rate);
  offer(reduction, slot + 1, strips.w, rate);
  offer(reduction, slot + 2, sum4(strips) - strips.w, rate);
  offer(reduction, slot + 3, sum4(strips) - strips.x, rate);
}

/// `parts` are the SADs of a CU's 4 x 4 parts in raster order. Returns those of its quadrants.
uint4 quadrants_of(uint16 parts) { return parts.s028a + parts.s139b + parts.s46ce + parts.s57df; }

/// All thirteen shapes: the five of offer_halves(), then the asymmetric ones in the table's order.
void offer_cu(local Reduction* reduction, uint16 parts, uint rate) {
  offer_halves(reduction, 0, quadrants_of(parts), rate);
  offer_quarters(reduction, 5, parts.s048c + parts.s159d + parts.s26ae + parts.s37bf, rate);
  offer_quarters(reduction, 9, parts.s0123 + parts.s4567 + parts.s89ab + parts.scdef, rate);
}

/// Takes the least of the keys offered for one CU, or for two 8x8 CUs side by side.
void reduce(local Reduction* reduction, int level, int2 cu) {
  const int shapes = level == 0 ? kShapesOf8x8 : kShapes;
  barrier(CLK_LOCAL_MEM_FENCE);
  FOR_SHARE(i, (level == 0 ? 2 : 1) * shapes * kReducers) {
    const int slot = i / kReducers;
    uint least = UINT_MAX;
    for (int item = i % kReducers; item < GROUP; item += kReducers)
      least = min(least, reduction->keys[slot][item]);
    atomic_min(&reduction->least[entry_of(level, cu + (int2)(slot / shapes, 0), slot % shapes)], least);
  }
  barrier(CLK_LOCAL_MEM_FENCE);
}

/// Moves a grid's top left 2x2 parts out, and lets the others follow in Z order; `quadrants` come in last.
uint16 push_quadrants(uint16 parts, uint4 quadrants) {
  return (uint16)(parts.s2389, parts.s67cd, parts.sab, quadrants.xy, parts.sef, quadrants.zw);
}

/// The sixteen 4x4 SADs of a 16x16 CU. `at` is the work-item's block in the window.
uint16 block_sads(global const Task* task, Plane ctu, local const Quad* window, int2 at, int2 cu) {
  uint sads[16];
  for (int block = 0; block < 16; ++block) {
    const int column = 4 * cu.x + block % 4;
    const int top = 16 * cu.y + 4 * (block / 4);
    local const Quad* words = window + (at.y + top) * kWindowPitch + at.x / 4 + column;
    sads[block] = 0;
    if (4 * column < task->width && top < task->height) {
      sads[block] = block_sad(BLOCK_AT(ctu + top * task->pitch + column, task->pitch),
                              align(BLOCK_AT(words, kWindowPitch), BLOCK_AT(words + 1, kWindowPitch), at.x));
    }
  }
  return vload16(0, sads);
}

GROUP_KERNEL void search_tile(global const Task* tasks, global uint* keys, global const Lookup* unused,
                              Plane source, Plane reference) {
  local Quad window[kWindowRows * kWindowPitch];
  local Reduction reduction;

  global const Task* task = tasks + get_group_id(2);
  const Plane ctu = source + task->y * task->pitch + task->x / 4;
  const int2 origin = block_at(task, own_offset(task, 0)) & (int2)(~3, ~0);
  const int rows = block_at(task, own_offset(task, GROUP - 1)).y + task->height - origin.y;
  FOR_SHARE(i, rows * kWindowPitch)
    window[i] = reference[(origin.y + i / kWindowPitch) * task->pitch + origin.x / 4 + i % kWindowPitch];
  FOR_SHARE(entry, kEntries) reduction.least[entry] = UINT_MAX;
  barrier(CLK_LOCAL_MEM_FENCE);

  const int2 offset = own_offset(task, get_local_id(0));
  const int2 at = block_at(task, offset) - origin;
  const uint rate = rate_cost(task->lambda, 4 * offset);
  uint16 parts64 = 0;
  for (int i = 0; i < 4; ++i) {
    const int2 cu32 = (int2)(i % 2, i / 2);
    uint16 parts32 = 0;
    for (int j = 0; j < 4; ++j) {
      const int2 cu16 = 2 * cu32 + (int2)(j % 2, j / 2);
      const uint16 parts16 = block_sads(task, ctu, window, at, cu16);
      offer_halves(&reduction, 0, parts16.s0145, rate);
      offer_halves(&reduction, kShapesOf8x8, parts16.s2367, rate);
      reduce(&reduction, 0, 2 * cu16);
      offer_halves(&reduction, 0, parts16.s89cd, rate);
      offer_halves(&reduction, kShapesOf8x8, parts16.sabef, rate);
      reduce(&reduction, 0, 2 * cu16 + (int2)(0, 1));
      offer_cu(&reduction, parts16, rate);
      reduce(&reduction, 1, cu16);
      parts32 = push_quadrants(parts32, quadrants_of(parts16));
    }
    offer_cu(&reduction, parts32, rate);
    reduce(&reduction, 2, cu32);
    parts64 = push_quadrants(parts64, quadrants_of(parts32));
  }
  offer_cu(&reduction, parts64, rate);
  reduce(&reduction, 3, (int2)(0, 0));
  FOR_SHARE(entry, kEntries) own_keys(keys)[entry] = reduction.least[entry];
}

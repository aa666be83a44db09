// Half- and then quarter-sample refinement, as hm/motion/subpel.hpp defines it. Work-group (tiling, task)
// takes the PUs of one tiling of the CTU, and a work-item takes one 8x8 cell at one candidate.

/// H.265 8.5.3.3.3.1. The first row makes the separable filter exact at whole samples too.
constant int kTaps[4][8] = {{0, 0, 0, 64, 0, 0, 0, 0},
                            {-1, 4, -10, 58, 17, -5, 1, 0},
                            {-1, 4, -11, 40, 40, -11, 4, -1},
                            {0, 1, -5, 17, 58, -10, 4, -1}};

enum { kCandidates = 9, kCells = 64 };

/// The vector itself, then its neighbours in raster order.
constant int kDirections[kCandidates][2] = {{0, 0}, {-1, -1}, {0, -1}, {1, -1}, {-1, 0},
                                            {1, 0}, {-1, 1},  {0, 1},  {1, 1}};

int2 candidate_of(uint middle, int candidate, int step) {
  return unpack_pair(middle) + step * vload2(0, kDirections[candidate]);
}

/// Source minus prediction for the 4x4 block at `source` and `reference`, in raster order.
short16 residual(global const Pixel* source, global const Pixel* reference, int stride, int2 mv) {
  reference += ((mv.y >> 2) - 3) * stride + (mv.x >> 2) - 3;
  int16 sums = 0;
  int4 weights = 0;  // of the filtered row in each of the block's rows
#pragma unroll 1
  for (int y = 0; y < 4 + 7; ++y, reference += stride) {
    int4 filtered = 0;
    for (int tap = 0; tap < 8; ++tap)
      filtered += kTaps[mv.x & 3][tap] * convert_int4(vload4(0, reference + tap));
    filtered >>= BIT_DEPTH - 8;
    weights = (int4)(y < 8 ? kTaps[mv.y & 3][y] : 0, weights.xyz);
    sums += (int16)(weights.x * filtered, weights.y * filtered, weights.z * filtered, weights.w * filtered);
  }
  const int16 rounded = ((sums >> 6) + (1 << (13 - BIT_DEPTH))) >> (14 - BIT_DEPTH);
  const int16 samples =
      (int16)(convert_int4(vload4(0, source)), convert_int4(vload4(0, source + stride)),
              convert_int4(vload4(0, source + 2 * stride)), convert_int4(vload4(0, source + 3 * stride)));
  return convert_short16(samples - clamp(rounded, (int16)0, (int16)((1 << BIT_DEPTH) - 1)));
}

/// Adds a cell's distortion to the one or two PUs that share it. Both arrays go by a PU's first block.
void measure_cell(global const Task* task, global const Pixel* source, global const Pixel* reference,
                  global const Owner* owners, int2 cell, int candidate, int step, local const uint* vectors,
                  local uint* distortions) {
  const int stride = 4 * task->pitch;
  const Owner owner = owners[cell.y / 4 * 16 + cell.x / 4];
  const int width = min((int)owner.width, task->width - 4 * (owner.first_block % 16));
  const int height = min((int)owner.height, task->height - 4 * (owner.first_block / 16));
  const bool whole_cell = task->hadamard && width % 8 == 0 && height % 8 == 0;

  short16 blocks[4] = {0, 0, 0, 0};
#pragma unroll 1
  for (int i = 0; i < 4; ++i) {
    const int2 block = cell + 4 * (int2)(i % 2, i / 2);
    const int pu = owners[block.y / 4 * 16 + block.x / 4].first_block;
    const int start = (task->y + block.y) * stride + task->x + block.x;
    const short16 samples =
        residual(source + start, reference + start, stride, candidate_of(vectors[pu], candidate, step));
    // They move up, because an array with a variable index would be in slow memory.
    blocks[0] = blocks[1];
    blocks[1] = blocks[2];
    blocks[2] = blocks[3];
    blocks[3] = hadamard_4x4(samples);
    if (!whole_cell)
      atomic_add(distortions + pu,
                 task->hadamard ? (sum16(absolute(blocks[3])) + 1) >> 1 : sum16(absolute(samples)));
  }
  if (whole_cell) atomic_add(distortions + owner.first_block, satd_8x8(blocks));
}

GROUP_KERNEL void refine(global const Task* tasks, global Table* tables, global const Owner* owners,
                         PLANE_PARAMETERS) {
  local uint vectors[256];
  local uint distortions[kCandidates][256];

  global const Task* task = tasks + get_group_id(1);
  global Table* table = tables + get_group_id(1);
  global const Pixel* source = (global const Pixel*)PLANE(task->source);
  global const Pixel* reference = (global const Pixel*)PLANE(task->reference);
  owners += 256 * get_group_id(0);

  FOR_SHARE(block, 256) {
    if (owners[block].first_block == block) vectors[block] = table->mv[owners[block].entry];
    for (int candidate = 0; candidate < kCandidates; ++candidate) distortions[candidate][block] = 0;
  }
  barrier(CLK_LOCAL_MEM_FENCE);

  for (int step = 2; step > 0; --step) {
    // The second round knows the middle's distortion from the first.
    const int known = step == 2 ? 0 : 1;
    FOR_SHARE(i, (kCandidates - known) * kCells) {
      const int candidate = known + i / kCells;
      const int2 cell = 8 * (int2)(i % 8, i / 8 % 8);
      if (cell.x < task->width && cell.y < task->height)
        measure_cell(task, source, reference, owners, cell, candidate, step, vectors, distortions[candidate]);
    }
    barrier(CLK_LOCAL_MEM_FENCE);

    FOR_SHARE(pu, 256) {
      if (owners[pu].first_block != pu) continue;
      const uint middle = vectors[pu];
      uint least = UINT_MAX;
      for (int candidate = 0; candidate < kCandidates; ++candidate) {
        const int2 mv = candidate_of(middle, candidate, step);
        const uint distortion = distortions[candidate][pu];
        const uint cost = distortion + rate_cost(task->lambda, mv - 4 * centre_of(task));
        distortions[candidate][pu] = 0;
        if (cost < least) {
          least = cost;
          vectors[pu] = pack_pair(mv);
          distortions[0][pu] = distortion;
        }
      }
      table->cost[owners[pu].entry] = least;
      table->mv[owners[pu].entry] = vectors[pu];
    }
    barrier(CLK_LOCAL_MEM_FENCE);
  }
}

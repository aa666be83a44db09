// What a whole-sample vector does to one 16x16 cell.

/// Pointers are to the cell's place in each plane.
uint even_rows_sad(Plane source, Plane reference, int pitch, int2 mv) {
  const int2 offset = mv >> 2;
  reference += offset.y * pitch + (offset.x >> 2);
  pitch *= 2;
  uint sum = 0;
#pragma unroll 1
  for (int half_cell = 0; half_cell < 2; ++half_cell, source += 4 * pitch, reference += 4 * pitch) {
    Block left = BLOCK_AT(reference, pitch);
    for (int x = 0; x < 4; ++x) {
      const Block right = BLOCK_AT(reference + x + 1, pitch);
      sum += block_sad(BLOCK_AT(source + x, pitch), align(left, right, offset.x));
      left = right;
    }
  }
  return sum;
}

/// hm::Structure and hm::Pull.
typedef struct {
  int xx;
  int xy;
  int yy;
  int pull_x;
  int pull_y;
} Slopes;

int sum16(int16 v) { return (int)sum4(as_uint4(v.lo.lo + v.lo.hi + v.hi.lo + v.hi.hi)); }

/// Pointers are to the CTU's place in each plane. Gradients are as hm/dsp/gradients.hpp defines them.
Slopes slopes_of(Plane source, Plane reference, global const Task* task, int cell, int2 mv) {
  const int stride = 4 * task->pitch;
  const int2 place = (int2)(cell % 4, cell / 4) * 16;
  global const Pixel* own = (global const Pixel*)source + place.y * stride + place.x;
  global const Pixel* match = (global const Pixel*)reference + (place.y + (mv.y >> 2)) * stride + place.x + (mv.x >> 2);
  Slopes sums = {0, 0, 0, 0, 0};
#pragma unroll 1
  for (int y = place.y; y < place.y + 16; ++y, own += stride, match += stride) {
#define ROW(samples) convert_int16(vload16(0, samples))
#define GRADIENT(step) clamp((ROW(own + (step)) - ROW(own - (step))) >> (BIT_DEPTH - 8), (int16)-128, (int16)127)
    int16 across = GRADIENT(1);
    if (place.x == 0) across.s0 = 0;
    if (place.x + 16 >= task->width) across.sf = 0;
    const int16 down = GRADIENT(y > 0 && y + 1 < ((task->height + 15) & -16) ? stride : 0);
    const int16 error = ROW(own) - ROW(match);
    sums.xx += sum16(across * across);
    sums.xy += sum16(across * down);
    sums.yy += sum16(down * down);
    sums.pull_x += sum16(error * across);
    sums.pull_y += sum16(error * down);
  }
  return sums;
}

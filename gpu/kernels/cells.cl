// What a vector, or a pair, does to one 8x8 cell. Pointers are to the cell's place in each plane.

uint cell_sad(Plane source, Plane reference, int pitch, int2 mv) {
  const int2 offset = mv >> 2;
  reference += offset.y * pitch + (offset.x >> 2);
  uint sum = 0;
#pragma unroll 1
  for (int y = 0; y < 2; ++y, source += 4 * pitch, reference += 4 * pitch) {
    const Block middle = BLOCK_AT(reference + 1, pitch);
    sum += block_sad(BLOCK_AT(source, pitch), align(BLOCK_AT(reference, pitch), middle, offset.x)) +
           block_sad(BLOCK_AT(source + 1, pitch), align(middle, BLOCK_AT(reference + 2, pitch), offset.x));
  }
  return sum;
}

/// The eight samples that start at the fourth of sixteen, filtered across.
int8 filter_across(global const Pixel* samples, constant int* taps) {
  const int16 row = convert_int16(vload16(0, samples));
  const int8 sum = taps[0] * row.s01234567 + taps[1] * row.s12345678 + taps[2] * row.s23456789 +
                   taps[3] * row.s3456789a + taps[4] * row.s456789ab + taps[5] * row.s56789abc +
                   taps[6] * row.s6789abcd + taps[7] * row.s789abcde;
  return sum >> (BIT_DEPTH - 8);
}

/// Adds the standard's 14-bit prediction to `rows`.
void add_prediction(int8 rows[8], Plane reference, int pitch, int2 mv) {
  const int stride = 4 * pitch;
  global const Pixel* samples = (global const Pixel*)reference + ((mv.y >> 2) - 3) * stride + (mv.x >> 2) - 3;
  int8 filtered[8 + 7];
#pragma unroll
  for (int y = 0; y < 8 + 7; ++y) {
    filtered[y] = filter_across(samples + y * stride, kTaps[mv.x & 3]);
    if (y < 7) continue;
    int8 sum = 0;
#pragma unroll
    for (int tap = 0; tap < 8; ++tap) sum += kTaps[mv.y & 3][tap] * filtered[y - 7 + tap];
    rows[y - 7] += sum >> 6;
  }
}

/// `rows` holds the sum of one or two predictions.
uint cell_satd(Plane source, int pitch, const int8 rows[8], int predictions) {
  const int shift = 13 - BIT_DEPTH + predictions;
  const int excess = max(BIT_DEPTH - 10, 0);  // see Dsp::satd
  short8 residual[8];
#pragma unroll
  for (int y = 0; y < 8; ++y) {
    const int8 predicted =
        clamp((rows[y] + (1 << shift >> 1)) >> shift, (int8)0, (int8)((1 << BIT_DEPTH) - 1));
    const int8 samples = convert_int8(vload8(0, (global const Pixel*)(source + y * pitch)));
    residual[y] = convert_short8(max((samples - predicted) >> excess, (int8)-1023));
  }
  // The transform is the same along each bit of a sample's place, so two rows can stand for a 4x4 block.
  short16 blocks[4];
#pragma unroll
  for (int i = 0; i < 4; ++i) blocks[i] = hadamard_4x4((short16)(residual[2 * i], residual[2 * i + 1]));
  return satd_8x8(blocks) << excess;
}

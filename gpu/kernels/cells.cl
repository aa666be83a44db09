// What a vector, or a pair, does to one 8x8 cell. Pointers are to the cell's place in each plane.

uint even_rows_sad(Plane source, Plane reference, int pitch, int2 mv) {
  const int2 offset = mv >> 2;
  reference += offset.y * pitch + (offset.x >> 2);
  pitch *= 2;
  const Block middle = BLOCK_AT(reference + 1, pitch);
  return block_sad(BLOCK_AT(source, pitch), align(BLOCK_AT(reference, pitch), middle, offset.x)) +
         block_sad(BLOCK_AT(source + 1, pitch), align(middle, BLOCK_AT(reference + 2, pitch), offset.x));
}

uint cell_sad(Plane source, Plane reference, int pitch, int2 mv, bool of_even_rows) {
  const uint even = even_rows_sad(source, reference, pitch, mv);
  return even + (of_even_rows ? even : even_rows_sad(source + pitch, reference + pitch, pitch, mv));
}

/// H.265 8.5.3.3.3.2, at quarter samples. The first row makes the filter exact at whole samples too.
constant int4 kShortTaps[4] = {{0, 64, 0, 0}, {-4, 54, 16, -2}, {-4, 36, 36, -4}, {-2, 16, 54, -4}};

/// The eight samples that start at the second of twelve, filtered across.
int8 filter_across(global const Pixel* samples, int4 taps) {
  const int16 row = (int16)(convert_int8(vload8(0, samples)), convert_int4(vload4(2, samples)), (int4)0);
  return (taps.x * row.s01234567 + taps.y * row.s12345678 + taps.z * row.s23456789 +
          taps.w * row.s3456789a) >>
         (BIT_DEPTH - 8);
}

void add_prediction(short8 rows[8], Plane reference, int pitch, int2 mv) {
  const int stride = 4 * pitch;
  const int shift = 14 - BIT_DEPTH;
  global const Pixel* samples = (global const Pixel*)reference + ((mv.y >> 2) - 1) * stride + (mv.x >> 2) - 1;
  const int4 taps = kShortTaps[mv.y & 3];
  int8 filtered[8 + 3];
#pragma unroll
  for (int y = 0; y < 8 + 3; ++y) {
    filtered[y] = filter_across(samples + y * stride, kShortTaps[mv.x & 3]);
    if (y < 3) continue;
    const int8 sum =
        taps.x * filtered[y - 3] + taps.y * filtered[y - 2] + taps.z * filtered[y - 1] + taps.w * filtered[y];
    rows[y - 3] += convert_short8(
        clamp(((sum >> 6) + (1 << shift >> 1)) >> shift, (int8)0, (int8)((1 << BIT_DEPTH) - 1)));
  }
}

/// `rows` holds the sum of one or two predictions.
uint cell_satd(Plane source, int pitch, const short8 rows[8], int predictions) {
  const short shift = predictions - 1;
  const short excess = max(BIT_DEPTH - 10, 0);  // see Dsp::satd
  short8 residual[8];
#pragma unroll
  for (int y = 0; y < 8; ++y) {
    const short8 samples = convert_short8(vload8(0, (global const Pixel*)(source + y * pitch)));
    residual[y] = max((samples - ((rows[y] + shift) >> shift)) >> excess, (short8)-1023);
  }
  // The transform is the same along each bit of a sample's place, so two rows can stand for a 4x4 block.
  short16 blocks[4];
#pragma unroll
  for (int i = 0; i < 4; ++i) blocks[i] = hadamard_4x4((short16)(residual[2 * i], residual[2 * i + 1]));
  return satd_8x8(blocks) << excess;
}

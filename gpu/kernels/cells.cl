// What a vector does to one 8x8 cell. Pointers are to the cell's place in each plane.

uint even_rows_sad(Plane source, Plane reference, int pitch, int2 mv) {
  const int2 offset = mv >> 2;
  reference += offset.y * pitch + (offset.x >> 2);
  pitch *= 2;
  const Block middle = BLOCK_AT(reference + 1, pitch);
  return block_sad(BLOCK_AT(source, pitch), align(BLOCK_AT(reference, pitch), middle, offset.x)) +
         block_sad(BLOCK_AT(source + 1, pitch), align(middle, BLOCK_AT(reference + 2, pitch), offset.x));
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

/// The SAD of all rows against their prediction.
uint predicted_sad(Plane source, Plane reference, int pitch, int2 mv) {
  const int stride = 4 * pitch;
  const int shift = 14 - BIT_DEPTH;
  global const Pixel* samples = (global const Pixel*)reference + ((mv.y >> 2) - 1) * stride + (mv.x >> 2) - 1;
  const int4 taps = kShortTaps[mv.y & 3];
  int8 filtered[8 + 3];
  uint8 sads = 0;
#pragma unroll
  for (int y = 0; y < 8 + 3; ++y) {
    filtered[y] = filter_across(samples + y * stride, kShortTaps[mv.x & 3]);
    if (y < 3) continue;
    const int8 sum =
        taps.x * filtered[y - 3] + taps.y * filtered[y - 2] + taps.z * filtered[y - 1] + taps.w * filtered[y];
    const int8 prediction =
        clamp(((sum >> 6) + (1 << shift >> 1)) >> shift, (int8)0, (int8)((1 << BIT_DEPTH) - 1));
    sads += abs_diff(prediction, convert_int8(vload8(0, (global const Pixel*)(source + (y - 3) * pitch))));
  }
  return sum4(sads.lo + sads.hi);
}

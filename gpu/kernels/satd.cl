// Hadamard transforms, for the searches of fractions.

/// Four rounds of butterflies. The coefficients' order does not matter. At 10 bits, five rounds fit a short.
short16 hadamard_4x4(short16 v) {
  for (int pass = 0; pass < 4; ++pass) v = (short16)(v.even + v.odd, v.even - v.odd);
  return v;
}

short16 absolute(short16 v) { return max(v, -v); }

uint sum16(short16 v) {
  return sum4(convert_uint4(v.lo.lo) + convert_uint4(v.lo.hi) + convert_uint4(v.hi.lo) +
              convert_uint4(v.hi.hi));
}

/// An 8x8 Hadamard transform is two more rounds across its four 4x4 transforms.
/// The last needs no butterflies, since |a + b| + |a - b| is twice the larger of |a| and |b|.
uint satd_8x8(const short16 blocks[4]) {
  const uint half_sum = sum16(max(absolute(blocks[0] + blocks[1]), absolute(blocks[2] + blocks[3]))) +
                        sum16(max(absolute(blocks[0] - blocks[1]), absolute(blocks[2] - blocks[3])));
  return (half_sum + 1) >> 1;
}

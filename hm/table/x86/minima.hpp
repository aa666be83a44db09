// From 4x4 SADs to the minima of all 593 PUs, in 256-bit vectors. Everything here has internal linkage.
//
// A vector of 16-bit lanes holds one shape of all sixteen 16x16 CUs, so PUs up to 16x16 take no shuffle. The
// CU in column cx and row cy has lane 8 * (cx % 2) + 4 * (cx / 2) + cy, which is how psadbw leaves them.
// Larger PUs have 32-bit lanes: the 32x32 CU in column X and row Y has lane 2 * X + Y of each vector half.
#pragma once

#include <immintrin.h>

#include <cstring>

#include "hm/table/scan.hpp"

namespace wavetile::hm {
namespace {  // no copy may be shared with plain code

using Vector = __m256i;

inline Vector load(const void* from) { return _mm256_loadu_si256(static_cast<const Vector*>(from)); }
inline void store(void* to, Vector value) { _mm256_storeu_si256(static_cast<Vector*>(to), value); }
inline Vector swap_halves(Vector v) { return _mm256_permute4x64_epi64(v, 0x4E); }
inline Vector add16(Vector a, Vector b) { return _mm256_adds_epu16(a, b); }
inline Vector add32(Vector a, Vector b) { return _mm256_add_epi32(a, b); }

constexpr int small_lane(int cx, int cy) { return 8 * (cx % 2) + 4 * (cx / 2) + cy; }

// Where each group of shapes starts in LaneMinima.
constexpr int kShapesOf8x8 = 5;
constexpr int kSmallRows = 20;
constexpr int kSmallColumns = 26;
constexpr int kSmallWhole = 32;
constexpr int kLargeRows = 0;
constexpr int kLargeColumns = 3;
constexpr int kLargeWhole = 6;
constexpr int kCtuStrips = 7;
constexpr int kCtuRests = 8;
constexpr int kCtuHalves = 9;
constexpr int kWholeCtuLane = 4;  ///< of kCtuHalves

/// Offers one position's SADs to the minima.
class Contender {
 public:
  Contender(LaneMinima& minima, const Position& position)
      : minima_(minima),
        rate16_(_mm256_set1_epi16(static_cast<short>(position.rate < 0xFFFF ? position.rate : 0xFFFF))),
        rate32_(_mm256_set1_epi32(static_cast<int>(position.rate))),
        offset_(_mm256_broadcastw_epi16(_mm_loadu_si16(&position.offset))) {}

  /// Takes the 4x4 SADs of the top (half = 0) and then the bottom eight rows of every 16x16 CU.
  [[gnu::always_inline]] void offer_half(int half, const Vector (&upper)[4], const Vector (&lower)[4]) {
    Vector tops[2];
    Vector bottoms[2];
#pragma GCC unroll 2
    for (int side = 0; side < 2; ++side) {
      const int i = 2 * side;
      const int first = kShapesOf8x8 * (2 * half + side);
      tops[side] = offer_small(first, add16(upper[i], upper[i + 1]));
      bottoms[side] = offer_small(first + 1, add16(lower[i], lower[i + 1]));
      const Vector left = offer_small(first + 2, add16(upper[i], lower[i]));
      const Vector right = offer_small(first + 3, add16(upper[i + 1], lower[i + 1]));
      eights_[half][side] = offer_small(first + 4, add16(left, right));
      columns_[i] = half == 0 ? left : add16(columns_[i], left);
      columns_[i + 1] = half == 0 ? right : add16(columns_[i + 1], right);
    }
    const int row = 2 * half;
    rows_[row] = add16(tops[0], tops[1]);
    rows_[row + 1] = add16(bottoms[0], bottoms[1]);
  }

  [[gnu::always_inline]] void finish() {
    offer_small(kSmallWhole, offer_small_strips(kSmallRows, rows_));
    offer_small_strips(kSmallColumns, columns_);
    offer_large_cus();
  }

 private:
  [[gnu::always_inline]] Vector offer_small(int shape, Vector sad) {
    const Vector best = load(minima_.small_cost[shape]);
    const Vector least = _mm256_min_epu16(best, add16(sad, rate16_));
    const Vector stays = _mm256_cmpeq_epi16(least, best);
    store(minima_.small_cost[shape], least);
    store(minima_.small_offset[shape], _mm256_blendv_epi8(offset_, load(minima_.small_offset[shape]), stays));
    return sad;
  }

  [[gnu::always_inline]] Vector offer_large(int vector, Vector sad) {
    const Vector best = load(minima_.large_cost[vector]);
    const Vector least = _mm256_min_epu32(best, add32(sad, rate32_));
    const Vector stays = _mm256_cmpeq_epi32(least, best);
    store(minima_.large_cost[vector], least);
    store(minima_.large_offset[vector],
          _mm256_blendv_epi8(offset_, load(minima_.large_offset[vector]), stays));
    return sad;
  }

  /// The six PUs that a CU's four strips make in one direction. Returns the whole CU.
  [[gnu::always_inline]] Vector offer_small_strips(int first, const Vector (&strips)[4]) {
    const Vector front = offer_small(first, add16(strips[0], strips[1]));
    const Vector back = offer_small(first + 1, add16(strips[2], strips[3]));
    offer_small(first + 2, strips[0]);
    offer_small(first + 3, strips[3]);
    offer_small(first + 4, add16(strips[1], back));
    offer_small(first + 5, add16(front, strips[2]));
    return add16(front, back);
  }

  /// The same for 32x32 CUs, from strips [0 | 2] and [1 | 3]. Returns their halves.
  [[gnu::always_inline]] Vector offer_large_strips(int first, Vector even, Vector odd) {
    const Vector halves = offer_large(first, add32(even, odd));
    const Vector quarters = offer_large(first + 1, _mm256_blend_epi32(even, odd, 0xF0));
    offer_large(first + 2, _mm256_sub_epi32(add32(halves, swap_halves(halves)), quarters));
    return halves;
  }

  /// Works from the 8x8 SADs, which are the largest that cannot saturate at 10 bits.
  [[gnu::always_inline]] void offer_large_cus() {
    const auto upper_cu = [](Vector v) { return _mm256_and_si256(v, _mm256_set1_epi32(0xFFFF)); };
    const auto lower_cu = [](Vector v) { return _mm256_srli_epi32(v, 16); };
    const auto row_strips = [&](Vector left, Vector right) {
      const Vector upper = add32(upper_cu(left), upper_cu(right));
      const Vector lower = add32(lower_cu(left), lower_cu(right));
      return add32(_mm256_blend_epi32(upper, lower, 0xF0), _mm256_permute2x128_si256(upper, lower, 0x21));
    };
    const auto column_strips = [&](Vector top, Vector bottom) {
      return add32(add32(upper_cu(top), lower_cu(top)), add32(upper_cu(bottom), lower_cu(bottom)));
    };
    const Vector rows = offer_large_strips(kLargeRows, row_strips(eights_[0][0], eights_[0][1]),
                                           row_strips(eights_[1][0], eights_[1][1]));
    const Vector columns = offer_large_strips(kLargeColumns, column_strips(eights_[0][0], eights_[1][0]),
                                              column_strips(eights_[0][1], eights_[1][1]));
    offer_large(kLargeWhole, add32(rows, swap_halves(rows)));

    // The CTU's row strips R and column strips C, as [R0 C0 C2 R2 | R1 C1 C3 R3].
    const Vector strips = _mm256_blend_epi32(add32(rows, _mm256_shuffle_epi32(rows, 0x4E)),
                                             add32(columns, _mm256_shuffle_epi32(columns, 0xB1)), 0x66);
    const Vector halves = add32(strips, swap_halves(strips));
    const Vector whole = add32(halves, _mm256_shuffle_epi32(halves, 0x1B));
    offer_large(kCtuStrips, strips);
    offer_large(kCtuRests, _mm256_sub_epi32(whole, strips));
    offer_large(kCtuHalves, _mm256_blend_epi32(halves, whole, 0xF0));
  }

  LaneMinima& minima_;
  Vector rate16_;
  Vector rate32_;
  Vector offset_;
  Vector eights_[2][2]{};
  Vector rows_[4]{};
  Vector columns_[4]{};
};

/// For each entry of the table, its lane: 16 * shape + lane if it is small, else 8 * vector + lane.
struct LaneMap {
  std::uint16_t lane[kTableSize];
};

consteval LaneMap map_lanes() {
  LaneMap map{};
  const auto put = [&](int lane, int x, int y, int width, int height) {
    map.lane[table_index(x, y, width, height)] = static_cast<std::uint16_t>(lane);
  };
  // The lanes of a CU's two halves, two quarters, and the two rests that go with those quarters.
  const auto put_strips = [&](const int(&lanes)[6], bool rows, int x, int y, int size) {
    constexpr int kStart[6] = {0, 2, 0, 3, 1, 0};
    constexpr int kLength[6] = {2, 2, 1, 1, 3, 3};
    for (int i = 0; i < 6; ++i) {
      const int start = kStart[i] * size / 4;
      const int length = kLength[i] * size / 4;
      put(lanes[i], rows ? x : x + start, rows ? y + start : y, rows ? size : length, rows ? length : size);
    }
  };
  for (int cu = 0; cu < 16; ++cu) {
    const int x = 16 * (cu % 4);
    const int y = 16 * (cu / 4);
    const int lane = small_lane(cu % 4, cu / 4);
    for (int eight = 0; eight < 4; ++eight) {
      const int at = 16 * kShapesOf8x8 * eight + lane;
      const int left = x + 8 * (eight % 2);
      const int top = y + 8 * (eight / 2);
      put(at, left, top, 8, 4);
      put(at + 16, left, top + 4, 8, 4);
      put(at + 32, left, top, 4, 8);
      put(at + 48, left + 4, top, 4, 8);
      put(at + 64, left, top, 8, 8);
    }
    for (const bool rows : {true, false}) {
      const int at = 16 * (rows ? kSmallRows : kSmallColumns) + lane;
      put_strips({at, at + 16, at + 32, at + 48, at + 64, at + 80}, rows, x, y, 16);
    }
    put(16 * kSmallWhole + lane, x, y, 16, 16);
  }
  for (int lane = 0; lane < 4; ++lane) {
    const int x = 32 * (lane / 2);
    const int y = 32 * (lane % 2);
    for (const bool rows : {true, false}) {
      const int at = 8 * (rows ? kLargeRows : kLargeColumns) + lane;
      put_strips({at, at + 4, at + 8, at + 12, at + 16, at + 20}, rows, x, y, 32);
    }
    put(8 * kLargeWhole + lane, x, y, 32, 32);
  }
  constexpr int kHalves = 8 * kCtuHalves;
  constexpr int kStrips = 8 * kCtuStrips;
  constexpr int kRests = 8 * kCtuRests;
  put_strips({kHalves, kHalves + 3, kStrips, kStrips + 7, kRests, kRests + 7}, true, 0, 0, 64);
  put_strips({kHalves + 1, kHalves + 2, kStrips + 1, kStrips + 6, kRests + 1, kRests + 6}, false, 0, 0, 64);
  put(kHalves + kWholeCtuLane, 0, 0, 64, 64);
  return map;
}

constexpr LaneMap kLaneMap = map_lanes();

/// Writes the minima in the table's order.
inline void write_minima(const LaneMinima& minima, Mv centre, std::uint32_t* costs, Mv* vectors) {
  constexpr int kFirstLarge = table_index(0, 0, 32, 8);
  constexpr int kFirst16x16 = table_index(0, 0, 16, 16);
  const Vector centres = _mm256_broadcastd_epi32(_mm_loadu_si32(&centre));
  // Each 32-bit lane has an offset in its upper half.
  const auto to_vectors = [&](Vector entries) {
    const Vector to_high_bytes = _mm256_broadcastsi128_si256(
        _mm_setr_epi8(-1, 2, -1, 3, -1, 6, -1, 7, -1, 10, -1, 11, -1, 14, -1, 15));
    return _mm256_add_epi16(centres, _mm256_srai_epi16(_mm256_shuffle_epi8(entries, to_high_bytes), 6));
  };

  // A small entry moves as one word, and is taken apart in place.
  std::uint32_t entries[16 * LaneMinima::kSmallShapes];
  for (std::ptrdiff_t shape = 0; shape < LaneMinima::kSmallShapes; ++shape) {
    const Vector cost = _mm256_permute4x64_epi64(load(minima.small_cost[shape]), 0xD8);
    const Vector offset = _mm256_permute4x64_epi64(load(minima.small_offset[shape]), 0xD8);
    store(entries + 16 * shape, _mm256_unpacklo_epi16(cost, offset));
    store(entries + 16 * shape + 8, _mm256_unpackhi_epi16(cost, offset));
  }
  const auto write_small = [&](int begin, int end) {
#pragma GCC unroll 8
    for (int i = begin; i < end; ++i) costs[i] = entries[kLaneMap.lane[i]];
    for (int i = begin; i < end; i += 8) {
      const Vector eight = load(costs + i);
      store(vectors + i, to_vectors(eight));
      store(costs + i, _mm256_and_si256(eight, _mm256_set1_epi32(0xFFFF)));
    }
  };
  write_small(0, kFirstLarge);
  write_small(kFirst16x16, kFirst16x16 + 16);

  for (std::ptrdiff_t vector = 0; vector < LaneMinima::kLargeVectors; ++vector)
    store(entries + 8 * vector, to_vectors(load(minima.large_offset[vector])));
  const auto write_large = [&](int begin, int end) {
    for (int i = begin; i < end; ++i) {
      const unsigned lane = kLaneMap.lane[i];
      costs[i] = minima.large_cost[lane / 8][lane % 8];
      std::memcpy(static_cast<void*>(vectors + i), entries + lane, sizeof(Mv));
    }
  };
  write_large(kFirstLarge, kFirst16x16);
  write_large(kFirst16x16 + 16, kTableSize);
}

}  // namespace
}  // namespace wavetile::hm

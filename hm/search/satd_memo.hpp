// The SATDs of one CTU, by motion and 8x8 block.
#pragma once

#include <vector>

#include "hm/base/geometry.hpp"
#include "hm/base/motion_key.hpp"

namespace wavetile::hm {

/// Some 8x8 blocks of a CTU.
class BlockSet {
 public:
  /// The place of a part's first block, in raster order.
  static int first_of(const Rect& part) { return (part.y & 56) + ((part.x & 56) >> 3); }

  void add(const Rect& part) { bits_ |= bits_of(part); }
  [[nodiscard]] bool covers(const Rect& part) const { return (bits_of(part) & ~bits_) == 0; }

 private:
  static std::uint64_t bits_of(const Rect& part) {
    return ((0x0101010101010101ULL >> (64 - part.height)) * ((1U << (part.width >> 3)) - 1))
           << first_of(part);
  }

  std::uint64_t bits_ = 0;
};

struct NoNote {};

/// The parts of a CTU try the same few motions again and again, across shapes and depths, so most SATDs can
/// be looked up. Forgetting one costs time, never a different result. Parts are made of whole 8x8 blocks.
template <class Note = NoNote>
class SatdMemo {
 public:
  struct Entry {
    MotionKey key;
    BlockSet measured;
    [[no_unique_address]] Note note;
  };

  void forget() {
    entry_count_ = 1;
    ++generation_;
  }
  /// Returns a function that goes back to what is known now.
  auto checkpoint() {
    return
        [this, known = std::vector(entries_.begin(), entries_.begin() + entry_count_), since = generation_] {
          if (generation_ != since) return forget();
          entry_count_ = static_cast<int>(std::ranges::copy(known, entries_.begin()).out - entries_.begin());
        };
  }

  [[nodiscard]] bool knows(MotionKey key, const Rect& part) const {
    const int slot = slots_[key.hash() >> (64 - kLog2Slots)];
    return slot < entry_count_ && entries_[slot].key == key && entries_[slot].measured.covers(part);
  }

  /// Entries are handed out in order, so that those in use stay in the cache. A stale slot fails the test.
  Entry& find(MotionKey key) {
    std::uint16_t& slot = slots_[key.hash() >> (64 - kLog2Slots)];
    if (slot < entry_count_ && entries_[slot].key == key) return entries_[slot];
    if (entry_count_ == kEntries) forget();
    slot = entry_count_++;
    return entries_[slot] = {key, {}, {}};
  }

  /// Where Dsp::satd_blocks is to write the part's values.
  std::uint32_t* room_for(Entry& entry, const Rect& part) {
    entry.measured.add(part);
    return values(entry, part);
  }

  std::uint32_t sum(const Entry& entry, const Rect& part) {
    const std::uint32_t* blocks = values(entry, part);
    const int rows = part.height >> 3;
    switch (part.width) {
      case 8: return rows == 1 ? blocks[0] : sum_rows<1>(blocks, rows);
      case 16: return rows == 2 ? blocks[0] + blocks[1] + blocks[8] + blocks[9] : sum_rows<2>(blocks, rows);
      case 24: return sum_rows<3>(blocks, rows);
      case 32: return sum_rows<4>(blocks, rows);
      case 48: return sum_rows<6>(blocks, rows);
      default: return sum_rows<8>(blocks, rows);
    }
  }

  int sum_above(const Entry& entry, const Rect& part, int floor) {
    const std::uint32_t* blocks = values(entry, part);
    int total = 0;
    for (int rows = part.height >> 3; rows > 0; --rows, blocks += 8) {
      for (int column = 0; column < part.width >> 3; ++column)
        total += std::max(static_cast<int>(blocks[column]) - floor, 0);
    }
    return total;
  }

 private:
  static constexpr int kLog2Slots = 11;
  static constexpr int kEntries = 1024;

  std::uint32_t* values(const Entry& entry, const Rect& part) {
    return values_[&entry - entries_.data()].data() + BlockSet::first_of(part);
  }

  template <int Columns>
  static std::uint32_t sum_rows(const std::uint32_t* blocks, int rows) {
    std::uint32_t total = 0;
#pragma GCC unroll 1
    for (; rows > 0; --rows, blocks += 8) {
      for (int column = 0; column < Columns; ++column) total += blocks[column];
    }
    return total;
  }

  int entry_count_ = 1;  ///< entry 0 matches no motion
  unsigned generation_ = 0;
  std::array<std::uint16_t, 1 << kLog2Slots> slots_{};
  std::array<Entry, kEntries> entries_{};
  alignas(64) std::array<std::array<std::uint32_t, 64>, kEntries> values_;
};

}  // namespace wavetile::hm

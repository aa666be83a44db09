// Fixed-length and Exp-Golomb codes, and the wrapping of payloads into NAL units.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "hm/base/parameters.hpp"

namespace wavetile::hm {

using Bytes = std::vector<std::uint8_t>;

class BitWriter {
 public:
  /// Returns `value`, since a flag often says whether more follows.
  bool flag(bool value) {
    if (size_ % 8 == 0) bytes_.push_back(0);
    bytes_.back() |= static_cast<int>(value) << (7 - size_ % 8);
    ++size_;
    return value;
  }
  void u(std::uint64_t value, int bits) {
    while (bits-- > 0) flag((value >> bits) & 1);
  }
  void ue(std::uint64_t value) { u(value + 1, 2 * static_cast<int>(std::bit_width(value + 1)) - 1); }
  void se(int value) { ue(value > 0 ? 2 * value - 1 : -2 * value); }
  void append(const BitWriter& other) {
    for (int i = 0; i < other.size_; ++i) flag((other.bytes_[i / 8] >> (7 - i % 8)) & 1);
  }
  /// A one, then zeros up to the byte's end.
  void align() {
    flag(true);
    size_ = 8 * static_cast<int>(bytes_.size());
  }

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] const Bytes& bytes() const { return bytes_; }

 private:
  Bytes bytes_;
  int size_ = 0;
};

/// Appends `payload` with emulation prevention, which counts the zeros that `out` ends with.
inline void append_escaped(Bytes& out, std::span<const std::uint8_t> payload) {
  int zeros = 0;
  while (zeros < 2 && zeros < std::ssize(out) && out.rbegin()[zeros] == 0) ++zeros;
  for (const std::uint8_t byte : payload) {
    if (zeros == 2 && byte <= 3) {
      out.push_back(3);
      zeros = 0;
    }
    out.push_back(byte);
    zeros = byte == 0 ? zeros + 1 : 0;
  }
}

/// Collects NAL units in Annex B form.
struct AccessUnit {
  Bytes data;

  void add(NalType type, int temporal_id, const BitWriter& payload) {
    const bool has_zero_byte = data.empty() || (type >= NalType::vps && type <= NalType::pps);
    if (has_zero_byte) data.push_back(0);
    for (const int byte : {0, 0, 1, static_cast<int>(type) << 1, temporal_id + 1}) data.push_back(byte);
    append_escaped(data, payload.bytes());
  }
};

}  // namespace wavetile::hm

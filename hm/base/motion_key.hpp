// A prediction's motion, as a key.
#pragma once

#include <array>

#include "hm/base/mv.hpp"

namespace wavetile::hm {

/// Motion by reference picture rather than by list, in a form that is the same for equal predictions.
class MotionKey {
 public:
  MotionKey() = default;
  /// Pictures are indices of a list of references.
  MotionKey(int picture, Mv mv) : halves_{half(picture, mv), kNone} {}
  MotionKey(int first, Mv first_mv, int second, Mv second_mv) {
    const std::uint64_t a = half(first, first_mv);
    const std::uint64_t b = half(second, second_mv);
    halves_ = {std::min(a, b), a == b ? kNone : std::max(a, b)};
  }

  [[nodiscard]] bool is_bi() const { return halves_[1] != kNone; }
  [[nodiscard]] int picture(int index) const { return static_cast<int>(halves_[index] >> 32); }
  [[nodiscard]] Mv mv(int index) const {
    return std::bit_cast<Mv>(static_cast<std::uint32_t>(halves_[index]));
  }
  /// One half's picture and vector, for comparing.
  [[nodiscard]] std::uint64_t identity(int index) const { return halves_[index]; }
  /// The high bits are well mixed.
  [[nodiscard]] std::uint64_t hash() const {
    return halves_[0] * 0x9e3779b97f4a7c15 + halves_[1] * 0xc2b2ae3d27d4eb4f;
  }
  friend bool operator==(MotionKey a, MotionKey b) {
    return ((a.halves_[0] ^ b.halves_[0]) | (a.halves_[1] ^ b.halves_[1])) == 0;
  }

 private:
  static constexpr std::uint64_t kNone = ~std::uint64_t{0};
  static std::uint64_t half(int picture, Mv mv) {
    return static_cast<std::uint64_t>(picture) << 32 | mv.packed();
  }

  std::array<std::uint64_t, 2> halves_{kNone, kNone};
};

}  // namespace wavetile::hm

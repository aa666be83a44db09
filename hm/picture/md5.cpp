#include "hm/picture/md5.hpp"

#include <algorithm>
#include <bit>

namespace wavetile::hm {
namespace {

/// The first 32 bits of the fraction of |sin(step + 1)|.
constexpr std::array<std::uint32_t, 64> kAddends{
    0xd76aa478, 0xe8c7b756, 0x242070db, 0xc1bdceee, 0xf57c0faf, 0x4787c62a, 0xa8304613, 0xfd469501,
    0x698098d8, 0x8b44f7af, 0xffff5bb1, 0x895cd7be, 0x6b901122, 0xfd987193, 0xa679438e, 0x49b40821,
    0xf61e2562, 0xc040b340, 0x265e5a51, 0xe9b6c7aa, 0xd62f105d, 0x02441453, 0xd8a1e681, 0xe7d3fbc8,
    0x21e1cde6, 0xc33707d6, 0xf4d50d87, 0x455a14ed, 0xa9e3e905, 0xfcefa3f8, 0x676f02d9, 0x8d2a4c8a,
    0xfffa3942, 0x8771f681, 0x6d9d6122, 0xfde5380c, 0xa4beea44, 0x4bdecfa9, 0xf6bb4b60, 0xbebfbc70,
    0x289b7ec6, 0xeaa127fa, 0xd4ef3085, 0x04881d05, 0xd9d4d039, 0xe6db99e5, 0x1fa27cf8, 0xc4ac5665,
    0xf4292244, 0x432aff97, 0xab9423a7, 0xfc93a039, 0x655b59c3, 0x8f0ccc92, 0xffeff47d, 0x85845dd1,
    0x6fa87e4f, 0xfe2ce6e0, 0xa3014314, 0x4e0811a1, 0xf7537e82, 0xbd3af235, 0x2ad7d2bb, 0xeb86d391};

/// One of the four kinds of step.
struct Round {
  int first_word;
  int word_step;
  std::array<int, 4> rotations;
};
constexpr std::array<Round, 4> kRounds{
    {{0, 1, {7, 12, 17, 22}}, {1, 5, {5, 9, 14, 20}}, {5, 3, {4, 11, 16, 23}}, {0, 7, {6, 10, 15, 21}}}};

constexpr std::uint32_t mix(int round, std::uint32_t b, std::uint32_t c, std::uint32_t d) {
  switch (round) {
    case 0: return (b & c) | (~b & d);
    case 1: return (b & d) | (c & ~d);
    case 2: return b ^ c ^ d;
    default: return c ^ (b | ~d);
  }
}

}  // namespace

void Md5::digest_block() {
  const auto words = std::bit_cast<std::array<std::uint32_t, 16>>(block_);
  std::array<std::uint32_t, 4> now = state_;
#pragma GCC unroll 64
  for (int step = 0; step < 64; ++step) {
    const Round& round = kRounds[step / 16];
    const auto [a, b, c, d] = now;
    const std::uint32_t sum = a + mix(step / 16, b, c, d) + kAddends[step] +
                              words[(round.first_word + round.word_step * step) % 16];
    now = {d, b + std::rotl(sum, round.rotations[step % 4]), b, c};
  }
  for (int i = 0; i < 4; ++i) state_[i] += now[i];
}

void Md5::add(std::span<const std::uint8_t> bytes) {
  while (!bytes.empty()) {
    const std::size_t filled = size_ % block_.size();
    const std::size_t count = std::min(bytes.size(), block_.size() - filled);
    std::copy_n(bytes.begin(), count, &block_[filled]);
    bytes = bytes.subspan(count);
    size_ += count;
    if (size_ % block_.size() == 0) digest_block();
  }
}

std::vector<std::uint8_t> Md5::finish() {
  const auto length = std::bit_cast<std::array<std::uint8_t, 8>>(8 * size_);
  constexpr std::array<std::uint8_t, 64> kPadding{0x80};
  add(std::span(kPadding).first(1 + (119 - size_ % 64) % 64));
  add(length);
  const auto digest = std::bit_cast<std::array<std::uint8_t, 16>>(state_);
  return {digest.begin(), digest.end()};
}

}  // namespace wavetile::hm

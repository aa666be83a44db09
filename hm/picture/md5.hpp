// MD5 (RFC 1321).
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace wavetile::hm {

class Md5 {
 public:
  void add(std::span<const std::uint8_t> bytes);
  std::vector<std::uint8_t> finish();

 private:
  void digest_block();

  std::array<std::uint32_t, 4> state_{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476};
  std::array<std::uint8_t, 64> block_{};
  std::uint64_t size_ = 0;
};

}  // namespace wavetile::hm

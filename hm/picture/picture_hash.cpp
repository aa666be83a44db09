#include "hm/picture/picture_hash.hpp"

#include <array>
#include <bit>
#include <span>

#include "hm/picture/md5.hpp"

namespace wavetile::hm {
namespace {

static_assert(std::endian::native == std::endian::little, "hashes take a sample's low byte first");

using Rows = std::vector<std::span<const std::uint8_t>>;

std::vector<std::uint8_t> big_endian(std::uint32_t value, int bytes) {
  std::vector<std::uint8_t> result;
  while (bytes-- > 0) result.push_back(value >> (8 * bytes));
  return result;
}

std::vector<std::uint8_t> md5(const Rows& rows) {
  Md5 hash;
  for (const auto row : rows) hash.add(row);
  return hash.finish();
}

/// What eight steps of the CRC register add for each value of its top byte.
constexpr auto kCrcSteps = [] {
  std::array<std::uint16_t, 256> steps{};
  for (unsigned top = 0; top < steps.size(); ++top) {
    unsigned crc = top << 8;
    for (int bit = 0; bit < 8; ++bit) crc = (crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0);
    steps[top] = crc;
  }
  return steps;
}();

std::vector<std::uint8_t> crc(const Rows& rows) {
  std::uint16_t value = 0xffff;
  const auto feed = [&](std::uint8_t byte) { value = ((value << 8) | byte) ^ kCrcSteps[value >> 8]; };
  for (const auto row : rows) std::ranges::for_each(row, feed);
  feed(0);
  feed(0);
  return big_endian(value, 2);
}

template <class Pixel>
std::vector<std::uint8_t> checksum(const Plane<Pixel>& plane) {
  std::uint32_t sum = 0;
  for (int y = 0; y < plane.height(); ++y) {
    for (int x = 0; x < plane.width(); ++x) {
      const int mask = (x & 0xff) ^ (y & 0xff) ^ (x >> 8) ^ (y >> 8);
      sum += (plane.row(y)[x] & 0xff) ^ mask;
      if constexpr (sizeof(Pixel) > 1) sum += (plane.row(y)[x] >> 8) ^ mask;
    }
  }
  return big_endian(sum, 4);
}

}  // namespace

template <class Pixel>
std::vector<std::uint8_t> plane_hash(const Plane<Pixel>& plane, PictureHash kind) {
  if (kind == PictureHash::checksum) return checksum(plane);
  Rows rows;
  for (int y = 0; y < plane.height(); ++y)
    rows.emplace_back(reinterpret_cast<const std::uint8_t*>(plane.row(y)), plane.width() * sizeof(Pixel));
  return kind == PictureHash::md5 ? md5(rows) : crc(rows);
}

WAVETILE_INSTANTIATE_FUNCTION(plane_hash);

}  // namespace wavetile::hm

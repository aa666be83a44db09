#include "hm/cabac/coders.hpp"

#include <algorithm>
#include <utility>

#include "hm/base/portable_math.hpp"

namespace wavetile::hm {

const std::uint8_t kLpsRange[64][4] = {
    {128, 176, 208, 240}, {128, 167, 197, 227}, {128, 158, 187, 216}, {123, 150, 178, 205},
    {116, 142, 169, 195}, {111, 135, 160, 185}, {105, 128, 152, 175}, {100, 122, 144, 166},
    {95, 116, 137, 158},  {90, 110, 130, 150},  {85, 104, 123, 142},  {81, 99, 117, 135},
    {77, 94, 111, 128},   {73, 89, 105, 122},   {69, 85, 100, 116},   {66, 80, 95, 110},
    {62, 76, 90, 104},    {59, 72, 86, 99},     {56, 69, 81, 94},     {53, 65, 77, 89},
    {51, 62, 73, 85},     {48, 59, 69, 80},     {46, 56, 66, 76},     {43, 53, 63, 72},
    {41, 50, 59, 69},     {39, 48, 56, 65},     {37, 45, 54, 62},     {35, 43, 51, 59},
    {33, 41, 48, 56},     {32, 39, 46, 53},     {30, 37, 43, 50},     {29, 35, 41, 48},
    {27, 33, 39, 45},     {26, 31, 37, 43},     {24, 30, 35, 41},     {23, 28, 33, 39},
    {22, 27, 32, 37},     {21, 26, 30, 35},     {20, 24, 29, 33},     {19, 23, 27, 31},
    {18, 22, 26, 30},     {17, 21, 25, 28},     {16, 20, 23, 27},     {15, 19, 22, 25},
    {14, 18, 21, 24},     {14, 17, 20, 23},     {13, 16, 19, 22},     {12, 15, 18, 21},
    {12, 14, 17, 20},     {11, 14, 16, 19},     {11, 13, 15, 18},     {10, 12, 15, 17},
    {10, 12, 14, 16},     {9, 11, 13, 15},      {9, 11, 12, 14},      {8, 10, 12, 14},
    {8, 9, 11, 13},       {7, 9, 11, 12},       {7, 9, 10, 12},       {7, 8, 10, 11},
    {6, 8, 9, 11},        {6, 7, 9, 10},        {6, 7, 8, 9},         {2, 2, 2, 2}};

void CabacWriter::emit_bytes() {
  for (; pending_ >= 8; pending_ -= 8) {
    const int rest = pending_ + kRangeBits - 8;
    const std::uint64_t top = low_ >> rest;
    low_ -= top << rest;
    if (top > 0xff) {
      auto byte = bytes_.rbegin();
      while (++*byte == 0) ++byte;
    }
    bytes_.push_back(static_cast<std::uint8_t>(top));
  }
}

std::vector<std::uint8_t> CabacWriter::finish() {
  ++bins;
  // All bits of low_ go out, the last of them as the stop bit, and zeros fill the byte.
  low_ = (low_ + range_ - 2) | 1;
  const int padding = -(pending_ + kRangeBits) & 7;
  low_ <<= padding + kRangeBits;
  pending_ += padding + kRangeBits;
  emit_bytes();
  range_ = 510;
  return std::exchange(bytes_, {});
}

double CabacWriter::position() const {
  return 8 * static_cast<double>(bytes_.size()) + pending_ - portable::log2(range_);
}

std::vector<std::uint8_t> CabacWriter::take_settled() {
  // At most one carry is still to come, and it stops at the last byte below 0xff.
  const auto stop =
      std::find_if(bytes_.rbegin(), bytes_.rend(), [](std::uint8_t byte) { return byte != 0xff; });
  if (stop == bytes_.rend()) return {};
  const auto end = stop.base() - 1;
  std::vector<std::uint8_t> settled(bytes_.begin(), end);
  bytes_.erase(bytes_.begin(), end);
  return settled;
}

}  // namespace wavetile::hm

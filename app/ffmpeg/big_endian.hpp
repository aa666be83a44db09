// Numbers as the boxes of an MP4 hold them.
#pragma once

#include <cstdint>
#include <string_view>

namespace wavetile::app {

inline std::uint64_t number_in(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<std::uint8_t>(byte);
  return value;
}

}  // namespace wavetile::app

#include "app/ffmpeg/nal_units.hpp"

#include <algorithm>
#include <array>

namespace wavetile::app {
namespace {

ByteSpan take_after_length(ByteSpan& packet, std::size_t length_bytes) {
  std::size_t length = 0;
  for (; length_bytes > 0 && !packet.empty(); --length_bytes, packet = packet.subspan(1))
    length = length << 8 | packet[0];
  const ByteSpan unit = packet.first(std::min(length, packet.size()));
  packet = packet.subspan(unit.size());
  return unit;
}

ByteSpan take_before_start_code(ByteSpan& packet) {
  constexpr std::array<std::uint8_t, 3> kStartCode{0, 0, 1};
  ByteSpan unit(packet.begin(),
                std::search(packet.begin(), packet.end(), kStartCode.begin(), kStartCode.end()));
  packet = packet.subspan(std::min(unit.size() + kStartCode.size(), packet.size()));
  while (!unit.empty() && unit.back() == 0) unit = unit.first(unit.size() - 1);
  return unit;
}

}  // namespace

std::vector<ByteSpan> nal_units_in(ByteSpan packet, int length_bytes) {
  std::vector<ByteSpan> units;
  while (!packet.empty()) {
    const ByteSpan unit =
        length_bytes > 0 ? take_after_length(packet, length_bytes) : take_before_start_code(packet);
    if (unit.size() >= 2) units.push_back(unit);
  }
  return units;
}

std::vector<std::uint8_t> unescaped(ByteSpan bytes) {
  std::vector<std::uint8_t> plain;
  int zeros = 0;
  for (const std::uint8_t byte : bytes) {
    if (zeros < 2 || byte != 3) plain.push_back(byte);
    zeros = byte == 0 ? zeros + 1 : 0;
  }
  return plain;
}

std::vector<Message> sei_messages_in(ByteSpan payload) {
  const std::vector<std::uint8_t> bytes = unescaped(payload);
  auto next = bytes.begin();
  const auto take_number = [&] {
    std::int64_t number = 0;
    for (int byte = 255; byte == 255 && next != bytes.end(); number += byte) byte = *next++;
    return number;
  };
  std::vector<Message> messages;
  while (bytes.end() - next > 2) {
    const auto type = static_cast<int>(take_number());
    const std::int64_t size = take_number();
    if (size > bytes.end() - next) break;
    messages.push_back({type, {next, next + size}});
    next += size;
  }
  return messages;
}

}  // namespace wavetile::app

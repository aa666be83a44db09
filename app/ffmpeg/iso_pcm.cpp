#include "app/ffmpeg/iso_pcm.hpp"

#include <utility>

#include "app/ffmpeg/big_endian.hpp"

namespace wavetile::app {
namespace {

std::string bytes_at(InputFile& file, std::int64_t position, std::size_t count) {
  if (file.is_pipe()) {
    const std::string_view head = file.peek(position + count);
    return std::string(head.substr(std::min<std::size_t>(position, head.size())));
  }
  file.seek(position);
  std::string bytes(file.peek(count));
  file.seek(0);
  return bytes;
}

/// The place and the bytes of the moov box, if there is one. A pipe is not searched beyond its first media.
std::pair<std::int64_t, std::string> find_index(InputFile& file) {
  constexpr std::uint64_t kMostBytes = 256 << 20;
  constexpr int kMostBoxes = 64;
  const auto end = static_cast<std::uint64_t>(file.size().value_or(kMostBytes));
  std::int64_t position = 0;
  for (int box = 0; box < kMostBoxes; ++box) {
    const std::string header = bytes_at(file, position, 16);
    if (header.size() < 16) break;
    const std::string type = header.substr(4, 4);
    std::uint64_t size = number_in(header.substr(0, 4));
    if (size == 1) size = number_in(header.substr(8));
    if ((box == 0 && type != "ftyp") || size < 8 || size > end - position ||
        (file.is_pipe() && type == "mdat"))
      break;
    if (type == "moov" && size <= kMostBytes) return {position, bytes_at(file, position, size)};
    position += static_cast<std::int64_t>(size);
  }
  return {};
}

std::string_view quicktime_type(bool is_float, int bits, bool is_little_endian) {
  if (is_float) return bits == 32 ? "fl32" : bits == 64 ? "fl64" : "";
  if (bits == 16) return is_little_endian ? "sowt" : "twos";
  return bits == 24 ? "in24" : bits == 32 ? "in32" : "";
}

}  // namespace

Patches quicktime_pcm_patches(InputFile& file) {
  constexpr std::size_t kToEntry = 12;     // from the type of stsd
  constexpr std::size_t kSampleSize = 27;  // the low byte of that field, in an AudioSampleEntry
  constexpr std::size_t kChildren = 36;
  const auto [start, index] = find_index(file);
  Patches patches;
  for (std::size_t at = index.find("stsd"); at != std::string::npos; at = index.find("stsd", at + 1)) {
    if (at + kToEntry + kChildren > index.size()) break;
    const std::string entry = index.substr(at + kToEntry, number_in(index.substr(at + kToEntry, 4)));
    const std::size_t pcm = entry.find("pcmC", kChildren);
    if (pcm == std::string::npos || pcm + 10 > entry.size() || entry.substr(5, 3) != "pcm") continue;
    const bool is_little_endian = (entry[pcm + 8] & 1) != 0;
    const std::string_view type = quicktime_type(entry[4] == 'f', entry[pcm + 9], is_little_endian);
    const auto patch = [&, first = start + static_cast<std::int64_t>(at + kToEntry)](std::size_t offset,
                                                                                     std::string_view bytes) {
      for (const char byte : bytes) patches[first + static_cast<std::int64_t>(offset++)] = byte;
    };
    patch(4, type.empty() ? "????" : type);  // a track of no known type is left out by name
    patch(kSampleSize, entry.substr(pcm + 9, 1));
    patch(pcm, std::string("enda") + '\0' + static_cast<char>(is_little_endian));
  }
  return patches;
}

}  // namespace wavetile::app

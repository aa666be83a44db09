#include "app/ffmpeg/iso_pcm.hpp"

#include "app/ffmpeg/boxes.hpp"

namespace wavetile::app {
namespace {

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
    const std::string entry = index.substr(at + kToEntry, number_in(index, at + kToEntry));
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

// The boxes that an MP4 or MOV is made of (ISO/IEC 14496-12, 4.2).
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "app/io/files.hpp"

namespace wavetile::app {

/// Numbers have their high byte first. What lies beyond `bytes` is left out.
std::uint64_t number_in(std::string_view bytes, std::size_t at = 0, std::size_t count = 4);
std::string field(std::uint64_t value, int bytes = 4);

struct Box {
  std::string type;
  std::string payload{};
  std::vector<Box> children{};  ///< after the payload

  /// Opens the boxes on the way from moov to the sample entries. Stops at one that does not fit.
  static std::vector<Box> parse(std::string_view bytes);
  [[nodiscard]] std::string bytes() const;
  /// The first descendant of that type, or null.
  Box* find(std::string_view wanted);
  /// Of a trak, or of a moov that starts with it: the entry that describes the video. Null for other media.
  Box* video_entry();
};

/// Payloads, by type.
using BoxContents = std::map<std::string, std::string>;
/// Gives the first track's sample entry those of the boxes that it lacks.
void add_to_video_entry(Box& index, const BoxContents& boxes);

/// These two leave `file` at its start, where they need it to be.
std::string bytes_at(InputFile& file, std::int64_t position, std::size_t count);
/// The place and the bytes of the moov box, if there is one. A pipe is not searched beyond its first media.
std::pair<std::int64_t, std::string> find_index(InputFile& file);

}  // namespace wavetile::app

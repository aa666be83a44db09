// cfg files as people save them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wavetile::api {

struct CfgLine {
  std::string key;
  std::string value;
  std::string place;  ///< "name:line"
};

/// The file's bytes, or as many as show that it is over the size limit.
std::string read_cfg_file(const std::string& path);

/// A file in any encoding that a cfg file may have, as UTF-8 with \n after its lines. Throws Error.
std::string read_text_file(const std::string& path, std::size_t most_bytes);

/// Takes UTF-8, -16 or -32, any line ending, ':' or '=', quotes and '#' comments. Throws Error with the
/// place.
std::vector<CfgLine> parse_cfg(std::string_view bytes, std::string_view name);

}  // namespace wavetile::api

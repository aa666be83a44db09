// What the first of two passes tells the second.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile::encoder {

struct PassRecord {
  std::int64_t frame = 0;
  int kind = 0;     ///< of rate control's models
  double base = 0;  ///< the base QP that the picture was coded at
  std::int64_t bits = 0;
  double seconds = 0;
};

/// A line with the format's version and the picture size, then a line for each picture in coding order.
std::string format_pass(const Config& config, const std::vector<PassRecord>& records);
/// Reads Config::first_pass. Throws Error if that is damaged, or of another size of picture.
std::vector<PassRecord> parse_pass(const Config& config, int kinds);

}  // namespace wavetile::encoder

// The value of a FrameN key.
#pragma once

#include <string>
#include <string_view>

#include "wavetile/config.hpp"

namespace wavetile::api {

/// Reads any of HM's layouts: with or without the QP model's columns, and the chroma offsets'.
/// Throws Error, naming the column.
GopEntry parse_gop_line(std::string_view line);

/// Writes the newest layout.
std::string format_gop_line(const GopEntry& entry);

}  // namespace wavetile::api

// The headers of YUV4MPEG2 files.
#pragma once

#include <string>
#include <string_view>

#include "app/io/video.hpp"

namespace wavetile::app {

inline constexpr std::string_view kY4mMagic = "YUV4MPEG2";
inline constexpr std::string_view kY4mFrameMagic = "FRAME";

enum class Y4mChroma { yuv420, mono, other };

struct Y4mHeader {
  VideoFormat format;
  Y4mChroma chroma = Y4mChroma::yuv420;
  bool interlaced = false;
};

/// `line` is the file's first, without its newline. Throws Error.
Y4mHeader parse_y4m_header(std::string_view line);

/// With its newline.
std::string y4m_header(const Config& config, int bit_depth);

}  // namespace wavetile::app

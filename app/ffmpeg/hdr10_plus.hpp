// HDR10+ metadata (SMPTE ST 2094-40), from FFmpeg's structure back into its message.
#pragma once

extern "C" {
#include <libavutil/hdr_dynamic_metadata.h>
}

#include "wavetile/encoder.hpp"

namespace wavetile::app {

Message hdr10_plus_message(const AVDynamicHDRPlus& metadata);

}  // namespace wavetile::app

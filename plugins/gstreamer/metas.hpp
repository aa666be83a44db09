// What a buffer brings beside its samples: captions and regions of interest.
#pragma once

#include "plugins/gstreamer/gst.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::gst {

struct Captions {
  std::vector<Message> messages;
  bool is_complete = true;  ///< false if a meta is damaged, or of an unknown type
};

/// The buffer's GstVideoCaptionMetas, as SEI messages in the form of ATSC A/53.
Captions captions_of(GstBuffer* buffer);

/// Picture::qp_offsets, from the buffer's GstVideoRegionOfInterestMetas; empty if none has a `delta-qp`.
std::vector<float> qp_offsets_of(GstBuffer* buffer, int width, int height);

}  // namespace wavetile::gst

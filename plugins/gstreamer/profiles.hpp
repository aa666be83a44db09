// Profiles in negotiation: which input formats they allow, and which of those downstream to code in.
#pragma once

#include "plugins/gstreamer/gst.hpp"
#include "wavetile/config.hpp"

namespace wavetile::gst {

ChromaFormat chroma_format_of(const GstVideoFormatInfo& format);

/// Whether input of this chroma format can be coded in the profile that `config` names, or else in one that
/// `allowed` lists. `allowed` is the caps downstream, or null.
bool has_profile_for(ChromaFormat input, const Config& config, const GstCaps* allowed);

/// The profile of those in `allowed` that suits `config` best, as a value of the key Profile; empty if any
/// will do. Throws Error if `allowed` has none that the encoder knows.
std::string choose_profile(const Config& config, const GstCaps* allowed);

}  // namespace wavetile::gst

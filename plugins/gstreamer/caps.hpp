// Between GStreamer's caps and the encoder's settings.
#pragma once

#include "plugins/gstreamer/gst.hpp"
#include "wavetile/encoder.hpp"
#include "wavetile/options.hpp"

namespace wavetile::gst {

Owned<GstCaps> sink_template();
Owned<GstCaps> source_template();

/// The part of sink_template() that the profile of `options`, or else one of `allowed`, can hold. Any depth
/// will do, since the encoder rounds samples to the profile's.
Owned<GstCaps> input_caps(const Options& options, const GstCaps* allowed);

/// `options`, completed by the input's caps and by what `allowed`, the caps downstream or null, insist on.
Settings settings_for(Options options, const GstVideoCodecState& input, const GstCaps* allowed);

/// With the profile, tier and level that the parameter sets state.
Owned<GstCaps> output_caps(const StreamInfo& info);

}  // namespace wavetile::gst

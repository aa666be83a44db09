// What transport streams, HLS and DASH ask of an encode.
#pragma once

#include "wavetile/options.hpp"

namespace wavetile::app {

/// Throws Error for keys that the output's format rules out.
void check_against_output(const Options& options, const Settings& settings);

/// Sets the keys that the format needs, and those that it advises unless they were given.
void fit_to_output(const Options& options, Settings& settings);

}  // namespace wavetile::app

// One encode, from opening the input to the summary.
#pragma once

#include "wavetile/options.hpp"

namespace wavetile::app {

/// `settings` are the resolved `options`. Returns the exit status, or throws Error.
int encode(const Options& options, const Settings& settings);

}  // namespace wavetile::app

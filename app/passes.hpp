// Rate control in two passes: both in one run, or one a run through PassFile.
#pragma once

#include <string>
#include <vector>

#include "app/console.hpp"
#include "app/signals.hpp"

namespace wavetile::app {

inline bool makes_both_passes(const Config& config) { return config.passes == 2 && config.pass == 0; }

/// Encodes the input for nothing but each rung's statistics, which an interruption leaves it without.
/// Throws Error if the input cannot be read again.
std::vector<std::string> make_first_pass(const Options& options, Console& console,
                                         const Interruptions& interruptions);

/// PassFile, or its default.
std::string pass_file_of(const Job& job);

/// The statistics that Pass=1 wrote. Throws Error.
std::string read_pass_file(const Job& job, const Interruptions& interruptions);

}  // namespace wavetile::app

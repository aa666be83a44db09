// Picks the reader for a file.
#pragma once

#include <memory>
#include <optional>

#include "app/io/containers.hpp"

namespace wavetile::app {

/// `settings` are the resolved `options`. With `images`, `file` is the first of them. Throws Error.
std::unique_ptr<Source> open_source(InputFile& file, const std::optional<ImageSequence>& images,
                                    const Options& options, const Settings& settings,
                                    const CountRule& decoder_threads, Messages& messages);

}  // namespace wavetile::app

// The keys whose values the encoder will not follow. Options names those that were given in a notice.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "wavetile/config.hpp"

namespace wavetile::api {

struct Override {
  std::string_view key;
  std::string text;
};

/// Where the preset does less than a key asks; the text says what it does.
std::vector<Override> preset_overrides(const Config& config);
/// Where other keys rule one out; the text says what it needs. The encoder tells of the rest itself.
std::vector<Override> unmet_needs(const Config& config);

}  // namespace wavetile::api

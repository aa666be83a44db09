// Quality and keyframes by frame number, in x265's two forms.
#pragma once

#include "api/binding.hpp"

namespace wavetile::api {

/// first,last,q=QP or first,last,b=FACTOR, between slashes.
Binding zones();
/// Adds the file's lines to Config::forced_keyframes and Config::zones, so it must be applied after those.
Binding qp_file();

}  // namespace wavetile::api

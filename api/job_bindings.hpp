// The keys of a Job that have a syntax of their own.
#pragma once

#include "api/binding.hpp"

namespace wavetile::api {

Binding scale();
Binding crop();
Binding filter_graph();
Binding segment_seconds();
Binding ladder();

}  // namespace wavetile::api

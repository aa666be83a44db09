// Parts of the program that are loaded on first use, from lib/wavetile.
#pragma once

#include <string>

namespace wavetile::app {

/// How the table of functions that a module exports begins.
struct Module {
  const char* version;  ///< of the program that it was built with
};

/// The table `symbol` of the module `name`. Throws Error, starting with `purpose`, if that cannot be loaded.
const Module& load_module(const char* name, const char* symbol, const std::string& purpose);

}  // namespace wavetile::app

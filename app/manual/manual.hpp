// The option table, set out for each place where people look for it.
#pragma once

#include <string>

namespace wavetile::app {

std::string help_text();
std::string man_page();
std::string bash_completion();
/// docs/options.md
std::string options_markdown();

}  // namespace wavetile::app

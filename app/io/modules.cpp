#include "app/io/modules.hpp"

#include <fmt/core.h>

#include "platform/platform.hpp"
#include "wavetile/config.hpp"

namespace wavetile::app {

const Module& load_module(const char* name, const char* symbol, const std::string& purpose) {
  const std::filesystem::path folder = platform::program_path().parent_path() / WAVETILE_MODULE_FOLDER;
  const std::filesystem::path path =
      (folder / (name + std::string(WAVETILE_MODULE_SUFFIX))).lexically_normal();
  std::string failure;
  const auto* module = static_cast<const Module*>(platform::load_symbol(path, symbol, failure));
  if (module == nullptr) {
    throw Error(
        fmt::format("{} needs wavetile's FFmpeg module, which cannot be loaded ({}). Raw YUV and 4:2:0 "
                    "Y4M input, and Annex B output, work without it",
                    purpose, failure));
  }
  if (std::string_view(module->version) != WAVETILE_VERSION) {
    throw Error(fmt::format("'{}' belongs to wavetile {}, not {}", platform::text_of(path), module->version,
                            WAVETILE_VERSION));
  }
  return *module;
}

}  // namespace wavetile::app

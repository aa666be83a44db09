#include "app/io/containers.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <filesystem>

namespace wavetile::app {

const Containers& load_containers(const std::string& purpose) {
  std::error_code ignored;
  const std::filesystem::path program = std::filesystem::read_symlink("/proc/self/exe", ignored);
  const std::filesystem::path path = (program.parent_path() / WAVETILE_FFMPEG_MODULE).lexically_normal();
  // Never unloaded: FFmpeg's libraries leave threads and exit handlers behind.
  void* const module = ::dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
  const void* const symbol = module != nullptr ? ::dlsym(module, kContainersSymbol) : nullptr;
  if (symbol == nullptr) {
    throw Error(
        fmt::format("{} needs wavetile's FFmpeg module, which cannot be loaded ({}). Raw YUV and 4:2:0 "
                    "Y4M input, and Annex B output, work without it",
                    purpose, ::dlerror()));
  }
  const auto& containers = *static_cast<const Containers*>(symbol);
  if (std::string_view(containers.version) != version()) {
    throw Error(
        fmt::format("'{}' belongs to wavetile {}, not {}", path.string(), containers.version, version()));
  }
  return containers;
}

}  // namespace wavetile::app

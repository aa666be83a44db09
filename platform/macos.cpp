#include <mach-o/dyld.h>
#include <sys/resource.h>

#include "platform/posix.hpp"

namespace wavetile::platform {

std::filesystem::path program_path() {
  std::uint32_t size = 0;
  _NSGetExecutablePath(nullptr, &size);
  std::string path(size, '\0');
  std::error_code error;
  return _NSGetExecutablePath(path.data(), &size) == 0 ? std::filesystem::canonical(path.c_str(), error) : "";
}

std::int64_t peak_memory_bytes() {
  rusage usage{};
  ::getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss;  // in bytes here
}

void widen_pipe(int /*fd*/) {}

std::filesystem::path cache_folder() {
  const std::filesystem::path home = folder_in_variable("HOME");
  return home.empty() ? home : home / "Library/Caches";
}

void prefer_large_pages(void* /*start*/, std::size_t /*bytes*/) {}

const char* opencl_library() { return "/System/Library/Frameworks/OpenCL.framework/OpenCL"; }

}  // namespace wavetile::platform

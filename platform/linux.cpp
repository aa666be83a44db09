#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/mman.h>

#include <fstream>

#include "platform/posix.hpp"

namespace wavetile::platform {

std::filesystem::path program_path() {
  std::error_code error;
  std::filesystem::path path = std::filesystem::read_symlink("/proc/self/exe", error);
  if (!error) return path;
  // A bare chroot has no /proc.
  const auto* started_as = reinterpret_cast<const char*>(::getauxval(AT_EXECFN));  // NOLINT
  return started_as != nullptr ? std::filesystem::canonical(started_as, error) : path;
}

// Not getrusage's figure, which includes the peak of the process that started this one.
std::int64_t peak_memory_bytes() {
  std::ifstream status("/proc/self/status");
  std::int64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return kibibytes * 1024;
}

void widen_pipe(int fd) { ::fcntl(fd, F_SETPIPE_SZ, 1 << 20); }

std::filesystem::path cache_folder() {
  const std::filesystem::path chosen = folder_in_variable("XDG_CACHE_HOME");
  const std::filesystem::path home = folder_in_variable("HOME");
  return chosen.empty() && !home.empty() ? home / ".cache" : chosen;
}

void prefer_large_pages(void* start, std::size_t bytes) { ::madvise(start, bytes, MADV_HUGEPAGE); }

const char* opencl_library() { return "libOpenCL.so.1"; }

}  // namespace wavetile::platform

// What Linux and macOS share.
#include "platform/posix.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace wavetile::platform {
namespace {

using FileStatus = struct stat;
using SignalAction = struct sigaction;

// A signal handler can reach nothing but a global.
bool (*interruption_handler)(int) = nullptr;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

void handle_signal(int number) {
  if (interruption_handler(number)) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

std::string identity_in(const FileStatus& status) {
  if (S_ISCHR(status.st_mode) || S_ISSOCK(status.st_mode)) return {};
  return std::to_string(status.st_dev) + ':' + std::to_string(status.st_ino);
}

bool is_ready(int fd, short event, int milliseconds) {
  pollfd wanted{fd, event, 0};
  return ::poll(&wanted, 1, milliseconds) > 0;
}

}  // namespace

std::filesystem::path folder_in_variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr && value[0] == '/' ? value : "";
}

bool is_null_device(const std::string& path) { return path == "/dev/null"; }

int open_file(const std::string& path, Opening opening) {
  const int flags = opening == Opening::read        ? O_RDONLY
                    : opening == Opening::overwrite ? O_WRONLY | O_TRUNC
                                                    : O_RDWR | O_CREAT | O_EXCL;
  const int fd = ::open(path.c_str(), flags | O_CLOEXEC, DEFFILEMODE);
  if (fd >= 0 && opening == Opening::scratch) remove_file(path);
  return fd;
}

int duplicate(int fd) { return ::dup(fd); }

int close_file(int fd) { return ::close(fd) == 0 || errno == EINTR ? 0 : -1; }

std::int64_t read_some(int fd, void* buffer, std::size_t count, const std::function<bool()>& gives_up) {
  // A signal may be delivered to any thread, so it cannot be relied on to interrupt read().
  while (!gives_up || !gives_up()) {
    if (gives_up && !is_ready(fd, POLLIN, 100)) continue;
    const ssize_t got = ::read(fd, buffer, count);
    if (got >= 0 || (errno != EINTR && errno != EAGAIN)) return got;
  }
  return 0;
}

int write_all(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(fd, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno == EAGAIN) {  // the other end made the pipe non-blocking
      is_ready(fd, POLLOUT, -1);
    } else if (errno != EINTR) {
      return -1;
    }
  }
  return 0;
}

std::int64_t seek(int fd, std::int64_t offset, int whence) { return ::lseek(fd, offset, whence); }

std::optional<std::int64_t> file_size(int fd) {
  FileStatus status{};
  if (::fstat(fd, &status) != 0 || !S_ISREG(status.st_mode)) return std::nullopt;
  return status.st_size;
}

FileKind kind_of(const std::string& path) {
  FileStatus status{};
  if (::stat(path.c_str(), &status) != 0) return FileKind::missing;
  return S_ISREG(status.st_mode) && !path.starts_with("/dev/fd/") ? FileKind::regular : FileKind::other;
}

std::optional<std::string> identity_of(const std::string& path) {
  FileStatus status{};
  return ::stat(path.c_str(), &status) == 0 ? std::optional(identity_in(status)) : std::nullopt;
}

std::optional<std::string> identity_of(int fd) {
  FileStatus status{};
  return ::fstat(fd, &status) == 0 ? std::optional(identity_in(status)) : std::nullopt;
}

bool is_writable(const std::string& path) { return ::access(path.c_str(), W_OK) == 0; }

void copy_permissions(const std::string& from, int to) {
  if (FileStatus status{}; ::stat(from.c_str(), &status) == 0) ::fchmod(to, status.st_mode & ACCESSPERMS);
}

int replace_file(const std::string& from, const std::string& to) {
  return std::rename(from.c_str(), to.c_str());
}

void remove_file(const std::string& path) { ::unlink(path.c_str()); }

bool is_terminal(int fd) { return ::isatty(fd) != 0; }

int terminal_columns() {
  const char* const kind = std::getenv("TERM");
  if (!is_terminal(kStandardError) || (kind != nullptr && std::string_view(kind) == "dumb")) return 0;
  winsize size{};
  return ::ioctl(kStandardError, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::vector<std::string> arguments(int count, char** words) {
  return {words + (count > 0 ? 1 : 0), words + count};
}

int process_id() { return ::getpid(); }

double cpu_seconds() {
  rusage usage{};
  ::getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
         static_cast<double>(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
}

void catch_interruptions(bool (*goes_on)(int signal)) {
  interruption_handler = goes_on;
  SignalAction action{};
  action.sa_handler = handle_signal;
  ::sigaction(SIGINT, &action, nullptr);
  ::sigaction(SIGTERM, &action, nullptr);
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) ::sigaction(SIGHUP, &action, nullptr);  // not under nohup
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

const void* load_symbol(const std::filesystem::path& library, const char* name, std::string& failure) {
  void* const handle = ::dlopen(library.c_str(), RTLD_LAZY | RTLD_LOCAL);
  const void* symbol = handle != nullptr ? ::dlsym(handle, name) : nullptr;
  if (symbol == nullptr) failure = ::dlerror();
  return symbol;
}

void* opencl_function(const char* name) {
  // A library that is preloaded comes first: that is how simulators and profilers get in.
  if (void* preloaded = ::dlsym(RTLD_DEFAULT, name)) return preloaded;
  void* const library = ::dlopen(opencl_library(), RTLD_LAZY | RTLD_LOCAL);
  return library != nullptr ? ::dlsym(library, name) : nullptr;
}

}  // namespace wavetile::platform

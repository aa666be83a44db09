#include "app/io/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "app/io/platform.hpp"
#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

namespace fs = std::filesystem;
using FileStatus = struct stat;

std::string reason(int error) { return std::generic_category().message(error); }

void refuse_url(const std::string& path) {
  if (path.find("://") == std::string::npos) return;
  throw Error(fmt::format("'{}' is a URL; only local files and pipes are opened", path));
}

/// Follows symbolic links, even to a file that does not exist yet.
fs::path real_path(fs::path path) {
  constexpr int kMostLinks = 40;
  std::error_code error;
  for (int i = 0; i < kMostLinks && fs::is_symlink(path, error); ++i) {
    path = path.parent_path() / fs::read_symlink(path, error);
  }
  const fs::path resolved = fs::weakly_canonical(fs::absolute(path, error), error);
  return error ? path : resolved;
}

}  // namespace

std::string extension_of(const std::string& path) {
  std::string extension = fs::path(path).extension();
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return extension;
}

std::string file_identity(const std::string& path, int dash_fd) {
  FileStatus status{};
  if ((path == "-" ? ::fstat(dash_fd, &status) : ::stat(path.c_str(), &status)) != 0) return real_path(path);
  if (S_ISCHR(status.st_mode) || S_ISSOCK(status.st_mode)) return {};
  return fmt::format("{}:{}", status.st_dev, status.st_ino);
}

bool is_standard_output(const std::string& path) {
  return path == "-" || path == "/dev/stdout" || path == "/dev/fd/1" || path == "/proc/self/fd/1";
}

int write_all(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(fd, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno == EAGAIN) {  // the other end made the pipe non-blocking
      pollfd wanted{fd, POLLOUT, 0};
      ::poll(&wanted, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

InputFile::InputFile(const std::string& path, const std::atomic<int>& stop)
    : name_(path == "-" ? "standard input" : "'" + path + "'"),
      stop_(stop),
      fd_(path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (fd_ < 0) {
    const int error = errno;
    refuse_url(path);
    throw Error(fmt::format("cannot open {}: {}", name_, reason(error)));
  }
  if (::isatty(fd_) != 0) {
    ::close(fd_);
    throw Error(name_ + " is a terminal; pipe a video into it, or name a file");
  }
  FileStatus status{};
  if (::fstat(fd_, &status) == 0 && S_ISREG(status.st_mode)) {
    start_ = ::lseek(fd_, 0, SEEK_CUR);
    size_ = status.st_size - start_;
  } else {
    widen_pipe(fd_);
  }
}

InputFile::~InputFile() { ::close(fd_); }

std::string_view InputFile::peek(std::size_t count) {
  if (const std::size_t had = peeked_.size(); had < count) {
    peeked_.resize(count);
    peeked_.resize(had + read_unbuffered(peeked_.data() + had, count - had, count - had));
  }
  return std::string_view(peeked_).substr(0, count);
}

std::size_t InputFile::read(void* buffer, std::size_t count) { return read_between(buffer, count, count); }

std::size_t InputFile::read_some(void* buffer, std::size_t count) { return read_between(buffer, 1, count); }

std::size_t InputFile::read_between(void* buffer, std::size_t least, std::size_t most) {
  char* const bytes = static_cast<char*>(buffer);
  std::size_t done = peeked_.copy(bytes, most);
  peeked_.erase(0, done);
  if (done < least) done += read_unbuffered(bytes + done, least - done, most - done);
  position_ += static_cast<std::int64_t>(done);
  return done;
}

void InputFile::seek(std::int64_t position) {
  if (::lseek(fd_, start_ + position, SEEK_SET) < 0) {
    throw Error(fmt::format("cannot seek in {}: {}", name_, reason(errno)));
  }
  peeked_.clear();
  position_ = position;
}

bool InputFile::wait_for_pipe() const {
  // A signal may be delivered to any thread, so it cannot be relied on to interrupt read().
  constexpr int kMilliseconds = 100;
  pollfd wanted{fd_, POLLIN, 0};
  while (!stopped()) {
    if (::poll(&wanted, 1, kMilliseconds) > 0) return true;
  }
  return false;
}

std::size_t InputFile::read_unbuffered(char* buffer, std::size_t least, std::size_t most) {
  std::size_t done = 0;
  while (done < least && (size_ || wait_for_pipe())) {
    const ssize_t got = ::read(fd_, buffer + done, most - done);
    if (got == 0) break;
    if (got > 0) {
      done += got;
    } else if (errno != EINTR && errno != EAGAIN) {
      throw Error(fmt::format("cannot read {}: {}", name_, reason(errno)));
    }
  }
  return done;
}

OutputFile::OutputFile(const std::string& path) : name_(path == "-" ? "standard output" : "'" + path + "'") {
  refuse_url(path);
  FileStatus status{};
  const bool exists = ::stat(path.c_str(), &status) == 0;
  if (is_standard_output(path)) {
    fd_ = ::dup(STDOUT_FILENO);
  } else if (exists && (!S_ISREG(status.st_mode) || path.starts_with("/dev/fd/"))) {
    fd_ = ::open(path.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC);
  } else if (!exists || ::access(path.c_str(), W_OK) == 0) {
    open_temporary(path);
    if (exists && fd_ >= 0) ::fchmod(fd_, status.st_mode & ACCESSPERMS);
  }
  if (fd_ < 0) fail(errno);
}

OutputFile::OutputFile(const Scratch& scratch) {
  std::error_code error;
  const bool on_disk = !is_standard_output(scratch.beside) && !fs::is_other(scratch.beside, error);
  const fs::path folder = on_disk ? real_path(scratch.beside).parent_path() : fs::temp_directory_path(error);
  name_ = fmt::format("a temporary file in '{}'", folder.string());
  open_temporary(folder / "wavetile");
  if (fd_ < 0) fail(errno);
  ::unlink(std::exchange(temporary_, {}).c_str());
}

void OutputFile::open_temporary(const std::string& path) {
  constexpr std::size_t kLongestStem = 200;  // leaves room for the suffix within NAME_MAX
  constexpr int kAttempts = 100;
  const fs::path target = real_path(path);
  if (!target.has_filename()) fail(EISDIR);
  target_ = target;
  const std::string stem = target.parent_path() / target.filename().string().substr(0, kLongestStem);
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    temporary_ = fmt::format("{}.{}.part", stem, ::getpid() + attempt);
    fd_ = ::open(temporary_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE);
    if (fd_ >= 0 || errno != EEXIST) return;
  }
}

OutputFile::~OutputFile() {
  if (fd_ >= 0) ::close(fd_);
  remove_temporary();
}

void OutputFile::remove_temporary() const {
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

bool OutputFile::is_terminal() const { return ::isatty(fd_) != 0; }

void OutputFile::write(std::string_view bytes) {
  if (const int error = write_all(fd_, bytes); error != 0) fail(error);
}

std::int64_t OutputFile::seek(std::int64_t offset, int whence) {
  const off_t position = ::lseek(fd_, offset, whence);
  if (position < 0) fail(errno);
  return position;
}

void OutputFile::write_at(std::int64_t position, const void* bytes, std::size_t count) {
  seek(position, SEEK_SET);
  write(bytes, count);
}

void OutputFile::read_at(std::int64_t position, void* buffer, std::size_t count) {
  for (std::size_t done = 0; done < count;) {
    const ssize_t got =
        ::pread(fd_, static_cast<char*>(buffer) + done, count - done, position + static_cast<off_t>(done));
    if (got == 0 || (got < 0 && errno != EINTR)) fail(got == 0 ? EIO : errno);
    done += std::max<ssize_t>(got, 0);
  }
}

void OutputFile::close() {
  if (fd_ >= 0 && ::close(std::exchange(fd_, -1)) != 0 && errno != EINTR) fail(errno);
}

void OutputFile::commit() {
  close();
  if (temporary_.empty()) return;
  const std::string finished = std::exchange(temporary_, {});
  if (::rename(finished.c_str(), target_.c_str()) != 0) {
    throw Error(fmt::format("cannot replace {}: {}; the result is in '{}'", name_, reason(errno), finished));
  }
}

void OutputFile::fail(int error) const {
  throw Error(fmt::format("cannot write {}: {}", name_, reason(error)));
}

}  // namespace wavetile::app

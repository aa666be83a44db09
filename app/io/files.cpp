#include "app/io/files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

namespace fs = std::filesystem;
using platform::FileKind;
using platform::Opening;
using platform::path_of;
using platform::text_of;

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
  std::string extension = text_of(path_of(path).extension());
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return extension;
}

std::string file_identity(const std::string& path, int dash_fd) {
  const std::optional<std::string> identity =
      path == "-" ? platform::identity_of(dash_fd) : platform::identity_of(path);
  return identity ? *identity : text_of(real_path(path_of(path)));
}

bool is_standard_output(const std::string& path) {
  return path == "-" || path == "/dev/stdout" || path == "/dev/fd/1" || path == "/proc/self/fd/1";
}

InputFile::InputFile(const std::string& path, const std::atomic<int>& stop)
    : name_(path == "-" ? "standard input" : "'" + path + "'"),
      stop_(stop),
      fd_(path == "-" ? platform::duplicate(platform::kStandardInput)
                      : platform::open_file(path, Opening::read)) {
  if (fd_ < 0) {
    const int error = errno;
    refuse_url(path);
    throw Error(fmt::format("cannot open {}: {}", name_, reason(error)));
  }
  if (platform::is_terminal(fd_)) {
    platform::close_file(fd_);
    throw Error(name_ + " is a terminal; pipe a video into it, or name a file");
  }
  if (const std::optional<std::int64_t> size = platform::file_size(fd_)) {
    start_ = platform::seek(fd_, 0, SEEK_CUR);
    size_ = *size - start_;
  } else {
    platform::widen_pipe(fd_);
  }
}

InputFile::~InputFile() { platform::close_file(fd_); }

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
  if (platform::seek(fd_, start_ + position, SEEK_SET) < 0) {
    throw Error(fmt::format("cannot seek in {}: {}", name_, reason(errno)));
  }
  peeked_.clear();
  position_ = position;
}

std::size_t InputFile::read_unbuffered(char* buffer, std::size_t least, std::size_t most) {
  std::function<bool()> gives_up;
  if (is_pipe()) gives_up = [this] { return stopped(); };
  std::size_t done = 0;
  while (done < least) {
    const std::int64_t got = platform::read_some(fd_, buffer + done, most - done, gives_up);
    if (got < 0) throw Error(fmt::format("cannot read {}: {}", name_, reason(errno)));
    if (got == 0) break;
    done += got;
  }
  return done;
}

OutputFile::OutputFile(const std::string& path) : name_(path == "-" ? "standard output" : "'" + path + "'") {
  refuse_url(path);
  const FileKind kind = platform::kind_of(path);
  if (is_standard_output(path)) {
    fd_ = platform::duplicate(platform::kStandardOutput);
  } else if (kind == FileKind::other) {
    fd_ = platform::open_file(path, Opening::overwrite);
  } else if (kind == FileKind::missing || platform::is_writable(path)) {
    const fs::path target = real_path(path_of(path));
    if (!target.has_filename()) fail(EISDIR);
    target_ = text_of(target);
    temporary_ = open_temporary(target, Opening::create);
    if (kind == FileKind::regular) platform::copy_permissions(path, fd_);
  }
  if (fd_ < 0) fail(errno);
}

OutputFile::OutputFile(const Scratch& scratch) {
  std::error_code error;
  const bool on_disk =
      !is_standard_output(scratch.beside) && platform::kind_of(scratch.beside) != FileKind::other;
  const fs::path folder =
      on_disk ? real_path(path_of(scratch.beside)).parent_path() : fs::temp_directory_path(error);
  name_ = fmt::format("a temporary file in '{}'", text_of(folder));
  open_temporary(folder / "wavetile", Opening::scratch);
}

std::string OutputFile::open_temporary(const fs::path& beside, Opening opening) {
  constexpr std::size_t kLongestStem = 200;  // leaves room for the suffix within the limit on a name
  constexpr int kAttempts = 100;
  const std::string stem =
      text_of(beside.parent_path() / "") + text_of(beside.filename()).substr(0, kLongestStem);
  for (int attempt = 1;; ++attempt) {
    std::string path = fmt::format("{}.{}.part", stem, platform::process_id() + attempt - 1);
    fd_ = platform::open_file(path, opening);
    if (fd_ >= 0) return path;
    if (errno != EEXIST || attempt == kAttempts) fail(errno);
  }
}

OutputFile::~OutputFile() {
  if (fd_ >= 0) platform::close_file(fd_);
  remove_temporary();
}

void OutputFile::remove_temporary() const {
  if (!temporary_.empty()) platform::remove_file(temporary_);
}

bool OutputFile::is_terminal() const { return platform::is_terminal(fd_); }

void OutputFile::write(std::string_view bytes) {
  if (platform::write_all(fd_, bytes) != 0) fail(errno);
}

std::int64_t OutputFile::seek(std::int64_t offset, int whence) {
  const std::int64_t position = platform::seek(fd_, offset, whence);
  if (position < 0) fail(errno);
  return position;
}

void OutputFile::write_at(std::int64_t position, const void* bytes, std::size_t count) {
  seek(position, SEEK_SET);
  write(bytes, count);
}

void OutputFile::read_at(std::int64_t position, void* buffer, std::size_t count) {
  seek(position, SEEK_SET);
  for (std::size_t done = 0; done < count;) {
    const std::int64_t got = platform::read_some(fd_, static_cast<char*>(buffer) + done, count - done);
    if (got <= 0) fail(got == 0 ? EIO : errno);
    done += got;
  }
}

void OutputFile::close() {
  if (fd_ >= 0 && platform::close_file(std::exchange(fd_, -1)) != 0) fail(errno);
}

void OutputFile::commit() {
  close();
  if (temporary_.empty()) return;
  const std::string finished = std::exchange(temporary_, {});
  if (platform::replace_file(finished, target_) != 0) {
    throw Error(fmt::format("cannot replace {}: {}; the result is in '{}'", name_, reason(errno), finished));
  }
}

void OutputFile::fail(int error) const {
  throw Error(fmt::format("cannot write {}: {}", name_, reason(error)));
}

}  // namespace wavetile::app

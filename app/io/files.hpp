// Local files and pipes. Every failure is an Error that names the file and the cause.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "platform/platform.hpp"

namespace wavetile::app {

/// The name by which scripts decline an output.
inline constexpr std::string_view kNowhere = "/dev/null";

/// The lower-case extension, with its dot.
std::string extension_of(const std::string& path);

/// Equal for two names of one file, whether or not it exists yet. Empty for devices such as /dev/null.
/// `dash_fd` is the descriptor that "-" stands for.
std::string file_identity(const std::string& path, int dash_fd);

bool is_standard_output(const std::string& path);

class InputFile {
 public:
  /// "-" is standard input. Once `stop` is non-zero, a pipe reads as if it had ended.
  InputFile(const std::string& path, const std::atomic<int>& stop);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// For messages: the path in quotes, or "standard input".
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Known for regular files, which alone can seek.
  [[nodiscard]] std::optional<std::int64_t> size() const { return size_; }
  [[nodiscard]] bool is_pipe() const { return !size_; }
  [[nodiscard]] std::int64_t position() const { return position_; }
  [[nodiscard]] bool stopped() const { return stop_ != 0 || abandoned_; }
  /// Has the effect of `stop`. Any thread may call it.
  void abandon() { abandoned_ = true; }

  /// The next `count` bytes, or fewer at the end, without consuming them.
  std::string_view peek(std::size_t count);
  /// Short only at the end.
  std::size_t read(void* buffer, std::size_t count);
  /// Does not wait for more once a pipe has given something. 0 at the end.
  std::size_t read_some(void* buffer, std::size_t count);
  void seek(std::int64_t position);

 private:
  std::size_t read_between(void* buffer, std::size_t least, std::size_t most);
  std::size_t read_unbuffered(char* buffer, std::size_t least, std::size_t most);

  std::string name_;
  const std::atomic<int>& stop_;
  std::atomic<bool> abandoned_{false};
  int fd_ = -1;
  std::optional<std::int64_t> size_;
  std::int64_t start_ = 0;  ///< standard input need not be at a file's beginning
  std::int64_t position_ = 0;
  std::string peeked_;
};

/// A regular file is written under a temporary name and gets its own in commit(), so that a failure leaves
/// neither half a file nor damage to an old one. Pipes and devices are written directly.
class OutputFile {
 public:
  /// "-" is standard output.
  explicit OutputFile(const std::string& path);
  /// A file without a name, on the same disk as the output `beside`, or among the system's temporary files.
  struct Scratch {
    std::string beside;
  };
  explicit OutputFile(const Scratch& scratch);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool seekable() const { return !temporary_.empty(); }
  [[nodiscard]] bool is_terminal() const;

  void write(std::string_view bytes);
  void write(const void* bytes, std::size_t count) { write({static_cast<const char*>(bytes), count}); }
  std::int64_t seek(std::int64_t offset, int whence);
  /// These two need a file that is seekable, or scratch.
  void write_at(std::int64_t position, const void* bytes, std::size_t count);
  void read_at(std::int64_t position, void* buffer, std::size_t count);
  /// Some file systems report a full disk only here.
  void close();
  void commit();
  void remove_temporary() const;

 private:
  /// Returns its name.
  std::string open_temporary(const std::filesystem::path& beside, platform::Opening opening);
  [[noreturn]] void fail(int error) const;

  std::string name_;
  std::string target_;
  std::string temporary_;
  int fd_ = -1;
};

}  // namespace wavetile::app

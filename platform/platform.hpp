// All that differs between Linux, macOS and Windows. Text and paths are UTF-8, and files are binary.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace wavetile::platform {

// Paths. std::filesystem would take a std::string to be in Windows's code page.

inline std::filesystem::path path_of(std::string_view text) {
  return std::u8string(text.begin(), text.end());
}
inline std::string text_of(const std::filesystem::path& path) {
  const std::u8string text = path.u8string();
  return {text.begin(), text.end()};
}
/// Empty if it cannot be found.
std::filesystem::path program_path();
/// The user's, for all programs. Empty if there is none.
std::filesystem::path cache_folder();
/// /dev/null is understood everywhere.
bool is_null_device(const std::string& path);

// Files, by their descriptors. A failure gives a negative result, and sets errno.

inline constexpr int kStandardInput = 0;
inline constexpr int kStandardOutput = 1;
inline constexpr int kStandardError = 2;

enum class Opening : std::uint8_t {
  read,
  overwrite,  ///< an existing file, pipe or device
  create,     ///< fails with EEXIST if the name is taken; the file can be read back
  scratch,    ///< likewise, but the file goes when it is closed, however the process ends
};
enum class FileKind : std::uint8_t { missing, regular, other };

int open_file(const std::string& path, Opening opening);
int duplicate(int fd);
int close_file(int fd);
/// 0 at the end. If `gives_up` is set, it is asked some times a second while a pipe is silent, and true ends
/// the wait with 0.
std::int64_t read_some(int fd, void* buffer, std::size_t count, const std::function<bool()>& gives_up = {});
int write_all(int fd, std::string_view bytes);
std::int64_t seek(int fd, std::int64_t offset, int whence);
/// Nothing for a pipe or a device.
std::optional<std::int64_t> file_size(int fd);
/// Lets a pipe's writer run further ahead, where the system allows.
void widen_pipe(int fd);

/// A name that stands for an open descriptor is never regular.
FileKind kind_of(const std::string& path);
/// Equal for all names of one file, and empty for a device. Nothing if there is no such file.
std::optional<std::string> identity_of(const std::string& path);
std::optional<std::string> identity_of(int fd);
bool is_writable(const std::string& path);
void copy_permissions(const std::string& from, int to);
/// In one step, even if `to` exists.
int replace_file(const std::string& from, const std::string& to);
void remove_file(const std::string& path);

// The console.

bool is_terminal(int fd);
/// The width of standard error, if that is a terminal that can erase a line; else 0.
int terminal_columns();

// The process.

/// Those after the program's name.
std::vector<std::string> arguments(int count, char** words);
int process_id();
double cpu_seconds();
/// The largest resident set so far; 0 if unknown.
std::int64_t peak_memory_bytes();
/// From now on, Ctrl-C and its kin call `goes_on` with their signal's number, as a signal handler, and end
/// the process only if that returns false. A closed pipe and a limit on a file's size become write errors.
void catch_interruptions(bool (*goes_on)(int signal));
/// Advice only.
void prefer_large_pages(void* start, std::size_t bytes);

// Shared libraries. They are never unloaded, since some leave threads and exit handlers behind.

/// Null if the library or the symbol is missing, and then `failure` says why.
const void* load_symbol(const std::filesystem::path& library, const char* name, std::string& failure);
/// From the system's OpenCL library; null if there is none.
void* opencl_function(const char* name);

}  // namespace wavetile::platform

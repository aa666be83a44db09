#define WIN32_LEAN_AND_MEAN
#define NOMINMAX
#include <windows.h>
// These need the one above.
#include <fcntl.h>
#include <io.h>
#include <psapi.h>
#include <shellapi.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <csignal>
#include <system_error>

#include "platform/platform.hpp"

namespace wavetile::platform {
namespace {

constexpr std::size_t kMostAtOnce = 1 << 30;

// The console's handler can reach nothing but a global.
bool (*interruption_handler)(int) = nullptr;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

std::wstring widened(std::string_view text) {
  std::wstring wide(text.size(), L'\0');
  const auto size = static_cast<int>(text.size());
  wide.resize(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, wide.data(), size));
  return wide;
}

std::string narrowed(std::wstring_view wide) {
  std::string text(3 * wide.size(), '\0');
  text.resize(WideCharToMultiByte(CP_UTF8, 0, wide.data(), static_cast<int>(wide.size()), text.data(),
                                  static_cast<int>(text.size()), nullptr, nullptr));
  return text;
}

std::wstring native_name(const std::string& path) { return is_null_device(path) ? L"NUL" : widened(path); }

HANDLE handle_of(int fd) { return reinterpret_cast<HANDLE>(_get_osfhandle(fd)); }

/// Sets errno from the last call's failure.
int failed() {
  const DWORD error = GetLastError();
  const std::error_condition condition =
      std::system_category().default_error_condition(static_cast<int>(error));
  errno = error == ERROR_NO_DATA || error == ERROR_BROKEN_PIPE || error == ERROR_PIPE_NOT_CONNECTED ? EPIPE
          : condition.category() == std::generic_category() ? condition.value()
                                                            : EIO;
  return -1;
}

std::optional<std::string> identity_in(HANDLE handle) {
  BY_HANDLE_FILE_INFORMATION file{};
  if (handle == INVALID_HANDLE_VALUE) return std::nullopt;
  if (GetFileType(handle) != FILE_TYPE_DISK || GetFileInformationByHandle(handle, &file) == 0) return "";
  return std::to_string(file.dwVolumeSerialNumber) + ':' + std::to_string(file.nFileIndexHigh) + ':' +
         std::to_string(file.nFileIndexLow);
}

/// A read of a pipe cannot time out, so while this lives, a timer cancels it once `gives_up` says so.
class ReadWatch {
 public:
  ReadWatch(HANDLE pipe, const std::function<bool()>& gives_up) : pipe_(pipe), gives_up_(gives_up) {
    constexpr DWORD kMilliseconds = 100;
    CreateTimerQueueTimer(&timer_, nullptr, look, this, kMilliseconds, kMilliseconds, WT_EXECUTEDEFAULT);
  }
  ReadWatch(const ReadWatch&) = delete;
  ReadWatch& operator=(const ReadWatch&) = delete;
  ~ReadWatch() {
    if (timer_ != nullptr) DeleteTimerQueueTimer(nullptr, timer_, INVALID_HANDLE_VALUE);  // waits for a look
  }

 private:
  static void CALLBACK look(void* opaque, BOOLEAN /*has_fired*/) {
    const auto& self = *static_cast<const ReadWatch*>(opaque);
    if (self.gives_up_()) CancelIoEx(self.pipe_, nullptr);
  }

  HANDLE pipe_;
  const std::function<bool()>& gives_up_;
  HANDLE timer_ = nullptr;
};

BOOL WINAPI handle_console_event(DWORD event) {
  const bool is_key = event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT;
  if (!interruption_handler(is_key ? SIGINT : SIGTERM)) return FALSE;
  if (!is_key)
    Sleep(INFINITE);  // returning would end the process, which has a few seconds to close its files
  return TRUE;
}

}  // namespace

std::filesystem::path program_path() {
  std::wstring path(32768, L'\0');
  path.resize(GetModuleFileNameW(nullptr, path.data(), static_cast<DWORD>(path.size())));
  return path;
}

std::filesystem::path cache_folder() {
  const wchar_t* folder = _wgetenv(L"LOCALAPPDATA");
  return folder != nullptr ? folder : L"";
}

bool is_null_device(const std::string& path) {
  return path == "/dev/null" || _stricmp(path.c_str(), "NUL") == 0;
}

int open_file(const std::string& path, Opening opening) {
  const int flags = opening == Opening::read ? _O_RDONLY
                    : opening == Opening::overwrite
                        ? _O_WRONLY
                        : _O_RDWR | _O_CREAT | _O_EXCL | (opening == Opening::scratch ? _O_TEMPORARY : 0);
  const int fd = _wopen(native_name(path).c_str(), flags | _O_BINARY | _O_NOINHERIT, _S_IREAD | _S_IWRITE);
  if (std::error_code ignored; fd < 0 && errno == EACCES)
    errno = std::filesystem::is_directory(widened(path), ignored) ? EISDIR : EACCES;
  return fd;
}

int duplicate(int fd) { return _dup(fd); }

int close_file(int fd) { return _close(fd); }

// Reads and writes go round the C library, whose standard streams would translate line ends.
std::int64_t read_some(int fd, void* buffer, std::size_t count, const std::function<bool()>& gives_up) {
  if (gives_up && gives_up()) return 0;
  std::optional<ReadWatch> watch;
  DWORD bytes = 0;
  if (gives_up && (PeekNamedPipe(handle_of(fd), nullptr, 0, nullptr, &bytes, nullptr) == 0 || bytes == 0))
    watch.emplace(handle_of(fd), gives_up);
  if (ReadFile(handle_of(fd), buffer, static_cast<DWORD>(std::min(count, kMostAtOnce)), &bytes, nullptr) != 0)
    return bytes;
  const DWORD error = GetLastError();
  return error == ERROR_BROKEN_PIPE || error == ERROR_HANDLE_EOF || error == ERROR_OPERATION_ABORTED
             ? 0
             : failed();
}

int write_all(int fd, std::string_view bytes) {
  DWORD written = 0;
  if (fd <= kStandardError && is_terminal(fd)) {
    const std::wstring text = widened(bytes);
    return WriteConsoleW(handle_of(fd), text.data(), static_cast<DWORD>(text.size()), &written, nullptr) != 0
               ? 0
               : failed();
  }
  for (; !bytes.empty(); bytes.remove_prefix(written)) {
    if (WriteFile(handle_of(fd), bytes.data(), static_cast<DWORD>(std::min(bytes.size(), kMostAtOnce)),
                  &written, nullptr) == 0)
      return failed();
  }
  return 0;
}

std::int64_t seek(int fd, std::int64_t offset, int whence) { return _lseeki64(fd, offset, whence); }

std::optional<std::int64_t> file_size(int fd) {
  LARGE_INTEGER size{};
  if (GetFileType(handle_of(fd)) != FILE_TYPE_DISK || GetFileSizeEx(handle_of(fd), &size) == 0)
    return std::nullopt;
  return size.QuadPart;
}

void widen_pipe(int /*fd*/) {}

FileKind kind_of(const std::string& path) {
  // Even looking at a named pipe would take its one connection.
  if (is_null_device(path) || path.starts_with(R"(\\.\)")) return FileKind::other;
  const DWORD attributes = GetFileAttributesW(widened(path).c_str());
  if (attributes == INVALID_FILE_ATTRIBUTES) return FileKind::missing;
  return (attributes & (FILE_ATTRIBUTE_DIRECTORY | FILE_ATTRIBUTE_DEVICE)) == 0 ? FileKind::regular
                                                                                : FileKind::other;
}

std::optional<std::string> identity_of(const std::string& path) {
  if (kind_of(path) == FileKind::other) return "";
  HANDLE file = CreateFileW(widened(path).c_str(), 0, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
                            nullptr, OPEN_EXISTING, 0, nullptr);
  std::optional<std::string> identity = identity_in(file);
  if (identity) CloseHandle(file);
  return identity;
}

std::optional<std::string> identity_of(int fd) { return identity_in(handle_of(fd)); }

bool is_writable(const std::string& path) { return _waccess(widened(path).c_str(), 2) == 0; }

void copy_permissions(const std::string& /*from*/, int /*to*/) {}  // a file has those of its folder

int replace_file(const std::string& from, const std::string& to) {
  return MoveFileExW(widened(from).c_str(), widened(to).c_str(), MOVEFILE_REPLACE_EXISTING) != 0 ? 0
                                                                                                 : failed();
}

void remove_file(const std::string& path) { DeleteFileW(widened(path).c_str()); }

bool is_terminal(int fd) {
  DWORD mode = 0;
  return GetConsoleMode(handle_of(fd), &mode) != 0;
}

int terminal_columns() {
  HANDLE console = handle_of(kStandardError);
  DWORD mode = 0;
  CONSOLE_SCREEN_BUFFER_INFO screen{};
  const bool can_erase = GetConsoleMode(console, &mode) != 0 &&
                         SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0;
  return can_erase && GetConsoleScreenBufferInfo(console, &screen) != 0
             ? screen.srWindow.Right - screen.srWindow.Left + 1
             : 0;
}

std::vector<std::string> arguments(int count, char** /*words*/) {
  wchar_t** words = CommandLineToArgvW(GetCommandLineW(), &count);
  std::vector<std::string> texts;
  for (int i = 1; words != nullptr && i < count; ++i) texts.push_back(narrowed(words[i]));
  LocalFree(static_cast<void*>(words));
  return texts;
}

int process_id() { return static_cast<int>(GetCurrentProcessId()); }

double cpu_seconds() {
  FILETIME unused{};
  FILETIME kernel{};
  FILETIME user{};
  GetProcessTimes(GetCurrentProcess(), &unused, &unused, &kernel, &user);
  const auto seconds = [](FILETIME time) {
    return 1e-7 * (0x1p32 * time.dwHighDateTime + time.dwLowDateTime);
  };
  return seconds(kernel) + seconds(user);
}

std::int64_t peak_memory_bytes() {
  PROCESS_MEMORY_COUNTERS counters{};
  K32GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof counters);
  return static_cast<std::int64_t>(counters.PeakWorkingSetSize);
}

void catch_interruptions(bool (*goes_on)(int signal)) {
  interruption_handler = goes_on;
  SetConsoleCtrlHandler(handle_console_event, TRUE);
}

void prefer_large_pages(void* /*start*/, std::size_t /*bytes*/) {}  // they need a privilege

const void* load_symbol(const std::filesystem::path& library, const char* name, std::string& failure) {
  // What it links is found beside it or the program, and never in the current folder.
  HMODULE handle = LoadLibraryExW(library.c_str(), nullptr,
                                  LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
  const FARPROC symbol = handle != nullptr ? GetProcAddress(handle, name) : nullptr;
  if (symbol == nullptr) {
    const auto error = static_cast<int>(GetLastError());
    failure = text_of(library) + ": " + std::system_category().message(error);
  }
  return reinterpret_cast<const void*>(symbol);
}

void* opencl_function(const char* name) {
  HMODULE library = LoadLibraryExW(L"OpenCL.dll", nullptr, LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
  return library != nullptr ? reinterpret_cast<void*>(GetProcAddress(library, name)) : nullptr;
}

}  // namespace wavetile::platform

#include "app/console.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "app/io/files.hpp"

namespace wavetile::app {
namespace {

constexpr std::string_view kEraseLine = "\r\x1b[K";

void write_error(std::string_view text) { platform::write_all(platform::kStandardError, text); }

std::string clock_text(double seconds) {
  const auto whole = std::llround(seconds);
  return whole < 3600 ? fmt::format("{}:{:02}", whole / 60, whole % 60)
                      : fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

std::string progress_line(const Totals& totals, std::int64_t expected_frames, double seconds, int columns) {
  const auto done = static_cast<double>(totals.frames());
  const std::string rates = fmt::format("{:.1f} fps  {:.0f} kbps", done / seconds, totals.stream_kbps());
  if (expected_frames < totals.frames()) {
    return fmt::format("{} frames  {}  {} elapsed", totals.frames(), rates, clock_text(seconds));
  }
  constexpr int kFiguresColumns = 60;
  const double share = done / static_cast<double>(expected_frames);
  const int width = std::clamp(columns - kFiguresColumns, 5, 40);
  return fmt::format("[{:.<{}}] {:3.0f}%  {}/{}  {}  {} left",
                     std::string(static_cast<int>(share * width), '#'), width, share * 100, totals.frames(),
                     expected_frames, rates, clock_text(seconds / share - seconds));
}

}  // namespace

void tell(std::string_view kind, std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = text.substr(0, text.find('\n'));
    write_error(fmt::format("wavetile: {}: {}\n", kind, line));
    text.remove_prefix(std::min(text.size(), line.size() + 1));
  }
}

void tell_without_memory(std::initializer_list<std::string_view> parts) {
  write_error("wavetile: error: ");
  for (const std::string_view part : parts) write_error(part);
  write_error("\n");
}

Console::Console(bool quiet, bool wants_bar, bool stdout_taken)
    : quiet_(quiet),
      log_fd_(stdout_taken ? platform::kStandardError : platform::kStandardOutput),
      has_bar_(!quiet && wants_bar && platform::terminal_columns() > 0) {}

void Console::notice(const std::string& text) { say("notice", text); }

void Console::warning(const std::string& text) { say("warning", text); }

void Console::say(std::string_view kind, const std::string& text) {
  const std::scoped_lock lock(mutex_);
  if (!said_.insert(text).second) return;
  hide_progress();
  tell(kind, text);
}

void Console::log(std::string_view text) {
  if (quiet_ || log_error_ != 0) return;
  const std::scoped_lock lock(mutex_);
  hide_progress();
  if (platform::write_all(log_fd_, text) != 0) log_error_ = errno;
}

void Console::check_log() const {
  if (log_error_ == 0) return;
  throw Error(fmt::format("cannot write the log: {}; the output files are complete",
                          std::generic_category().message(log_error_)));
}

void Console::start_stage(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  hide_progress();
  stage_ = name + "  ";
  stage_seconds_ = elapsed_seconds();
}

void Console::show_progress(const Totals& totals, std::int64_t expected_frames) {
  constexpr double kSecondsBetweenDrawings = 0.1;
  if (!has_bar_) return;
  const std::scoped_lock lock(mutex_);
  if (bar_shown_ && elapsed_seconds() < bar_seconds_ + kSecondsBetweenDrawings) return;
  bar_seconds_ = elapsed_seconds();
  const int columns = std::max(platform::terminal_columns(), 2);
  const std::string line = stage_ + progress_line(totals, expected_frames, bar_seconds_ - stage_seconds_,
                                                  columns - static_cast<int>(stage_.size()));
  // A line that wrapped could not be erased.
  write_error(std::string(kEraseLine) + line.substr(0, columns - 1));
  bar_shown_ = true;
}

void Console::hide_progress() {
  if (bar_shown_) write_error(kEraseLine);
  bar_shown_ = false;
}

double Console::elapsed_seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

}  // namespace wavetile::app

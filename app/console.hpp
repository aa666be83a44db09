// What the user sees: the log, messages on standard error, and a progress bar below both.
#pragma once

#include <chrono>
#include <mutex>
#include <set>
#include <string>
#include <string_view>

#include "app/io/video.hpp"
#include "app/report/totals.hpp"

namespace wavetile::app {

/// Writes each line of `text` to standard error as "wavetile: kind: line".
void tell(std::string_view kind, std::string_view text);

/// An error of one line, from its parts.
void tell_without_memory(std::initializer_list<std::string_view> parts);

/// A message is given once, however often it comes.
class Console : public Messages {
 public:
  /// `stdout_taken` sends the log to standard error.
  Console(bool quiet, bool wants_bar, bool stdout_taken);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() override { hide_progress(); }

  void notice(const std::string& text) override;
  void warning(const std::string& text) override;
  void log(std::string_view text);
  /// A log that cannot be written does not stop the encode; this throws its Error afterwards.
  void check_log() const;

  /// Starts the bar anew, with `name` before it.
  void start_stage(const std::string& name);
  /// `expected_frames` is 0 if unknown.
  void show_progress(const Totals& totals, std::int64_t expected_frames);
  [[nodiscard]] double elapsed_seconds() const;

 private:
  void say(std::string_view kind, const std::string& text);
  void hide_progress();

  std::mutex mutex_;
  std::set<std::string> said_;
  bool quiet_;
  int log_fd_;
  int log_error_ = 0;
  bool has_bar_;
  bool bar_shown_ = false;
  std::string stage_;
  double stage_seconds_ = 0;  ///< when it started
  double bar_seconds_ = 0;    ///< when it was drawn
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace wavetile::app

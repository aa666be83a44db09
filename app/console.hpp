// What the user sees: the log, messages on standard error, and a progress bar below both.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

#include "app/io/video.hpp"
#include "app/report/totals.hpp"

namespace wavetile::app {

/// Writes each line of `text` to standard error as "wavetile: kind: line".
void tell(std::string_view kind, std::string_view text);

class Console : public Messages {
 public:
  /// `stdout_taken` sends the log to standard error.
  Console(bool quiet, bool stdout_taken);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console() override { hide_progress(); }

  void notice(const std::string& text) override;
  void warning(const std::string& text) override;
  void log(std::string_view text);
  /// A log that cannot be written does not stop the encode; this throws its Error afterwards.
  void check_log() const;

  /// `expected_frames` is 0 if unknown.
  void show_progress(const Totals& totals, std::int64_t expected_frames);
  void hide_progress();
  [[nodiscard]] double elapsed_seconds() const;

 private:
  bool quiet_;
  int log_fd_;
  int log_error_ = 0;
  bool has_bar_;
  bool bar_shown_ = false;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace wavetile::app

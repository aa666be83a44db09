// Reading and output have threads of their own, unless Threads=1. Then the one worker does them, and Stats
// and Trace count them among its tasks.
#pragma once

#include <chrono>
#include <utility>

#include "app/io/video.hpp"
#include "wavetile/encoder.hpp"

namespace wavetile::app {

class SideTasks {
 public:
  explicit SideTasks(const Encoder& encoder)
      : is_on_(encoder.info().threads == 1),
        start_(Clock::now() - std::chrono::duration_cast<Clock::duration>(
                                  std::chrono::duration<double>(encoder.statistics().wall_seconds))) {}

  /// On the encoder's clock.
  [[nodiscard]] std::int64_t now() const { return std::chrono::nanoseconds(Clock::now() - start_).count(); }

  /// Notes a task that began at `start_ns` and ends now.
  void note(const char* stage, std::int64_t start_ns) {
    if (is_on_) add(stage, start_ns, now() - start_ns);
  }

  /// Likewise for a frame: `decode` for each packet, `read` for all that is not in `times`, and `convert`.
  void note_reading(std::int64_t start_ns, const ReadingTimes& times) {
    if (!is_on_) return;
    const std::int64_t conversion_ns = times.conversion.count();
    const std::int64_t read_end_ns = now() - conversion_ns;
    for (const std::chrono::nanoseconds packet : times.decoding) {
      add("decode", start_ns, packet.count());
      start_ns += packet.count();
    }
    add("read", start_ns, read_end_ns - start_ns);
    if (conversion_ns > 0) add("convert", read_end_ns, conversion_ns);
  }

  /// Those since the last call.
  std::vector<TaskRecord> take() { return is_on_ ? std::exchange(tasks_, {}) : std::vector<TaskRecord>{}; }

  [[nodiscard]] Statistics added_to(Statistics statistics) const {
    for (const auto& [stage, seconds] : seconds_) {
      statistics.stage_seconds[stage] += seconds;
      statistics.worker_busy_seconds[0] += seconds;
    }
    return statistics;
  }

 private:
  using Clock = std::chrono::steady_clock;

  void add(const char* stage, std::int64_t start_ns, std::int64_t duration_ns) {
    TaskRecord& task = tasks_.emplace_back();
    task.stage = stage;
    task.id = --last_id_;
    task.start_ns = start_ns;
    task.duration_ns = duration_ns;
    seconds_[stage] += 1e-9 * static_cast<double>(duration_ns);
  }

  const bool is_on_;
  const Clock::time_point start_;
  std::int64_t last_id_ = -1;
  std::vector<TaskRecord> tasks_;
  std::map<std::string, double> seconds_;
};

}  // namespace wavetile::app

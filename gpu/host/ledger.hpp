// Whether a device is worth its time, judged against what the twin would have taken.
#pragma once

#include <mutex>
#include <optional>

namespace wavetile::gpu {

/// Keeps two accounts. The workers' is charged their time in the device's calls, and credited for the tables
/// that they use. The device's is charged while launches that nobody waits for are running, and credited
/// for their tables. Work is in any unit that is about proportional to the twin's time. Any thread may call.
class Ledger {
 public:
  /// What a device may lose before it is left. It covers a driver's first calls, and a worker that is
  /// descheduled.
  static constexpr double kAllowanceSeconds = 0.05;
  /// Gains above this are forgotten, so that a device which turns slow late is left soon.
  static constexpr double kSavingsSeconds = 0.5;

  void note_twin(double work, double seconds);
  void note_call(double work_used, double seconds);
  /// Books a launch that has ended. Time that an earlier call has charged is not charged again.
  void note_launch(double work, double start, double end);

  /// Whether either account has ever been below its allowance.
  [[nodiscard]] bool is_overdrawn() const;

 private:
  void book(double& account, double work, double seconds);

  mutable std::mutex mutex_;
  std::optional<double> twin_seconds_per_work_;
  double workers_account_ = 0;
  double device_account_ = 0;
  bool overdrawn_ = false;
  double charged_until_ = 0;
};

}  // namespace wavetile::gpu

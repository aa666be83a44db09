// The clock by which devices are judged. The tests link their own in its place, so that none depends on
// timing.
#pragma once

#include <algorithm>
#include <mutex>
#include <vector>

namespace wavetile::gpu {

/// The time on a steady clock, from an arbitrary start.
double seconds_now();

template <class Action>
double seconds_for(Action action) {
  const double start = seconds_now();
  action();
  return seconds_now() - start;
}

/// The ledger's clock. It stands still while any thread allocates or compiles, since that is paid for once
/// and says nothing of a device's speed. Any thread may call.
class LedgerClock {
 public:
  class Pause {
   public:
    explicit Pause(LedgerClock& clock) : clock_(clock) {
      const std::scoped_lock lock(clock_.mutex_);
      if (clock_.pauses_++ == 0) clock_.paused_at_ = seconds_now();
    }
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;
    ~Pause() {
      const std::scoped_lock lock(clock_.mutex_);
      if (--clock_.pauses_ == 0) clock_.skipped_ += seconds_now() - clock_.paused_at_;
    }

   private:
    LedgerClock& clock_;
  };

  [[nodiscard]] double now() const {
    const std::scoped_lock lock(mutex_);
    return (pauses_ > 0 ? paused_at_ : seconds_now()) - skipped_;
  }

 private:
  mutable std::mutex mutex_;
  int pauses_ = 0;
  double paused_at_ = 0;
  double skipped_ = 0;
};

/// The median of up to 21 runs: fewer if they take a quarter of a second.
template <class Action>
double median_seconds(Action action) {
  std::vector<double> times;
  for (double sum = 0; times.size() < 21 && sum < 0.25; sum += times.back())
    times.push_back(seconds_for(action));
  std::sort(times.begin(), times.end());
  return times[(times.size() - 1) / 2];
}

}  // namespace wavetile::gpu

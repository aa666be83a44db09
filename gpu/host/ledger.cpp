#include "gpu/host/ledger.hpp"

#include <algorithm>

namespace wavetile::gpu {

void Ledger::note_twin(double work, double seconds) {
  if (work <= 0) return;
  const std::scoped_lock lock(mutex_);
  const double sample = seconds / work;
  const double before = twin_seconds_per_work_.value_or(sample);
  // An interruption only ever makes a sample longer, so the mean may fall at once but rises slowly.
  twin_seconds_per_work_ =
      sample < before ? (before + sample) / 2 : (7 * before + std::min(sample, 2 * before)) / 8;
}

void Ledger::note_call(double work_used, double seconds) {
  const std::scoped_lock lock(mutex_);
  book(workers_account_, work_used, seconds);
}

void Ledger::note_launch(double work, double start, double end) {
  const std::scoped_lock lock(mutex_);
  book(device_account_, work, std::max(end - std::max(start, charged_until_), 0.0));
  charged_until_ = std::max(charged_until_, end);
}

bool Ledger::is_overdrawn() const {
  const std::scoped_lock lock(mutex_);
  return overdrawn_;
}

void Ledger::book(double& account, double work, double seconds) {
  account = std::min(account + work * twin_seconds_per_work_.value_or(0) - seconds, kSavingsSeconds);
  overdrawn_ = overdrawn_ || account < -kAllowanceSeconds;
}

}  // namespace wavetile::gpu

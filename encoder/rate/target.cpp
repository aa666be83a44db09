#include "encoder/rate/target.hpp"

#include <algorithm>
#include <cmath>

namespace wavetile::encoder {
namespace {

double base_for(std::span<const Stretch> stretches, const Situation& now, double rate, double savings) {
  double budget = savings;
  for (const Stretch& stretch : stretches) budget += rate * stretch.seconds;
  return base_for_budget(stretches, now, budget);
}

}  // namespace

/// Under a cap near the target, savings do not keep.
double horizon_of(const Account& account, const Buffer& buffer) {
  constexpr double kLeastSeconds = 6;
  constexpr double kShareOfPast = 0.3;
  const double open =
      std::max({kLeastSeconds, kShareOfPast * account.seconds, account.end - account.seconds});
  if (buffer.rate == 0 || account.rate == 0) return open;
  return buffer.seconds() + open * std::min(buffer.rate / account.rate - 1, 1.0);
}

/// The plan runs a little past the clip's end, so that the last pictures do not bear every error. And it may
/// ask only so much more of them than it would if the clip went on: a small miss is better than a ruined
/// picture.
double base_in_one_pass(const Account& account, const Situation& now, std::span<const Stretch> seen,
                        const History& history) {
  constexpr double kSceneSeconds = 2;   // for which the video is expected to stay as it is
  constexpr double kOverrun = 0.04;     // of the clip's length
  constexpr double kTolerance = 0.015;  // of its size
  constexpr double kMostRepaid = 0.7;   // of the rate
  constexpr double kMostStrain = 7;     // steps of QP
  double in_sight = account.seconds;
  for (const Stretch& picture : seen) in_sight += picture.seconds;
  const auto base_with = [&](double unseen, double savings) {
    std::vector<Stretch> stretches(seen.begin(), seen.end());
    const double soon = std::min(unseen, std::max(now.buffer.seconds(), kSceneSeconds));
    stretches.push_back(history.recent(seen, soon));
    stretches.push_back(history.typical(seen, in_sight + soon, unseen - soon));
    return base_for(stretches, now, account.rate, savings);
  };
  // Savings are spent faster than debts are paid, since a quiet ending can do the one and not the other.
  const double to_spend = account.savings > 0 ? (account.end > 0 ? 2 : 3) * account.savings : account.savings;
  const double horizon = horizon_of(account, now.buffer);
  const double open_ended = base_with(horizon, std::max(to_spend, -kMostRepaid * account.rate * horizon));
  // A clip that outlasts its stated length has no known end.
  if (account.end * (1 + kOverrun) < in_sight || account.end - in_sight > horizon) return open_ended;

  const double left = std::max(account.end - in_sight, 0.0);
  const double slack = kTolerance * account.rate * account.end;
  const double base = std::clamp(base_with(left + kOverrun * account.end, to_spend),
                                 base_with(left, to_spend + slack), base_with(left, account.savings - slack));
  return std::min(base, open_ended + kMostStrain);
}

/// The first pass cannot tell what the `next` picture would pay to sharpen a scene, so its own forecast must
/// fit too.
double base_in_second_pass(const Account& account, const Situation& now, const Stretch& next,
                           FirstPassOutlook& first_pass) {
  constexpr double kOverrun = 0.01;
  constexpr int kMostRounds = 4;
  for (int round = 1;; ++round) {
    std::vector<Stretch> stretches = first_pass.rest();
    stretches.push_back(
        first_pass.corrected(first_pass.whole().lasting(kOverrun * first_pass.whole().seconds)));
    const double base = base_for(stretches, now, account.rate, account.savings);
    if (std::abs(base - first_pass.centre()) < 1 || round == kMostRounds) {
      Stretch alone = next;
      alone.seconds = 0;
      for (const Stretch& stretch : stretches) alone.seconds += stretch.seconds;
      return std::max(base, base_for({&alone, 1}, now, account.rate, account.savings));
    }
    first_pass.centre_on(base);
  }
}

}  // namespace wavetile::encoder

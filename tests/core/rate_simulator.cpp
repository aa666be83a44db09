#include "tests/core/rate_simulator.hpp"

#include <cmath>
#include <random>

#include "encoder/rate/rate_control.hpp"

namespace wavetile::test {
namespace {

using encoder::Upcoming;

/// Its laws differ from those that rate control assumes, on purpose.
class ModelledCoder {
 public:
  explicit ModelledCoder(const RateCase& clip) : clip_(clip) {}

  [[nodiscard]] Upcoming study(encoder::PlannedPicture plan, std::int64_t coding_index) const {
    Upcoming picture;
    const RateCase::Frame& frame = clip_.frames[plan.frame];
    const double distance =
        plan.is_intra() ? 0 : static_cast<double>(std::abs(plan.frame - plan.lists[0][0]));
    picture.intra_complexity = 0.2 + frame.detail;
    picture.complexity =
        0.2 + frame.detail * (plan.is_intra() ? 1 : std::min(frame.change * std::sqrt(distance), 1.0));
    picture.seconds = clip_.frames[coding_index].seconds;
    picture.plan = std::move(plan);
    return picture;
  }

  [[nodiscard]] std::int64_t bits(const Upcoming& picture, double qp) const {
    constexpr double kHeader = 200;
    const bool is_intra = picture.plan.is_intra();
    const double scale = is_intra ? 0.6 : picture.plan.referenced ? 0.7 : 0.4;
    const double samples = static_cast<double>(clip_.config.width) * clip_.config.height;
    const double steps = (qp + std::max(qp - 51, 0.0)) / (is_intra ? 7 : 6);
    const double sparse =
        scale * picture.complexity * clip_.frames[picture.plan.frame].surprise * std::exp2(-steps);
    return std::llround(kHeader + 2 * samples * std::log1p(sparse / 2));
  }

  /// Control within a picture acts late, and so makes up for only most of an excess.
  [[nodiscard]] double rise(const Upcoming& picture, const encoder::Allowance& allowance) const {
    if (allowance.most_bits == 0) return 0;
    return std::max(5 * std::log2(static_cast<double>(bits(picture, allowance.qp)) / allowance.most_bits),
                    0.0);
  }

 private:
  const RateCase& clip_;
};

/// Plans groups as far as the look-ahead sees.
void plan_ahead(const RateCase& clip, const Config& config, encoder::GopPlanner& planner,
                std::int64_t started, std::deque<Upcoming>& upcoming) {
  const std::int64_t count = std::ssize(clip.frames);
  while (planner.next_frame() < count && std::ssize(upcoming) <= std::max(config.lookahead - 4, 0)) {
    const std::int64_t first = planner.next_frame();
    int length = 1;
    while (length < std::min(planner.group_size(), encoder::kBuiltInGopSize) && first + length < count &&
           !clip.frames[first + length].is_cut)
      ++length;
    const bool starts_scene = clip.frames[first].is_cut && config.lookahead > 0;
    for (auto& plan : starts_scene ? std::vector{planner.plan_cut({})} : planner.plan_group(length))
      upcoming.push_back(ModelledCoder(clip).study(std::move(plan), started + std::ssize(upcoming)));
  }
}

}  // namespace

RateCase::RateCase(unsigned seed) {
  std::mt19937 random(seed);
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, random() % 1000 / 999.0);
  };
  const auto one_in = [&](unsigned count) { return random() % count == 0; };
  config.width = 640;
  config.height = 360;
  const bool is_variable = one_in(2);
  for (const double length = between(30, 70); seconds < length;) {
    const double detail = one_in(8) ? 0.1 : between(2, 12);
    const double change = one_in(6)    ? 0.01
                          : one_in(12) ? 0.9
                                       : between(0.08, 0.4);  // a still, noise, or footage
    const double pace = is_variable ? between(1.0 / 60, 1.0 / 10) : 1.0 / 25;
    const double surprise = between(0.6, 1.6);
    const double end = seconds + between(0.5, 6);
    for (bool is_first = true; seconds < end; is_first = false) {
      const double gap = is_variable && is_first && !frames.empty() && one_in(8) ? between(0.5, 2) : pace;
      frames.push_back({gap, detail, is_first ? 1 : change, surprise * between(0.8, 1.25), is_first});
      seconds += gap;
    }
  }

  config.zero_latency = one_in(4);
  config.lookahead = config.zero_latency ? 0 : one_in(4) ? 4 : 20;
  if (config.zero_latency) config.gop = encoder::low_delay_gop(1, 2);
  const auto rate = std::llround(between(150e3, 900e3));
  config.rate_control = !one_in(4);
  config.target_bitrate = config.rate_control ? rate : 0;
  config.duration = seconds;
  if (!config.rate_control) config.crf = between(18, 32);
  if (config.rate_control && one_in(2)) return;
  config.max_bitrate = one_in(3) ? rate : 2 * rate;
  config.buffer_size = std::llround(static_cast<double>(config.max_bitrate) * between(0.4, 3));
}

RateOutcome simulate(const RateCase& clip, const Config& config) {
  constexpr double kAny = std::numeric_limits<double>::infinity();
  encoder::RateControl control(config, {{}, kAny, kAny, kAny, kAny, kAny, kAny});
  encoder::GopPlanner planner(config);
  const ModelledCoder coder(clip);
  const auto size = static_cast<double>(config.buffer_size);
  double fullness = config.initial_fullness * size;
  RateOutcome outcome;
  outcome.least_fullness = fullness;
  double anchor_qp = 0;
  int anchors = 0;
  std::deque<Upcoming> upcoming;
  for (std::int64_t index = 0; index < std::ssize(clip.frames); ++index, upcoming.pop_front()) {
    plan_ahead(clip, config, planner, index, upcoming);
    const Upcoming& picture = upcoming.front();
    encoder::Allowance allowance =
        control.start(upcoming, planner.next_frame() == std::ssize(clip.frames) && !config.zero_latency);
    double qp = 0;
    for (;; ++outcome.recoded) {
      qp = allowance.qp + coder.rise(picture, allowance);
      const auto again = control.finish(coder.bits(picture, qp), qp - allowance.qp);
      if (!again) break;
      allowance = *again;
    }

    const auto bits = static_cast<double>(coder.bits(picture, qp));
    outcome.bits += bits;
    if (index > 0)
      fullness = std::min(fullness + static_cast<double>(config.max_bitrate) * picture.seconds, size);
    outcome.least_fullness = std::min(outcome.least_fullness, fullness -= bits);
    if (clip.frames[picture.plan.frame].is_cut) anchor_qp = 0;
    if (!picture.plan.is_anchor || picture.plan.is_intra()) continue;
    if (anchor_qp > 0) outcome.mean_step += (std::abs(qp - anchor_qp) - outcome.mean_step) / ++anchors;
    anchor_qp = qp;
  }
  outcome.pass_statistics = control.pass_statistics();
  outcome.warnings = control.warnings();
  return outcome;
}

}  // namespace wavetile::test

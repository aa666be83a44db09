#include "encoder/rate/rate_control.hpp"

#include <fmt/format.h>

#include <limits>

#include "encoder/base/config_rules.hpp"
#include "encoder/planning/quality.hpp"
#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {
namespace {

constexpr double kIntraHalving = 7.5;  ///< steps of QP that halve a picture's size
constexpr double kInterHalving = 5.5;
/// Bits per sample and unit of complexity at QP 0, until a picture of the kind has been measured.
constexpr double kFirstScales[] = {0.52, 1.2, 1.1, 0.75, 0.45};
constexpr double kMemory = 0.85;       ///< of a kind's scale, per picture
constexpr double kLongMemory = 0.99;   ///< of what the clip's pictures are typically like
constexpr double kHorizonSeconds = 6;  ///< over which a surplus or a debt is worked off
/// Past QP 51 only lambda rises, until nothing but skip and flat prediction is left.
constexpr double kHighestQp = 75;
constexpr double kSteepestFall = 3;  ///< of the base QP, from its recent mean
constexpr double kSteepestRise = 8;
constexpr double kMostCorrection = 8;  ///< the same, either way, in a second pass
/// From the last GOP's first picture. One that is much finer than its reference is large, and seen as a
/// pulse.
constexpr double kSteepestAnchorFall = 1.5;
constexpr double kMostHeldBack = 3;  ///< by that limit, so that a bad start is left soon
constexpr int kSettlingPictures = 6;
constexpr double kLargestShare = 0.7;   ///< of the buffer, for one picture
constexpr double kMostFinalRise = 1.5;  ///< of the base QP, to settle a debt at an end that was not foreseen
constexpr double kReserve = 0.2;        ///< of the buffer, for errors of prediction

double halving(int kind) { return kind == 0 ? kIntraHalving : kInterHalving; }

double bits_at(const PassRecord& record, double base) {
  return static_cast<double>(record.bits) * hm::portable::exp2((record.base - base) / halving(record.kind));
}

/// From intra and inter bits at a base QP of zero.
double at_base(const std::array<double, 2>& bits, double base) {
  return bits[0] * hm::portable::exp2(-base / kIntraHalving) +
         bits[1] * hm::portable::exp2(-base / kInterHalving);
}

/// The lowest value in [low, high] that passes a test which, once passed, stays passed.
template <class Test>
double lowest_passing(double low, double high, const Test& passes) {
  if (passes(low)) return low;
  for (int i = 0; i < 12; ++i) (passes((low + high) / 2) ? high : low) = (low + high) / 2;
  return high;
}

}  // namespace

RateControl::RateControl(const Config& config, const hm::RateLimits& level)
    : config_(config),
      level_(level),
      frame_rate_(static_cast<double>(config.frame_rate.num) / config.frame_rate.den),
      rates_{config.target_bitrate, config.max_bitrate},
      base_(config.rate_control && config.initial_qp > 0 ? config.initial_qp
                                                         : config.crf.value_or(config.qp)),
      buffer_(config.initial_fullness * static_cast<double>(config.buffer_size)),
      heard_buffer_(buffer_) {
  if (config.pass == 2) first_pass_ = parse_pass(config, kKinds);
  for (const PassRecord& record : first_pass_) unstarted_[record.kind > 0] += bits_at(record, 0);
}

void RateControl::change(std::int64_t picture, std::int64_t target, std::int64_t max) {
  Rates rates = changes_.empty() ? rates_ : changes_.rbegin()->second;
  if (target < 0 || max < 0) throw Error("a bitrate cannot be negative");
  if (target > 0 && (!config_.rate_control || config_.pass != 0))
    throw Error("TargetBitrate: can be changed only with RateControl=1, in one pass");
  if (has_hrd(config_) && (max > 0 || config_.constant_bitrate))
    throw Error("HRD: the stream has stated its rate, which cannot change");
  if (max > 0 && rates.max == 0)
    throw Error("MaxBitrate: can be changed only if the encoder was opened with one");
  rates = {target > 0 ? target : rates.target, max > 0 ? max : rates.max};
  if (config_.rate_control && rates.max > 0 && rates.target > rates.max)
    throw Error("TargetBitrate: is above MaxBitrate");
  if (static_cast<double>(std::max(target, max)) > level_.bitrate) {
    throw Error(fmt::format("level {} allows {:.0f} bit/s; open the encoder with a higher Level",
                            hm::level_name(level_.level), level_.bitrate));
  }
  changes_[picture] = rates;
}

int RateControl::max_in_flight(const std::deque<Upcoming>& upcoming, bool is_all) const {
  if (!config_.rate_control && config_.max_bitrate == 0) return std::numeric_limits<int>::max();
  if (config_.zero_latency) return 1;
  std::int64_t distance = (is_all ? std::min<std::int64_t>(started_, std::ssize(upcoming)) : started_) / 4;
  if (config_.max_bitrate > 0) {
    // Without measured costs, sizes are too uncertain to plan the buffer by.
    const double pictures =
        static_cast<double>(config_.buffer_size) / static_cast<double>(config_.max_bitrate) * frame_rate_;
    distance = std::min<std::int64_t>(config_.rate_control ? distance : started_ / 2,
                                      std::lround(pictures / (is_informed() ? 2 : 8)));
  }
  return static_cast<int>(
      std::clamp<std::int64_t>(distance, 1, is_informed() ? kFeedbackDistance : kFeedbackDistance / 2));
}

int RateControl::kind_of(const Upcoming& picture) const {
  const GopEntry& entry = picture.plan.entry;
  if (picture.plan.is_intra()) return 0;
  return picture.plan.is_anchor ? 1 : entry.qp_offset <= 2 ? 2 : picture.plan.referenced ? 3 : 4;
}

double RateControl::scale(int kind) const {
  if (models_[kind].expected > 0) return models_[kind].bits / models_[kind].expected;
  // With measured costs, another kind's surprise carries over by half: in full, the first GOPs pulse.
  const double share = is_informed() ? 0.5 : 1;
  for (int known = kind - 1; known >= 0; --known) {
    if (models_[known].expected > 0)
      return hm::portable::pow(scale(known) / kFirstScales[known], share) * kFirstScales[kind];
  }
  return kFirstScales[kind];
}

double RateControl::qp_at(const Upcoming& picture, double base) const {
  const double qp = cascade_qp(config_, picture.plan.entry, base) + picture.qp_shift;
  return std::clamp(qp, 0.0, config_.max_bitrate > 0 ? kHighestQp : hm::kMaxQp);
}

double RateControl::expected(const Upcoming& picture, double base) const {
  return picture.complexity * config_.width * config_.height *
         hm::portable::exp2(-qp_at(picture, base) / halving(kind_of(picture)));
}

double RateControl::predict_capped(const Upcoming& picture, double base) const {
  const double bits = predict(picture, base);
  return rates_.max > 0 ? std::min(bits, kLargestShare * static_cast<double>(config_.buffer_size)) : bits;
}

/// The mean size of the pictures that are not planned yet.
double RateControl::predict_unseen(const std::deque<Upcoming>& upcoming, double base) const {
  std::array<double, 2> bits{};  // intra, inter
  std::array<double, 2> count{};
  for (int kind = 0; kind < kKinds; ++kind) {
    bits[kind > 0] += scale(kind) * models_[kind].typical * hm::portable::exp2(-base / halving(kind));
    count[kind > 0] += models_[kind].count;
  }
  for (const Upcoming& picture : upcoming) {
    bits[!picture.plan.is_intra()] += predict_capped(picture, base);
    count[!picture.plan.is_intra()] += 1;
  }
  const double intra = bits[0] / std::max(count[0], 1e-9);
  const double inter = count[1] > 0 ? bits[1] / count[1] : intra / 8;
  const double intra_share = config_.intra_period > 0 ? 1.0 / config_.intra_period : 0;
  return inter + (intra - inter) * intra_share;
}

double RateControl::base_for_target(const std::deque<Upcoming>& upcoming, bool is_all) const {
  const auto seen = static_cast<double>(upcoming.size());
  double horizon = std::max(kHorizonSeconds * frame_rate_, seen);
  if (config_.frame_count > started_)
    horizon = std::clamp(static_cast<double>(config_.frame_count - started_), seen, horizon);
  if (is_all) horizon = seen;
  double budget = granted_bits_ + static_cast<double>(rates_.target) / frame_rate_ * horizon - heard_bits_;
  for (const Started& picture : awaiting_feedback_) budget -= scale(picture.kind) * picture.expected;
  return lowest_passing(-10, hm::kMaxQp + 5, [&](double base) {
    double bits = (horizon - seen) * predict_unseen(upcoming, base);
    for (const Upcoming& picture : upcoming) bits += predict_capped(picture, base);
    return bits <= budget;
  });
}

/// A first pass predicts best if it ran near the second's QP. So it pays no debts, and takes the base at
/// which all that it has seen would meet the target, along with a second of footage that does so at a usual
/// QP.
double RateControl::base_for_survey(const std::deque<Upcoming>& upcoming) const {
  constexpr double kUsualQp = 28;
  const auto target = static_cast<double>(rates_.target);
  const auto pictures = static_cast<double>(started_ - std::ssize(awaiting_feedback_) + std::ssize(upcoming));
  return lowest_passing(0, hm::kMaxQp, [&](double base) {
    double bits = target * hm::portable::exp2((kUsualQp - base) / kInterHalving) + at_base(surveyed_, base);
    for (const Upcoming& picture : upcoming) bits += predict(picture, base);
    return bits <= target * (1 + pictures / frame_rate_);
  });
}

/// The one base QP at which the pictures that are left spend what is left.
double RateControl::base_by_first_pass() const {
  const double whole =
      static_cast<double>(rates_.target) / frame_rate_ * static_cast<double>(first_pass_.size());
  double budget = whole - heard_bits_;
  const double trust = std::max(budget, 1.0) / 10;  // bits' worth of belief that the passes agree
  const double correction = (lately_.bits + trust) / (lately_.foreseen + trust);
  for (const Started& picture : awaiting_feedback_) budget -= correction * picture.foreseen;
  return lowest_passing(-10, hm::kMaxQp + 5,
                        [&](double base) { return correction * at_base(unstarted_, base) <= budget; });
}

/// What the buffer will hold when the next picture is due, if those in flight come out as predicted.
double RateControl::likely_buffer() const {
  double level = heard_buffer_;
  for (const Started& picture : awaiting_feedback_) {
    level = std::max(level - scale(picture.kind) * picture.expected, 0.0) + picture.refill;
    level = std::min(level, static_cast<double>(config_.buffer_size));
  }
  return level;
}

bool RateControl::fits_buffer(const std::deque<Upcoming>& upcoming, double base) const {
  const auto size = static_cast<double>(config_.buffer_size);
  const double start = likely_buffer();
  double level = start;
  for (const Upcoming& picture : upcoming) {
    level -= predict_capped(picture, base);
    if (level < kReserve * std::min(size, 2 * start)) return false;
    level = std::min(level + refill(), size);
  }
  // What follows the window must not find the buffer run down.
  return level >= std::min(size / 2, start + refill() / 4);
}

void RateControl::learn(int distance) {
  while (std::ssize(awaiting_feedback_) >= distance) {
    const Started& picture = awaiting_feedback_.front();
    const double bits = picture.bits.value_or(0);
    Model& model = models_[picture.kind];
    model.bits = kMemory * model.bits + bits;
    model.expected = kMemory * model.expected +
                     picture.expected * hm::portable::exp2(-picture.rise / halving(picture.kind));
    heard_bits_ += bits;
    surveyed_[picture.kind > 0] +=
        bits * hm::portable::exp2((picture.record.base + picture.rise) / halving(picture.kind));
    // The less there is left to correct with, the more the latest pictures count.
    const double memory =
        1 - 2.0 / static_cast<double>(std::max<std::int64_t>(std::ssize(first_pass_) - started_, 4));
    lately_ = {memory * lately_.bits + bits, memory * lately_.foreseen + picture.foreseen};
    heard_buffer_ = std::min(std::max(heard_buffer_ - bits, 0.0) + picture.refill,
                             static_cast<double>(config_.buffer_size));
    awaiting_feedback_.pop_front();
  }
}

void RateControl::follow_target(const std::deque<Upcoming>& upcoming, bool is_all) {
  const Upcoming& picture = upcoming.front();
  if (follows_first_pass()) {
    const double base = base_by_first_pass();
    base_ = started_ == 0 ? base
                          : std::clamp(base, recent_base_ - kMostCorrection, recent_base_ + kMostCorrection);
  } else if (config_.pass == 1) {
    base_ = base_for_survey(upcoming);
  } else {
    if (started_ > 0 || config_.initial_qp == 0) base_ = base_for_target(upcoming, is_all);
    if (is_informed() && started_ > 0 && !is_all)
      base_ = std::clamp(anchor_base_ - kSteepestAnchorFall, base_, base_ + kMostHeldBack);
    // A surplus is spent gently: sizes grow faster at low QPs than the model knows.
    if (started_ > kSettlingPictures)
      base_ = std::clamp(base_, recent_base_ - kSteepestFall, recent_base_ + kSteepestRise);
    const bool is_long = static_cast<double>(started_) > kHorizonSeconds * frame_rate_;
    if (is_all && is_long && config_.frame_count == 0) base_ = std::min(base_, open_base_ + kMostFinalRise);
    if (!is_all) open_base_ = base_;
  }
  if (picture.plan.is_anchor || started_ == 0) anchor_base_ = base_;
  recent_base_ = started_ > kSettlingPictures ? 0.9 * recent_base_ + 0.1 * base_ : base_;
}

double RateControl::start(const std::deque<Upcoming>& upcoming, bool is_all) {
  const Upcoming& picture = upcoming.front();
  if (!config_.rate_control && config_.max_bitrate == 0) return qp_at(picture, base_);
  learn(max_in_flight(upcoming, is_all));
  if (const auto change = changes_.extract(started_)) {
    if (config_.rate_control) {
      const double ratio = static_cast<double>(change.mapped().target) / static_cast<double>(rates_.target);
      for (double* base : {&recent_base_, &anchor_base_}) *base -= kInterHalving * hm::portable::log2(ratio);
      granted_bits_ = heard_bits_ + (granted_bits_ - heard_bits_) * std::min(ratio, 1.0);
    }
    rates_ = change.mapped();
  }
  has_strayed_ |= follows_first_pass() && first_pass_[started_].frame != picture.plan.frame;
  if (config_.rate_control) follow_target(upcoming, is_all);
  double base = base_;
  if (rates_.max > 0) {
    base = lowest_passing(base, kHighestQp, [&](double trial) { return fits_buffer(upcoming, trial); });
    base = lowest_passing(base, kHighestQp, [&](double trial) {
      return predict(picture, trial) <= predict_capped(picture, trial);
    });
  }

  const int kind = kind_of(picture);
  for (int other = kind > 0; other < (kind > 0 ? kKinds : 1); ++other) {
    models_[other].typical *= kLongMemory;
    models_[other].count *= kLongMemory;
  }
  models_[kind].typical += expected(picture, base) * hm::portable::exp2(base / halving(kind));
  models_[kind].count += 1;
  double foreseen = 0;
  if (follows_first_pass()) {
    const PassRecord& record = first_pass_[started_];
    foreseen = bits_at(record, base);
    unstarted_[record.kind > 0] = std::max(unstarted_[record.kind > 0] - bits_at(record, 0), 0.0);
  }
  ++started_;
  granted_bits_ += static_cast<double>(rates_.target) / frame_rate_;
  asked_bits_ += static_cast<double>(rates_.target) / frame_rate_;
  awaiting_feedback_.push_back({kind,
                                qp_at(picture, base),
                                expected(picture, base),
                                refill(),
                                foreseen,
                                {picture.plan.frame, kind, base}});
  return awaiting_feedback_.back().qp;
}

std::optional<double> RateControl::finish(std::int64_t whole_bits) {
  const auto bits = static_cast<double>(whole_bits);
  const auto picture =
      std::ranges::find_if(awaiting_feedback_, [](const Started& started) { return !started.bits; });
  if (picture == awaiting_feedback_.end()) return {};
  if (config_.max_bitrate > 0) {
    // The stated buffer is counted in ticks of 90 kHz, and filler comes in six bytes or more.
    const double slack = has_hrd(config_) ? 64 + static_cast<double>(config_.max_bitrate) / 30000 : 0;
    const double room = std::min(buffer_ - slack, all_bits_ == 0 ? level_.first_picture : level_.picture);
    if (bits > room && picture->qp + picture->rise < kHighestQp) {
      const double rise =
          halving(picture->kind) * hm::portable::log2(bits / ((1 - kReserve) * std::max(room, 1.0)));
      picture->rise += std::max(rise, 1.0);
      return std::min(picture->qp + picture->rise, kHighestQp);
    }
    underflows_ += bits > room;
    buffer_ =
        std::min(std::max(buffer_ - bits, 0.0) + picture->refill, static_cast<double>(config_.buffer_size));
  }
  picture->bits = bits;
  all_bits_ += bits;
  if (config_.pass == 1) {
    const PassRecord& record = picture->record;
    this_pass_.push_back(
        {record.frame, record.kind, std::min(record.base + picture->rise, kHighestQp), whole_bits});
  }
  return {};
}

std::vector<std::string> RateControl::warnings() const {
  constexpr double kTolerance = 0.1;
  std::vector<std::string> messages;

  const double rate = all_bits_ * frame_rate_ / static_cast<double>(std::max<std::int64_t>(started_, 1));
  if (config_.rate_control && config_.pass != 1 && started_ > 0 &&
      std::abs(all_bits_ / asked_bits_ - 1) > kTolerance)
    messages.push_back(
        fmt::format("TargetBitrate: {:.0f} bit/s could not be met; the stream has {:.0f} bit/s",
                    rate * asked_bits_ / all_bits_, rate));
  if (config_.pass == 2 && (has_strayed_ || started_ != std::ssize(first_pass_)))
    messages.emplace_back(
        "Pass: the first pass had other pictures or another structure, so the size may be off");
  if (underflows_ > 0) {
    messages.push_back(
        fmt::format("MaxBitrate: {} pictures did not fit the buffer even at the lowest quality; the stream "
                    "has {:.0f} bit/s",
                    underflows_, rate));
  }
  return messages;
}

}  // namespace wavetile::encoder

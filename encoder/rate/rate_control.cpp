#include "encoder/rate/rate_control.hpp"

#include <fmt/format.h>

#include <limits>

#include "encoder/base/picture_clock.hpp"
#include "encoder/planning/quality.hpp"
#include "hm/base/portable_math.hpp"

namespace wavetile::encoder {
namespace {

/// Live, nothing can be put by for the first keyframe, so the buffer pays for a part of it.
double keyframe_credit(const Config& config) {
  if (!config.zero_latency) return 0;
  return std::min(0.2 * static_cast<double>(config.buffer_size),
                  0.06 * static_cast<double>(config.target_bitrate));
}

}  // namespace
RateControl::RateControl(const Config& config, const hm::RateLimits& level)
    : config_(config),
      level_(level),
      rates_{config.target_bitrate, config.max_bitrate},
      base_(config.rate_control && config.initial_qp > 0 ? config.initial_qp : constant_base(config)),
      zones_(config.zones),
      model_(config),
      history_(config),
      first_pass_(config),
      savings_(keyframe_credit(config)),
      heard_level_(config.initial_fullness * static_cast<double>(config.buffer_size)),
      level_bits_(heard_level_) {}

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
  if (!controls_rate(config_)) return std::numeric_limits<int>::max();
  if (config_.zero_latency || is_on_new_ground_) return 1;
  const bool sees_a_group =
      config_.lookahead >= kBuiltInGopSize;  // else sizes are too uncertain to plan far by
  std::int64_t distance = (is_all ? std::min<std::int64_t>(started_, std::ssize(upcoming)) : started_) / 4;
  if (config_.max_bitrate > 0) {
    const double pictures = static_cast<double>(config_.buffer_size) /
                            static_cast<double>(config_.max_bitrate) / frame_seconds(config_);
    distance = std::min<std::int64_t>(config_.rate_control ? distance : started_ / 2,
                                      std::lround(pictures / (sees_a_group ? 2 : 8)));
  }
  return static_cast<int>(
      std::clamp<std::int64_t>(distance, 1, sees_a_group ? kFeedbackDistance : kFeedbackDistance / 2));
}

double RateControl::offset_of(const Upcoming& picture) const {
  const double usual = cascade_qp(config_, picture.plan.entry, last_base_) + picture.qp_shift - last_base_;
  const Zone* zone = zones_.at(picture.plan.frame);
  if (zone == nullptr) return usual;
  const std::optional<double> qp = zone->qp;
  return qp ? *qp - base_ : usual - kInterHalving * hm::portable::log2(zone->bitrate_factor);
}

/// Above the lowest layer, what a picture adds to the sharpness of its references is dear, and gone at once.
/// Only under a tight cap is there no better use for the bits.
double RateControl::finest_useful_qp(const Upcoming& picture) const {
  if (picture.plan.entry.temporal_id == 0 || !config_.rate_control || cap_holds_anchor_ ||
      zones_.at(picture.plan.frame) != nullptr)
    return 0;
  return -kIntraHalving * hm::portable::log2(fineness_) - 1;
}

/// Before the pictures that are not heard from.
auto RateControl::as_heard() const -> Prospect {
  return {
      {{static_cast<double>(config_.buffer_size), static_cast<double>(rates_.max), heard_level_}, fineness_},
      {static_cast<double>(rates_.target), savings_, seconds_, known_seconds(config_)}};
}

auto RateControl::prospect() const -> Prospect {
  Prospect result = as_heard();
  Buffer& buffer = result.situation.buffer;
  for (const Started& picture : awaiting_feedback_) {
    const double bits = picture.foreseen ? first_pass_.corrected(*picture.foreseen).bits_at(picture.base)
                                         : model_.bits(picture.load, picture.base, picture.fineness);
    result.account.savings -= bits;
    buffer.level = std::max(std::min(buffer.level + picture.refill, buffer.size) - bits, 0.0);
  }
  return result;
}

void RateControl::hear_of_all_but(int distance) {
  const Prospect now = as_heard();
  const double memory = 2 * horizon_of(now.account, now.situation.buffer);
  for (; std::ssize(awaiting_feedback_) >= distance; awaiting_feedback_.pop_front()) {
    const Started& picture = awaiting_feedback_.front();
    const double bits = picture.bits.value_or(0);
    model_.learn(picture.load, picture.coded_base, picture.fineness, bits);
    history_.hear(as_stretch(picture.load.kind == 0, picture.coded_base, bits, picture.load.unscaled.seconds),
                  memory);
    if (picture.foreseen) first_pass_.hear(*picture.foreseen, picture.coded_base, bits);
    savings_ -= bits;
    heard_level_ = std::max(
        std::min(heard_level_ + picture.refill, static_cast<double>(config_.buffer_size)) - bits, 0.0);
  }
}

/// The most bits that a picture may have, if the buffer holds `level`.
double RateControl::room_in(double level, bool is_first) const {
  // The stated buffer is counted in ticks of 90 kHz, and filler comes in six bytes or more.
  const double slack = has_hrd(config_) ? 64 + static_cast<double>(config_.max_bitrate) / 30000 : 0;
  return std::min(level - slack, is_first ? level_.first_picture : level_.picture);
}

/// A picture keeps well within the buffer. With a target, it also keeps near a forecast from its measured
/// costs.
double RateControl::most_bits_of(const Upcoming& picture, double foreseen, double level) const {
  constexpr double kShareOfRoom = 0.85;
  constexpr double kMostSurprise = 4;
  constexpr double kHarmlessSeconds = 0.1;
  const double near_forecast =
      kMostSurprise * foreseen + kHarmlessSeconds * static_cast<double>(rates_.target);
  const bool has_forecast = config_.rate_control && !picture.costs.blocks.empty();
  if (rates_.max == 0) return has_forecast ? near_forecast : 0;
  const double in_buffer = std::max(kShareOfRoom * room_in(level, started_ == 0), 1.0);
  return has_forecast ? std::min(in_buffer, near_forecast) : in_buffer;
}

void RateControl::apply_change() {
  const auto change = changes_.extract(started_);
  if (!change) return;
  if (config_.rate_control)
    savings_ *=
        std::min(static_cast<double>(change.mapped().target) / static_cast<double>(rates_.target), 1.0);
  rates_ = change.mapped();
}

Allowance RateControl::start(const std::deque<Upcoming>& upcoming, bool is_all) {
  const Upcoming& picture = upcoming.front();
  if (!controls_rate(config_))
    return {
        std::clamp<double>(base_ + offset_of(picture), config_.min_qp, std::min(config_.max_qp, hm::kMaxQp))};

  hear_of_all_but(max_in_flight(upcoming, is_all));
  const double refill = started_ > 0 ? static_cast<double>(rates_.max) * picture.seconds : 0;
  apply_change();
  auto [now, account] = prospect();
  if (is_all) account.end = seconds_;
  std::vector<Stretch> seen;
  for (const Upcoming& next : upcoming) {
    seen.push_back(model_.predict(model_.load_of(next, offset_of(next)), last_base_));
    if (is_all) account.end += next.seconds;
  }
  const double level = std::min(now.buffer.level + refill, now.buffer.size);
  now.buffer.level = level - now.buffer.rate * picture.seconds;  // the planner adds that again

  const bool is_foreseen = config_.pass == 2 && first_pass_.knows(picture.plan.frame);
  if (is_foreseen) {
    base_ = base_in_second_pass(account, now, seen.front(), first_pass_);
  } else if (config_.rate_control && (started_ > 0 || config_.initial_qp == 0)) {
    base_ = base_in_one_pass(account, now, seen, history_);
  }
  const double offset = offset_of(picture);
  const double capped =
      rates_.max > 0 ? base_for_buffer(seen, history_.recent(seen, now.buffer.seconds()), now, base_) : base_;
  const double base = last_base_ = std::clamp<double>(std::max(capped + offset, finest_useful_qp(picture)),
                                                      config_.min_qp, config_.max_qp) -
                                   offset;

  const SizeModel::Load load = model_.load_of(picture, offset);
  const double foreseen = model_.bits(load, base, fineness_);
  const Allowance allowance{base + offset, foreseen, most_bits_of(picture, foreseen, level)};
  is_on_new_ground_ = model_.is_unlike_all(load, base) &&
                      foreseen > std::max(account.rate, now.buffer.rate) * picture.seconds;
  awaiting_feedback_.push_back({picture.plan.frame, load, base, offset, fineness_, refill,
                                is_foreseen ? std::optional(first_pass_.start()) : std::nullopt});
  history_.start(seen.front(), config_.gop.empty() ? kBuiltInGopSize : config_.gop.size());
  if (load.unscaled.fineness > 0)
    fineness_ = fineness_after(fineness_, hm::portable::exp2(-(base + offset) / kIntraHalving),
                               load.unscaled.renewal);
  if (picture.plan.entry.temporal_id == 0) cap_holds_anchor_ = capped > base_;
  ++started_;
  seconds_ += picture.seconds;
  savings_ += static_cast<double>(rates_.target) * picture.seconds;
  asked_bits_ += static_cast<double>(rates_.target) * picture.seconds;
  return allowance;
}

std::optional<Allowance> RateControl::finish(std::int64_t whole_bits, double rise) {
  const auto bits = static_cast<double>(whole_bits);
  const auto picture =
      std::ranges::find_if(awaiting_feedback_, [](const Started& started) { return !started.bits; });
  if (picture == awaiting_feedback_.end()) return {};
  const bool can_rise = picture->coded_base + picture->offset < config_.max_qp - 0.01;
  picture->coded_base = std::min(picture->coded_base + rise, config_.max_qp - picture->offset);
  if (config_.max_bitrate > 0) {
    constexpr double kAim = 0.8;  // of the room, for a picture that is coded again
    const double level = std::min(level_bits_ + picture->refill, static_cast<double>(config_.buffer_size));
    const double room = room_in(level, all_bits_ == 0);
    if (bits > room && can_rise) {
      const double aim = kAim * std::max(room, 1.0);
      const double more = std::max(halving_of(picture->load.kind == 0) * hm::portable::log2(bits / aim), 1.0);
      picture->coded_base = std::min(picture->coded_base + more, config_.max_qp - picture->offset);
      return Allowance{picture->coded_base + picture->offset, aim, aim / kAim};
    }
    underflows_ += bits > room;
    level_bits_ = std::max(level - bits, 0.0);
  }
  picture->bits = bits;
  all_bits_ += bits;
  if (config_.pass == 1)
    this_pass_.push_back({picture->frame, picture->load.kind, picture->coded_base, whole_bits,
                          picture->load.unscaled.seconds});
  return {};
}

std::vector<std::string> RateControl::warnings() const {
  constexpr double kTolerance = 0.1;
  std::vector<std::string> messages;
  if (started_ == 0) return messages;
  const double rate = all_bits_ / seconds_;
  if (config_.rate_control && config_.pass != 1 && std::abs(all_bits_ / asked_bits_ - 1) > kTolerance)
    messages.push_back(
        fmt::format("TargetBitrate: {:.0f} bit/s could not be met; the stream has {:.0f} bit/s",
                    asked_bits_ / seconds_, rate));
  if (config_.pass == 2 && !first_pass_.has_fitted())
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

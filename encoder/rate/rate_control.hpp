// Chooses each picture's QP: fixed, for a bitrate, or under a cap.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "encoder/lookahead/upcoming.hpp"
#include "encoder/rate/first_pass.hpp"
#include "hm/syntax/level.hpp"

namespace wavetile::encoder {

class RateControl {
 public:
  /// A picture's QP hears of the sizes of pictures at least this far back in coding order, and of no others.
  /// The distance is shorter for the stream's first and last pictures, and for a small buffer.
  static constexpr int kFeedbackDistance = 12;

  RateControl(const Config& config, const hm::RateLimits& level);

  /// The most pictures that may be in flight once the next has started, without changing the stream.
  [[nodiscard]] int max_in_flight(const std::deque<Upcoming>& upcoming, bool is_all) const;
  [[nodiscard]] double base_qp() const { return base_; }

  /// The QP of the first of `upcoming`. With `is_all`, no picture comes after them.
  double start(const std::deque<Upcoming>& upcoming, bool is_all);
  /// The oldest picture in flight came to `bits`. Returns a QP to code it again with, if it breaks the cap.
  std::optional<double> finish(std::int64_t bits);
  /// New rates, from the picture with this place in coding order. Zero keeps one. Throws Error if they are
  /// not legal.
  void change(std::int64_t picture, std::int64_t target, std::int64_t max);
  /// At the end of the stream.
  [[nodiscard]] std::string pass_statistics() const { return format_pass(config_, this_pass_); }
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  /// Intra pictures, then inter pictures by their distance from the base QP.
  static constexpr int kKinds = 5;

  /// A kind's size is `scale` times its complexity, halved for each so many steps of QP.
  struct Model {
    double bits = 0;
    double expected = 0;  ///< what the bits would have been at a scale of one
    double typical = 0;   ///< decayed sum of the pictures' expected sizes at a base QP of zero
    double count = 0;
  };
  struct Started {
    int kind;
    double qp;
    double expected;
    double refill;    ///< what the buffer gains after it
    double foreseen;  ///< its size, by the first pass
    PassRecord record;
    double rise = 0;  ///< of its QP, when it was coded again
    std::optional<double> bits{};
  };
  /// Decayed sums of the sizes of pictures heard from, and of what the first pass foretold.
  struct Agreement {
    double bits = 0;
    double foreseen = 0;
  };
  struct Rates {
    std::int64_t target = 0;
    std::int64_t max = 0;
  };

  /// Whether a GOP or more is seen ahead. Without that, the first QPs can be far off and must move freely.
  [[nodiscard]] bool is_informed() const { return config_.lookahead >= 16; }
  [[nodiscard]] int kind_of(const Upcoming& picture) const;
  [[nodiscard]] double scale(int kind) const;
  [[nodiscard]] double qp_at(const Upcoming& picture, double base) const;
  [[nodiscard]] double expected(const Upcoming& picture, double base) const;
  [[nodiscard]] double predict(const Upcoming& picture, double base) const {
    return scale(kind_of(picture)) * expected(picture, base);
  }
  /// The same, as far as a full buffer lets the picture grow.
  [[nodiscard]] double predict_capped(const Upcoming& picture, double base) const;
  [[nodiscard]] double refill() const { return static_cast<double>(rates_.max) / frame_rate_; }
  [[nodiscard]] double likely_buffer() const;
  [[nodiscard]] double base_for_survey(const std::deque<Upcoming>& upcoming) const;
  [[nodiscard]] double base_by_first_pass() const;
  void follow_target(const std::deque<Upcoming>& upcoming, bool is_all);
  [[nodiscard]] bool follows_first_pass() const {
    return started_ < std::ssize(first_pass_) && !has_strayed_;
  }
  [[nodiscard]] double predict_unseen(const std::deque<Upcoming>& upcoming, double base) const;
  [[nodiscard]] double base_for_target(const std::deque<Upcoming>& upcoming, bool is_all) const;
  [[nodiscard]] bool fits_buffer(const std::deque<Upcoming>& upcoming, double base) const;
  void learn(int distance);

  const Config& config_;
  const hm::RateLimits level_;
  double frame_rate_;
  Rates rates_;
  std::map<std::int64_t, Rates> changes_;  ///< by the first picture that they hold for
  double granted_bits_ = 0;                ///< by the target, for the pictures started
  std::vector<PassRecord> first_pass_;
  std::vector<PassRecord> this_pass_;
  std::array<double, 2> unstarted_{};  ///< the first pass's intra and inter bits, at a base QP of zero
  std::array<double, 2> surveyed_{};   ///< the same, of this pass's pictures heard from
  Agreement lately_;
  bool has_strayed_ = false;  ///< from the first pass's order of pictures
  double base_;
  double recent_base_ = 0;
  double anchor_base_ = 0;
  double open_base_ = 0;  ///< the last before the input ended
  std::array<Model, kKinds> models_{};
  std::deque<Started> awaiting_feedback_;
  std::int64_t started_ = 0;
  double heard_bits_ = 0;
  double all_bits_ = 0;
  double asked_bits_ = 0;
  double buffer_;        ///< bits that the decoder holds when the next picture is due
  double heard_buffer_;  ///< the same, after the pictures heard from
  int underflows_ = 0;
};

}  // namespace wavetile::encoder

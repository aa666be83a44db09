// Chooses each picture's QP: fixed, for a bitrate, or under a cap (VBV). It keeps the accounts, and asks the
// planner.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "encoder/rate/allowance.hpp"
#include "encoder/rate/size_model.hpp"
#include "encoder/rate/target.hpp"
#include "encoder/rate/zone_map.hpp"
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
  [[nodiscard]] double base_qp() const { return last_base_; }

  /// For the first of `upcoming`. With `is_all`, no picture comes after them.
  Allowance start(const std::deque<Upcoming>& upcoming, bool is_all);
  /// The oldest picture in flight came to `bits`, with its QP higher by `rise` on average. Returns what to
  /// code it again with, if it breaks the cap.
  std::optional<Allowance> finish(std::int64_t bits, double rise);
  /// The picture that was finished last has had filler added.
  void add_filler(std::int64_t bits) { all_bits_ += static_cast<double>(bits); }
  /// New rates, from the picture with this place in coding order. Zero keeps one. Throws Error if they are
  /// not legal.
  void change(std::int64_t picture, std::int64_t target, std::int64_t max);
  /// At the end of the stream.
  [[nodiscard]] std::string pass_statistics() const { return format_pass(config_, this_pass_); }
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  struct Started {
    std::int64_t frame;
    SizeModel::Load load;
    double base;
    double offset;                    ///< of its QP from that
    double fineness;                  ///< of the scene before it
    double refill;                    ///< what the buffer gains before it
    std::optional<Stretch> foreseen;  ///< by the first pass
    // Only what has been heard from may read these, since the rest may or may not be finished.
    double coded_base = base;  ///< higher if the picture neared or broke the cap
    std::optional<double> bits{};
  };
  struct Rates {
    std::int64_t target = 0;
    std::int64_t max = 0;
  };
  /// How things will stand if the pictures that are not heard from come out as predicted.
  struct Prospect {
    Situation situation;
    Account account;
  };

  [[nodiscard]] double offset_of(const Upcoming& picture) const;
  [[nodiscard]] double finest_useful_qp(const Upcoming& picture) const;
  [[nodiscard]] Prospect as_heard() const;
  [[nodiscard]] Prospect prospect() const;
  [[nodiscard]] double most_bits_of(const Upcoming& picture, double foreseen, double level) const;
  [[nodiscard]] double room_in(double level, bool is_first) const;
  void hear_of_all_but(int distance);
  void apply_change();

  const Config& config_;
  const hm::RateLimits level_;
  Rates rates_;
  std::map<std::int64_t, Rates> changes_;  ///< by the first picture that they hold for
  double base_;                            ///< of the target or of Crf, before the buffer raises it
  double last_base_ = base_;               ///< of the last picture started
  ZoneMap zones_;
  SizeModel model_;
  History history_;
  FirstPassOutlook first_pass_;
  std::vector<PassRecord> this_pass_;

  // Of the pictures started.
  std::int64_t started_ = 0;
  double seconds_ = 0;
  double asked_bits_ = 0;
  double fineness_ = 0;
  bool cap_holds_anchor_ = false;  ///< the last of the lowest layer is coarser than the target would have it
  bool is_on_new_ground_ = false;  ///< the last is large, and its size is anyone's guess
  std::deque<Started> awaiting_feedback_;

  // Of those that planning has heard from.
  double savings_ = 0;  ///< what the target has granted to all that are started, less these pictures' bits
  double heard_level_;

  // Of those that are finished.
  double all_bits_ = 0;
  double level_bits_;  ///< in the buffer
  int underflows_ = 0;
};

}  // namespace wavetile::encoder

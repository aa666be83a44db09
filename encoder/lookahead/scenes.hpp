// Finds cuts, flashes and scenes that come back, and divides the frames into groups by them.
#pragma once

#include <optional>
#include <set>

#include "encoder/lookahead/lookahead.hpp"

namespace wavetile::encoder {

/// The next thing to plan: one picture after a cut, or else a group.
struct Division {
  std::optional<Cut> cut;
  int count = 1;
  std::uint64_t flashes = 0;  ///< a bit for each frame of the group
  bool is_still = false;      ///< so little changes in the group that it may be twice as long
  bool ends_scene = false;    ///< a cut follows
};

template <class Pixel>
class Scenes {
 public:
  Scenes(const Config& config, Lookahead<Pixel>& lookahead) : config_(config), lookahead_(lookahead) {}

  /// Of at most `most` frames from the planner's next. Frames before `end` have been studied.
  Division next(const GopPlanner& planner, int most, std::int64_t end);
  /// Whether so little changes between two frames that a group may be twice as long.
  [[nodiscard]] bool is_still(std::int64_t earlier, std::int64_t later) const;
  /// As far as next() has looked.
  [[nodiscard]] bool starts_scene(std::int64_t frame) const { return cuts_.contains(frame); }

 private:
  [[nodiscard]] bool is_break(double novelty) const;
  bool resembles(std::int64_t earlier, std::int64_t later);
  void examine(std::int64_t until, std::int64_t end);
  [[nodiscard]] bool comes_back(std::int64_t frame, std::int64_t cut, std::int64_t end);
  Cut cut_at(const GopPlanner& planner, std::int64_t end);

  const Config& config_;
  Lookahead<Pixel>& lookahead_;
  std::int64_t examined_ = 1;
  double usual_novelty_ = 1;
  std::set<std::int64_t> cuts_;
  std::set<std::int64_t> flashes_;
};

}  // namespace wavetile::encoder

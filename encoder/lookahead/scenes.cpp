#include "encoder/lookahead/scenes.hpp"

namespace wavetile::encoder {
namespace {

/// A frame is a break if prediction leaves this share of its intra cost, and that much more than before.
constexpr double kBreakNovelty = 0.65;
constexpr double kBreakRise = 0.3;
/// A change of mean brightness that may be a flash even if weights predict it.
constexpr double kFlashStep = 12;

}  // namespace

/// A picture of a few blocks says too little.
template <class Pixel>
bool Scenes<Pixel>::is_break(double novelty) const {
  return novelty > kBreakNovelty && novelty > usual_novelty_ + kBreakRise &&
         config_.width * config_.height >= 48 * 32;
}

template <class Pixel>
bool Scenes<Pixel>::resembles(std::int64_t earlier, std::int64_t later) {
  constexpr double kMostNovelty = 0.5;
  return lookahead_.novelty_between(earlier, later) < kMostNovelty;
}

template <class Pixel>
bool Scenes<Pixel>::is_still(std::int64_t earlier, std::int64_t later) const {
  constexpr double kMostNovelty = 0.25;
  return lookahead_.novelty_between(earlier, later) < kMostNovelty;
}

/// A break is a flash if the picture before it is back within a few frames, and else a cut.
template <class Pixel>
void Scenes<Pixel>::examine(std::int64_t until, std::int64_t end) {
  for (; examined_ < std::min(until, end); ++examined_) {
    const std::int64_t frame = examined_;
    const auto step_from_before = [&](std::int64_t other) {
      return std::abs(lookahead_.study(other).moments[0].mean() -
                      lookahead_.study(frame - 1).moments[0].mean());
    };
    const double novelty = lookahead_.study(frame).novelty;
    if (is_break(novelty) || step_from_before(frame) > kFlashStep) {
      for (std::int64_t back = frame + 1; back <= frame + kPlanningMargin && back < end && examined_ == frame;
           ++back) {
        if (step_from_before(back) < kFlashStep / 2 && !is_break(lookahead_.novelty_between(frame - 1, back)))
          examined_ = back;
      }
    }
    for (std::int64_t flash = frame; flash < examined_; ++flash) flashes_.insert(flash);
    if (examined_ > frame) continue;
    if (is_break(novelty) && config_.scene_cuts) cuts_.insert(frame);
    usual_novelty_ = novelty;
  }
}

/// Whether one of the next few breaks after `cut` returns to `frame`.
template <class Pixel>
bool Scenes<Pixel>::comes_back(std::int64_t frame, std::int64_t cut, std::int64_t end) {
  constexpr int kMostTries = 3;
  int tries = 0;
  for (std::int64_t later = cut + 1; later < end && tries < kMostTries; ++later) {
    if (lookahead_.study(later).novelty < kBreakNovelty) continue;
    if (resembles(frame, later)) return true;
    ++tries;
  }
  return false;
}

/// A scene that is seen to come back is pinned. On a screen, any is likely to, and much of it stays anyway.
template <class Pixel>
Cut Scenes<Pixel>::cut_at(const GopPlanner& planner, std::int64_t end) {
  if (!planner.is_built_in()) return {};
  const std::int64_t frame = planner.next_frame();
  const std::optional<std::int64_t> pinned = planner.pinned();
  const bool is_screen = config_.screen_content != ScreenContent::never &&
                         lookahead_.study(frame).is_screen && lookahead_.study(frame - 1).is_screen;
  Cut cut{is_screen ? Cut::Start::from_last : Cut::Start::intra};
  if (pinned && resembles(*pinned, frame)) {
    cut.start = Cut::Start::from_pinned;
  } else if (pinned && comes_back(*pinned, frame, end)) {
    cut.pin = Cut::Pin::same;
    return cut;
  }
  if (is_screen || comes_back(frame - 1, frame, end)) cut.pin = Cut::Pin::last;
  return cut;
}

template <class Pixel>
Division Scenes<Pixel>::next(const GopPlanner& planner, int most, std::int64_t end) {
  const std::int64_t first = planner.next_frame();
  examined_ = std::max(examined_, first);
  examine(first + most + 1, end);
  for (auto* frames : {&cuts_, &flashes_}) frames->erase(frames->begin(), frames->lower_bound(first));
  if (cuts_.contains(first)) return {cut_at(planner, end)};

  Division group{{}, most};
  if (!cuts_.empty()) group.count = static_cast<int>(std::min<std::int64_t>(most, *cuts_.begin() - first));
  if (!planner.is_built_in()) return group;
  int length = group.count;
  while (length > 0 && flashes_.contains(first + length - 1)) --length;
  if (length > 0) group.count = length;
  for (int i = 0; i < group.count; ++i) group.flashes |= std::uint64_t{flashes_.contains(first + i)} << i;
  return group;
}

WAVETILE_INSTANTIATE_CLASS(Scenes);

}  // namespace wavetile::encoder

// Studies source pictures ahead of the coding, as tasks.
#pragma once

#include <deque>

#include "encoder/base/input_tasks.hpp"
#include "encoder/lookahead/picture_analysis.hpp"

namespace wavetile::encoder {

template <class Pixel>
class Lookahead {
 public:
  /// Unless it `tracks` motion itself, it must be given each frame's by set_steps().
  Lookahead(const hm::StreamCoding<Pixel>& stream, InputTasks& tasks, bool tracks)
      : stream_(stream), tasks_(tasks), tracks_(tracks) {}

  /// Starts on the next frame, which has its whole margin. A task calls `examined` once the samples are
  /// not needed again before analyse().
  void add(std::int64_t frame, std::shared_ptr<SourceFrame<Pixel>> source, std::function<void()> examined);
  /// Runs `plan` as a task after the studies of all frames so far, and waits for it.
  void after_studies(const std::function<void()>& plan);

  // These need the studies.
  [[nodiscard]] const FrameStudy<Pixel>& study(std::int64_t frame) const { return studies_.at(frame); }
  void set_steps(std::int64_t frame, hm::CoarseMotion steps) { studies_.at(frame).steps = std::move(steps); }
  /// The share of the intra cost of `later` that prediction from `earlier` leaves.
  [[nodiscard]] double novelty_between(std::int64_t earlier, std::int64_t later) const;
  [[nodiscard]] hm::CoarseMotion follow(std::int64_t from, std::int64_t to) const {
    return encoder::follow(studies_, from, to);
  }
  /// Fills the costs and hints of the last `count` pictures, from their luma and that of their first
  /// references.
  void analyse(std::deque<Upcoming>& pictures, int count);
  /// Drops the frames before `first_needed` that the picture does not keep.
  void forget(const PlannedPicture& last_planned, std::int64_t first_needed);

 private:
  void follow_on(FrameStudy<Pixel>& frame, const FrameStudy<Pixel>& before) const;

  const hm::StreamCoding<Pixel>& stream_;
  InputTasks& tasks_;
  const bool tracks_;
  Studies<Pixel> studies_;
  std::deque<wtp::TaskGraph> under_way_;
};

}  // namespace wavetile::encoder

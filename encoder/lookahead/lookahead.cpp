#include "encoder/lookahead/lookahead.hpp"

#include "encoder/lookahead/fade.hpp"
#include "hm/denoise/temporal_filter.hpp"

namespace wavetile::encoder {

template <class Pixel>
void Lookahead<Pixel>::follow_on(FrameStudy<Pixel>& frame, const FrameStudy<Pixel>& before) const {
  constexpr double kWellPredicted = 0.3;
  frame.steps = hm::track(stream_.dsp, frame.half, before.half);
  frame.novelty = novelty_of(stream_.dsp, frame.half, before.half, frame.steps);
  if (frame.novelty < kWellPredicted || !may_fade(before.moments[0], frame.moments[0])) return;
  // A fade is no new scene, and hides the motion.
  const hm::Weight weight = weight_between(before.moments[0], frame.moments[0]);
  if (weight.scale == hm::Weight{}.scale && std::abs(weight.offset) < 2) return;
  const hm::Plane<Pixel> faded = weighted(stream_.dsp, before.half, weight);
  hm::CoarseMotion steps = hm::track(stream_.dsp, frame.half, faded);
  const double novelty = novelty_of(stream_.dsp, frame.half, faded, steps);
  if (novelty >= frame.novelty) return;
  frame.novelty = novelty;
  frame.steps = std::move(steps);
}

template <class Pixel>
void Lookahead<Pixel>::add(std::int64_t frame, std::shared_ptr<SourceFrame<Pixel>> source,
                           std::function<void()> examined) {
  const hm::Sps& sps = stream_.sps;
  FrameStudy<Pixel>* own = &studies_[frame];
  own->source = std::move(source);
  own->half = {hm::round_up(sps.width / 2, 8), hm::round_up(sps.height / 2, 8)};

  constexpr wtp::TaskIndex kExamine = 0;
  const FrameStudy<Pixel>* before = frame > 0 && tracks_ ? &studies_.at(frame - 1) : nullptr;
  wtp::TaskGraph* earlier = under_way_.empty() ? nullptr : &under_way_.back();
  wtp::TaskGraph& graph = under_way_.emplace_back(
      [this, own, before, examined = std::move(examined)](const wtp::TaskLabel& task, int /*worker*/) {
        if (task.y == kExamine) {
          own->examine(stream_.dsp);
          examined();
        } else {
          follow_on(*own, *before);
        }
        return 0;
      });
  graph.add({kLookahead, -1, -1, kExamine}, 2 * frame);
  if (before != nullptr) {
    const wtp::TaskIndex follow = graph.add({kLookahead, -1, -1, 1}, 2 * frame + 1);
    graph.order(kExamine, follow);
    if (earlier != nullptr) graph.order(*earlier, kExamine, follow);
  }
  tasks_.start(graph);
}

template <class Pixel>
void Lookahead<Pixel>::after_studies(const std::function<void()>& plan) {
  wtp::TaskGraph graph([&](const wtp::TaskLabel& /*task*/, int /*worker*/) {
    plan();
    return 0;
  });
  const wtp::TaskIndex task = graph.add({kLookahead}, 0);
  for (wtp::TaskGraph& study : under_way_) graph.order(study, study.size() - 1, task);
  tasks_.run(graph);
  for (wtp::TaskGraph& study : under_way_) tasks_.finish(study);
  under_way_.clear();
}

template <class Pixel>
double Lookahead<Pixel>::novelty_between(std::int64_t earlier, std::int64_t later) const {
  const hm::Plane<Pixel>& picture = study(later).half;
  const hm::Plane<Pixel>& reference = study(earlier).half;
  return novelty_of(stream_.dsp, picture, reference, hm::track(stream_.dsp, picture, reference));
}

template <class Pixel>
void Lookahead<Pixel>::analyse(std::deque<Upcoming>& pictures, int count) {
  constexpr int kPreparation = -1;
  std::deque<PictureAnalysis<Pixel>> analyses;
  wtp::TaskGraph graph([&](const wtp::TaskLabel& task, int worker) {
    if (task.y == kPreparation) {
      analyses[task.x].prepare(worker, [&, index = task.x] { tasks_.signal(graph, index); });
    } else {
      analyses[task.x].measure_band(task.y, worker);
    }
    return 0;
  });
  for (int i = 0; i < count; ++i) {
    analyses.emplace_back(stream_, studies_, pictures[pictures.size() - count + i]);
    graph.await_signal(graph.add({kLookahead, -1, i, kPreparation}, i));
  }
  for (int i = 0; i < count; ++i) {
    for (int band = 0; band < analyses[i].bands(); ++band)
      graph.order(i, graph.add({kLookahead, -1, i, band}, graph.size()));
  }
  tasks_.run(graph);
}

/// A frame's steps stay for as long as a reference lies before it, or the temporal filter may reach it.
template <class Pixel>
void Lookahead<Pixel>::forget(const PlannedPicture& last_planned, std::int64_t first_needed) {
  for (auto& [frame, study] : studies_) {
    const std::int64_t delta = frame - last_planned.frame;
    if (frame >= first_needed || delta == 0 || !study.source ||
        std::ranges::count(last_planned.rps, delta, &hm::RpsEntry::delta_poc) > 0)
      continue;
    study.source.reset();
    study.half.release();
  }
  while (!studies_.begin()->second.source &&
         studies_.begin()->first < first_needed - hm::kTemporalFilterRange)
    studies_.erase(studies_.begin());
}

WAVETILE_INSTANTIATE_CLASS(Lookahead);

}  // namespace wavetile::encoder

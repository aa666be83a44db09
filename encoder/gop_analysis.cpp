// What the SPS must say of a structure, found by planning pictures that are never coded.
#include <algorithm>
#include <set>

#include "encoder/gop_planner.hpp"

namespace wavetile::encoder {
namespace {

using Sequence = std::vector<PlannedPicture>;

void plan_frames(GopPlanner& planner, int frames, Sequence& sequence) {
  while (frames > 0) {
    const int count = std::min(frames, planner.group_size());
    for (PlannedPicture& picture : planner.plan_group(count)) sequence.push_back(std::move(picture));
    frames -= count;
  }
}

/// Long enough for every reference to exist.
int settling_frames(const GopPlanner& planner) {
  const auto size = static_cast<int>(planner.gop().size());
  int farthest = size;
  for (const GopEntry& entry : planner.gop()) {
    for (const int delta : entry.references) farthest = std::max(farthest, -delta);
  }
  return 1 + (farthest / size + 1) * size;
}

/// A full buffer outputs what it can (C.5.2.2), so it holds the references and what must not be shown yet.
int pictures_held(const Sequence& sequence) {
  std::set<std::int64_t> waiting;
  std::int64_t next_shown = 0;
  std::size_t most = 0;
  for (const PlannedPicture& picture : sequence) {
    std::set<std::int64_t> held = waiting;
    for (const hm::RpsEntry& entry : picture.rps) held.insert(picture.frame + entry.delta_poc);
    most = std::max(most, held.size() + 1);
    waiting.insert(picture.frame);
    while (waiting.erase(next_shown) > 0) ++next_shown;
  }
  return static_cast<int>(most);
}

}  // namespace

BufferDemand buffer_demand(const GopPlanner& planner) {
  BufferDemand demand;
  GopPlanner settled = planner;
  Sequence start;
  plan_frames(settled, settling_frames(planner), start);
  const auto size = static_cast<int>(planner.gop().size());
  for (int length = 1; length <= size; ++length) {
    GopPlanner copy = settled;
    Sequence sequence = start;
    for (int round = 0; round < 2; ++round) {
      plan_frames(copy, length, sequence);
      sequence.push_back(copy.plan_scene_cut());
    }
    for (int i = 0; i < std::ssize(sequence); ++i) {
      const auto is_later = [&](const PlannedPicture& other) { return other.frame > sequence[i].frame; };
      demand.reordered =
          std::max<int>(demand.reordered, std::count_if(sequence.begin(), sequence.begin() + i, is_later));
      demand.delay = std::max<int>(demand.delay, i - sequence[i].frame);
    }
    demand.pictures = std::max(demand.pictures, pictures_held(sequence));
  }
  demand.pictures = std::max(demand.pictures, demand.reordered + 1);
  return demand;
}

std::vector<hm::Rps> steady_reference_sets(const Config& config) {
  if (config.intra_period == 1) return {hm::Rps{}};
  Config endless = config;
  endless.intra_period = -1;
  GopPlanner planner(endless);
  Sequence sequence;
  plan_frames(planner, settling_frames(planner), sequence);
  sequence.clear();
  plan_frames(planner, static_cast<int>(planner.gop().size()), sequence);
  std::vector<hm::Rps> sets;
  for (const PlannedPicture& picture : sequence) {
    if (std::ranges::count(sets, picture.rps) == 0) sets.push_back(picture.rps);
  }
  return sets;
}

}  // namespace wavetile::encoder

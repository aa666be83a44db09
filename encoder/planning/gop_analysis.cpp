// What the SPS must say of a structure, found by planning pictures that are never coded.
#include <algorithm>
#include <bit>

#include "encoder/planning/gop_planner.hpp"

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

/// Calls visit(sequence) for a steady state that is followed by GOPs cut to each length, and by whole ones.
void for_each_cut(GopPlanner planner, const auto& visit) {
  const auto size = static_cast<int>(planner.gop().size());
  Sequence start;
  plan_frames(planner, settling_frames(planner), start);
  for (int length = 1; length <= size; ++length) {
    GopPlanner copy = planner;
    Sequence sequence = start;
    for (const int frames : {length, length, 2 * size}) {
      plan_frames(copy, frames, sequence);
      sequence.push_back(copy.plan_cut({}));
    }
    visit(sequence);
  }
}

}  // namespace

BufferDemand buffer_demand(const GopPlanner& planner, int most_pictures) {
  if (planner.is_built_in() && planner.longest_group() > 1) {
    const auto layers = static_cast<int>(std::bit_width(static_cast<unsigned>(planner.longest_group())));
    const int depth = std::min(layers - 1, most_pictures - 2);
    return {std::min(most_pictures, depth + 3), depth, depth};
  }
  BufferDemand demand;
  const std::ptrdiff_t size = std::ssize(planner.gop());
  for_each_cut(planner, [&](const Sequence& sequence) {
    for (int i = 0; i < std::ssize(sequence); ++i) {
      const auto is_later = [&](const PlannedPicture& other) { return other.frame > sequence[i].frame; };
      const auto here = sequence.begin() + i;
      demand.reordered = std::max<int>(
          demand.reordered, std::count_if(here - std::min<std::ptrdiff_t>(i, size), here, is_later));
      demand.delay = std::max<int>(demand.delay, i - sequence[i].frame);
    }
  });
  demand.pictures = demand.reordered + 1;

  GopPlanner limited = planner;
  limited.keep_within({most_pictures, demand.reordered, demand.delay});
  for_each_cut(limited, [&](const Sequence& sequence) {
    demand.pictures =
        std::max(demand.pictures, std::ranges::max(sequence, {}, &PlannedPicture::buffered).buffered);
  });
  return demand;
}

std::vector<hm::Rps> steady_reference_sets(const Config& config, const BufferDemand& demand) {
  if (config.intra_period == 1) return {hm::Rps{}};
  Config endless = config;
  endless.intra_period = -1;
  endless.lookahead = 0;  // which leaves the built-in groups at their usual length
  GopPlanner planner(endless);
  planner.keep_within(demand);
  Sequence sequence;
  plan_frames(planner, settling_frames(planner), sequence);
  sequence.clear();
  plan_frames(planner, static_cast<int>(planner.gop().size()), sequence);
  std::vector<hm::Rps> sets;
  for (const PlannedPicture& picture : sequence) {
    if (std::ssize(picture.rps) < demand.pictures && std::ranges::count(sets, picture.rps) == 0)
      sets.push_back(picture.rps);
  }
  return sets;
}

}  // namespace wavetile::encoder

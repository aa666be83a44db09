// The structures that are used when no FrameN lines are given.
#include <tuple>

#include "encoder/planning/gop_planner.hpp"

namespace wavetile::encoder {
namespace {

constexpr int kTopLayer = 4;

GopEntry hierarchy_entry(int poc, int level, const std::vector<int>& kept) {
  // The QP cascade of the common test conditions for random access: an offset, and the model's offset and
  // scale.
  constexpr std::tuple<int, double, double> kLevels[] = {
      {1, 0, 0}, {1, -4.8848, 0.2061}, {4, -5.7476, 0.2286}, {5, -5.9, 0.2333}, {6, -7.1444, 0.3}};
  GopEntry entry;
  entry.poc = poc;
  entry.temporal_id = level;
  std::tie(entry.qp_offset, entry.qp_model_offset, entry.qp_model_scale) = kLevels[level];
  for (const int other : kept) entry.references.push_back(other - poc);
  return entry;
}

struct Bisection {
  std::vector<GopEntry>& gop;
  std::uint64_t unfit;

  [[nodiscard]] int middle_of(int low, int high) const {
    const int middle = (low + high) / 2;
    for (int step = 0; step < high - low; ++step) {
      const int poc = middle + (step % 2 == 0 ? -step / 2 : (step + 1) / 2);
      if (poc > low && poc < high && ((unfit >> poc) & 1) == 0) return poc;
    }
    return middle;
  }

  /// Codes the middle of (low, high), then each half. A picture keeps all that enclose it. Where there is no
  /// `room` for another picture to wait, the rest follow each other.
  void fill(int low, int high, std::vector<int> kept, int room) const {
    const int span = high - low;
    if (span < 2) return;
    const int middle = room > 0 ? middle_of(low, high) : low + 1;
    const int layer = room == 0 ? kTopLayer : span > 8 ? 1 : span > 4 ? 2 : span > 2 ? 3 : kTopLayer;
    gop.push_back(hierarchy_entry(middle, layer, kept));
    const auto before = std::ranges::find(gop, low, &GopEntry::poc);
    if (room == 0 && before != gop.end() && before->temporal_id == kTopLayer) kept.pop_back();
    kept.push_back(middle);
    fill(low, middle, kept, room - 1);
    fill(middle, high, kept, room);
  }
};

}  // namespace

int longest_built_in_group(const Config& config) {
  // Under a cap, the buffer needs a view of what comes after the group.
  const bool is_long = config.lookahead >= kBuiltInGopSize + kPlanningMargin && config.max_bitrate == 0;
  return is_long ? 2 * kBuiltInGopSize : kBuiltInGopSize;
}

std::vector<GopEntry> hierarchical_gop(int length, int depth, int list_length, std::uint64_t unfit) {
  std::vector<GopEntry> gop{hierarchy_entry(length, 0, {0})};
  Bisection{gop, unfit}.fill(0, length, {0, length}, depth - 1);
  for (GopEntry& entry : gop) entry.active_references = list_length;
  return gop;
}

std::vector<GopEntry> low_delay_gop() {
  constexpr int kOffsets[] = {5, 4, 5, 1};
  std::vector<GopEntry> gop(4);
  for (int i = 0; i < 4; ++i) {
    gop[i].poc = i + 1;
    gop[i].qp_offset = kOffsets[i];
    gop[i].active_references = 2;
    gop[i].references = {-1, i == 0 ? -5 : -1 - i};
  }
  return gop;
}

}  // namespace wavetile::encoder

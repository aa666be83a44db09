// The structures that are used when no FrameN lines are given.
#include <bit>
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
  const int longest = is_long ? 2 * kBuiltInGopSize : kBuiltInGopSize;
  return config.max_b_frames < 0 ? longest : std::min(longest, config.max_b_frames + 1);
}

std::vector<GopEntry> hierarchical_gop(int length, int depth, int list_length, std::uint64_t unfit) {
  std::vector<GopEntry> gop{hierarchy_entry(length, 0, {0})};
  Bisection{gop, unfit}.fill(0, length, {0, length}, depth - 1);
  for (GopEntry& entry : gop) entry.active_references = list_length;
  return gop;
}

std::vector<GopEntry> low_delay_gop(int layers, int list_length) {
  constexpr int kLength = 8;
  constexpr int kOffsets[] = {1, 3, 4, 5};  // of the QP, by level
  const auto level_of = [](int poc) { return 3 - std::countr_zero(static_cast<unsigned>(poc | kLength)); };
  const auto layer_of = [&](int poc) { return std::max(level_of(poc) - (4 - layers), 0); };
  std::vector<GopEntry> gop(kLength);
  for (int poc = 1; poc <= kLength; ++poc) {
    GopEntry& entry = gop[poc - 1];
    entry.poc = poc;
    entry.qp_offset = kOffsets[level_of(poc)];
    entry.temporal_id = layer_of(poc);
    entry.active_references = list_length;
    const int lowest =
        (poc - 1) / 4 * 4;  // the last picture that is in the lowest layer, however many there are
    entry.references = {lowest - poc, lowest - 4 - poc, lowest - 8 - poc};
    int before = poc - 1;
    while (layer_of(before) > std::min(layer_of(poc), std::max(layers - 2, 0))) --before;
    if (before > lowest) entry.references.insert(entry.references.begin(), before - poc);
  }
  return gop;
}

}  // namespace wavetile::encoder

#include <algorithm>
#include <cstdlib>

#include "hm/syntax/headers.hpp"

namespace wavetile::hm {
namespace {

void write_explicit(BitWriter& out, const Rps& rps) {
  const auto earlier = std::ranges::count_if(rps, [](RpsEntry entry) { return entry.delta_poc < 0; });
  out.ue(earlier);
  out.ue(rps.size() - earlier);
  int previous = 0;
  for (const RpsEntry& entry : rps) {
    if (previous < 0 && entry.delta_poc > 0) previous = 0;
    out.ue(std::abs(entry.delta_poc - previous) - 1);
    out.flag(entry.used);
    previous = entry.delta_poc;
  }
}

/// Codes `rps` as a subset of `pictures` moved by `shift`. False if it is no such subset.
bool write_predicted(BitWriter& out, const Rps& rps, const Rps& pictures, int shift) {
  out.flag(shift < 0);
  out.ue(std::abs(shift) - 1);
  std::size_t covered = 0;
  for (const RpsEntry& picture : pictures) {
    const auto entry = std::ranges::find(rps, picture.delta_poc + shift, &RpsEntry::delta_poc);
    const bool kept = entry != rps.end();
    if (!out.flag(kept && entry->used)) out.flag(kept);
    covered += kept;
  }
  return covered == rps.size();
}

}  // namespace

void write_rps(BitWriter& out, const Rps& rps, std::span<const Rps> earlier, bool in_slice_header) {
  BitWriter best;
  if (!earlier.empty()) best.flag(false);  // inter_ref_pic_set_prediction_flag
  write_explicit(best, rps);

  // The SPS can predict only from the set just before.
  const std::size_t reach = rps.empty() ? 0 : std::min(earlier.size(), in_slice_header ? earlier.size() : 1);
  for (std::size_t back = 1; back <= reach; ++back) {
    Rps pictures = earlier[earlier.size() - back];
    pictures.push_back({0, true});  // the picture that the set belongs to
    for (const RpsEntry& anchor : pictures) {
      const int shift = rps.front().delta_poc - anchor.delta_poc;
      if (shift == 0) continue;
      BitWriter trial;
      trial.flag(true);
      if (in_slice_header) trial.ue(back - 1);
      if (write_predicted(trial, rps, pictures, shift) && trial.size() < best.size()) best = trial;
    }
  }
  out.append(best);
}

}  // namespace wavetile::hm

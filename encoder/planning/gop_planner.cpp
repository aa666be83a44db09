#include "encoder/planning/gop_planner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <limits>
#include <tuple>
#include <utility>

#include "encoder/base/config_rules.hpp"
#include "hm/coding/effort.hpp"

namespace wavetile::encoder {
namespace {

constexpr int kMaxGopSize = 64;
constexpr int kMaxTemporalId = 6;
constexpr int kMaxUsedReferences = 8;  ///< NumPicTotalCurr (A.4.1)

void check_entry(const std::vector<GopEntry>& gop, int index) {
  const GopEntry& entry = gop[index];
  const auto size = static_cast<int>(gop.size());
  const auto refuse = [&](const std::string& reason) {
    throw Error(fmt::format("Frame{}: {}", index + 1, reason));
  };
  if (entry.poc < 1 || entry.poc > size)
    refuse(fmt::format("POC {} is outside a GOP of {}", entry.poc, size));
  if (std::ranges::count(gop, entry.poc, &GopEntry::poc) > 1)
    refuse(fmt::format("POC {} is used twice", entry.poc));
  if (entry.temporal_id < 0 || entry.temporal_id > kMaxTemporalId) refuse("the temporal id must be 0 to 6");
  if (entry.poc == size && entry.temporal_id != 0) refuse("the GOP's last picture must have temporal id 0");
  if (entry.references.size() > hm::kMaxReferences) refuse("at most 15 reference pictures are allowed");
  if (entry.type != SliceType::i &&
      (entry.active_references < 1 || entry.active_references > hm::kMaxReferences ||
       entry.references.empty()))
    refuse("a P or B picture needs 1 to 15 active references");
  if (std::abs(entry.cb_qp_offset) > 12 || std::abs(entry.cr_qp_offset) > 12)
    refuse("chroma QP offsets must be -12 to 12");
  for (const int delta : entry.references) {
    const auto coded_before = [&] {
      return std::ranges::find(gop, entry.poc + delta, &GopEntry::poc) < gop.begin() + index;
    };
    if (delta < -1024 || delta > size || (entry.poc + delta > 0 && !coded_before()))
      refuse(fmt::format("reference {} is not coded before this picture", delta));
  }
}

bool is_referenced(const std::vector<GopEntry>& gop, const GopEntry& entry) {
  const auto size = static_cast<int>(gop.size());
  return entry.poc == size || std::ranges::any_of(gop, [&](const GopEntry& other) {
           return std::ranges::any_of(other.references,
                                      [&](int delta) { return (other.poc + delta - entry.poc) % size == 0; });
         });
}

}  // namespace

GopPlanner::GopPlanner(const Config& config)
    : is_built_in_(config.gop.empty()),
      paces_output_(is_built_in_ || has_hrd(config)),
      gop_(config.gop),
      intra_refresh_(config.intra_refresh ? std::optional(IntraRefresh(config)) : std::nullopt),
      intra_period_(config.intra_refresh ? 0 : config.intra_period),
      min_keyframe_interval_(config.min_keyframe_interval),
      refresh_(config.refresh),
      list_length_(hm::efforts_for(config)[hm::kMiddle].search.list_length) {
  if (intra_period_ == 1) {
    gop_ = {GopEntry{}};
    gop_[0].type = SliceType::i;
  } else if (is_built_in_) {
    gop_ = hierarchical_gop(longest_built_in_group(config), depth(), list_length_);
  }
  if (config.max_b_frames == 0 && intra_period_ != 1 && (is_built_in_ || config.zero_latency)) {
    for (GopEntry& entry : gop_) entry.type = SliceType::p;
  }
  if (gop_.size() > kMaxGopSize)
    throw Error(fmt::format("GOPSize: {} is above the limit of {}", gop_.size(), kMaxGopSize));
  for (int i = 0; i < static_cast<int>(gop_.size()); ++i) {
    check_entry(gop_, i);
    reorders_ |= gop_[i].poc != i + 1;
    const auto size = static_cast<int>(gop_.size());
    for (const int delta : gop_[i].references) {
      const auto span = static_cast<unsigned>(std::max(-delta, 2 * size) + size);
      poc_bits_ = std::max<int>(poc_bits_, std::bit_width(span) + 1);
    }
  }
}

void GopPlanner::keep_within(const BufferDemand& demand) {
  limit_ = demand;
  if (is_built_in_ && reorders_)
    gop_ = hierarchical_gop(static_cast<int>(gop_.size()), depth(), list_length_);
}

/// Beside those that wait, the decoder holds the current picture, the one before, and any that is pinned.
int GopPlanner::depth() const {
  constexpr int kUsual = 4;
  return limit_ ? std::min(limit_->delay, limit_->pictures - (pinned_ ? 3 : 2)) : kUsual;
}

std::int64_t GopPlanner::frames_before_intra() const {
  if (next_frame_ == 0) return 0;
  if (intra_period_ <= 0) return std::numeric_limits<int>::max();
  return (intra_period_ - next_frame_ % intra_period_) % intra_period_;
}

int GopPlanner::group_size() const {
  const auto size = static_cast<int>(gop_.size());
  const std::int64_t before = frames_before_intra();
  if (!reorders_ || before == 0) return 1;
  if (before >= size) return size;
  // A scene's first picture would be left with few that predict from it, or none, and so be coded coarsely.
  if (is_built_in_ && last_cut_ + 1 == next_frame_) return static_cast<int>((before + 1) / 2);
  // An intra picture ends a group only where it is coded first; else the group stops short of it.
  const bool leads_group = is_built_in_ || (before + 1 == size && gop_[0].poc == size);
  return static_cast<int>(before) + (leads_group ? 1 : 0);
}

std::vector<PlannedPicture> GopPlanner::plan_group(int count, std::uint64_t unfit) {
  const std::int64_t before = frames_before_intra();
  if (before == 0) return {plan_cut({})};
  const std::int64_t first = std::exchange(next_frame_, next_frame_ + count);
  if (!reorders_) {
    const GopEntry& entry = gop_[(first - last_intra_ - 1) % static_cast<int>(gop_.size())];
    return {plan(first, entry, is_referenced(gop_, entry), Intra::no)};
  }
  std::vector<PlannedPicture> group;
  const std::vector<GopEntry> gop =
      is_built_in_ ? hierarchical_gop(count, depth(), list_length_, unfit << 1) : gop_;
  for (const GopEntry& entry : gop) {
    if (entry.poc > count) continue;
    group.push_back(plan(first + entry.poc - 1, entry, is_referenced(gop, entry),
                         entry.poc - 1 == before ? periodic_intra() : Intra::no));
    group.back().is_anchor |= is_built_in_ && entry.poc == count;
  }
  return group;
}

PlannedPicture GopPlanner::plan_cut(Cut cut) {
  const bool is_due = frames_before_intra() == 0;
  if (is_due && cut.start != Cut::Start::keyframe) cut = {};
  const std::int64_t frame = last_cut_ = next_frame_++;
  const std::int64_t source = cut.start == Cut::Start::from_pinned ? pinned_.value_or(frame - 1) : frame - 1;
  if (cut.pin != Cut::Pin::same)
    pinned_ = cut.pin == Cut::Pin::last ? std::optional(frame - 1) : std::nullopt;

  GopEntry entry = *std::ranges::max_element(gop_, {}, &GopEntry::poc);
  Intra intra = Intra::no;
  if (cut.start == Cut::Start::keyframe || frame == 0) {
    intra = Intra::idr;
  } else if (cut.start == Cut::Start::intra) {
    const bool is_too_soon = !is_due && frame - last_irap_ < min_keyframe_interval_;
    intra = pinned_ || is_too_soon ? Intra::plain : periodic_intra();
  }
  if (is_built_in_) entry.references = {static_cast<int>(source - frame)};
  const bool keeps_all = intra == Intra::plain && !pinned_ && intra_period_ != 1;
  std::erase_if(kept_, [&](const Kept& other) {
    return !keeps_all && other.frame != pinned_ && (intra != Intra::no || other.frame != source);
  });
  return plan(frame, entry, true, intra);
}

bool GopPlanner::forget_from(std::int64_t frame) {
  std::erase_if(kept_, [&](const Kept& other) { return other.frame >= frame; });
  return std::ranges::count(kept_, 0, &Kept::temporal_id) > 0;
}

PlannedPicture GopPlanner::plan(std::int64_t frame, const GopEntry& entry, bool referenced, Intra intra) {
  using hm::NalType;
  PlannedPicture picture;
  picture.frame = frame;
  picture.entry = entry;
  picture.referenced = referenced;
  picture.is_anchor = entry.poc == static_cast<int>(gop_.size());
  if (intra != Intra::no) {
    picture.entry.type = SliceType::i;
    last_intra_ = frame;
  }
  const auto drop_before_irap = [&] {
    std::erase_if(kept_, [&](const Kept& other) { return other.frame < last_irap_; });
  };
  if (intra >= Intra::random_access) {
    pinned_.reset();
    picture.nal_type =
        frame == 0 || intra == Intra::idr || refresh_ == Refresh::idr ? NalType::idr : NalType::cra;
    drop_before_irap();  // 8.3.2
    last_irap_ = frame;
  } else if (frame > last_irap_) {
    picture.nal_type = referenced ? NalType::trail_r : NalType::trail_n;
    drop_before_irap();
  } else if (last_irap_ == last_idr_) {
    picture.nal_type = referenced ? NalType::radl_r : NalType::radl_n;
  } else {
    picture.nal_type = referenced ? NalType::rasl_r : NalType::rasl_n;
  }
  if (picture.nal_type == NalType::idr) {
    last_idr_ = frame;
    kept_.clear();
  }
  picture.poc = static_cast<int>(frame - last_idr_);
  choose_references(picture);
  picture.buffered = fit_buffer(frame);
  make_lists(picture);
  if (intra_refresh_) {
    picture.refresh =
        picture.is_intra()
            ? intra_refresh_->at_keyframe(frame)
            : intra_refresh_->after(std::ranges::find(kept_, picture.lists[0][0], &Kept::frame)->wave, frame,
                                    entry.temporal_id);
  }
  if (referenced) kept_.push_back({frame, entry.temporal_id, picture.refresh.wave});
  return picture;
}

/// Keeps the pictures that the entry names. Where some do not exist, the nearest that do stand in.
void GopPlanner::choose_references(const PlannedPicture& picture) {
  const GopEntry& entry = picture.entry;
  const auto delta = [&](const Kept& other) { return static_cast<int>(other.frame - picture.frame); };
  const auto is_usable = [&](const Kept& other) { return other.temporal_id <= entry.temporal_id; };
  const auto is_named = [&](const Kept& other) {
    return std::ranges::count(entry.references, delta(other)) > 0;
  };
  const int farthest = (1 << (poc_bits_ - 1)) - 1 - static_cast<int>(gop_.size());
  std::erase_if(kept_, [&](const Kept& other) { return -delta(other) > farthest; });
  std::ranges::stable_sort(kept_, {}, [&](const Kept& other) { return std::abs(delta(other)); });
  auto usable =
      std::ranges::count_if(kept_, [&](const Kept& other) { return is_named(other) && is_usable(other); });
  const auto wanted = std::min<std::ptrdiff_t>(
      entry.active_references, is_built_in_ ? hm::kMaxReferences : std::ssize(entry.references));
  std::vector<Kept> kept;
  for (const Kept& other : kept_) {
    if (is_named(other) || other.frame == pinned_ || (is_usable(other) && usable++ < wanted))
      kept.push_back(other);
  }
  kept_ = kept;
  if (std::ranges::count(kept_, pinned_.value_or(-1), &Kept::frame) == 0) pinned_.reset();
}

/// Returns how many pictures the decoder holds while it decodes `frame`. A full buffer outputs what it can
/// (C.5.2.2). The built-in GOP, and any with HRD, also allows for one that outputs at an even pace (C.3).
int GopPlanner::fit_buffer(std::int64_t frame) {
  const auto is_unshown = [&](std::int64_t other) { return std::ranges::count(unshown_, other) > 0; };
  while (is_unshown(next_shown_) && (!paces_output_ || !limit_ || next_shown_ + limit_->delay <= planned_))
    std::erase(unshown_, next_shown_++);
  const auto held = [&] {
    return 1 + std::ssize(unshown_) +
           std::ranges::count_if(kept_, [&](const Kept& other) { return !is_unshown(other.frame); });
  };
  // The farthest goes first; but the nearest is needed now, and the next GOP needs the lowest layer.
  const auto dispensability = [&](const Kept& other) {
    return std::tuple(!is_unshown(other.frame), &other != kept_.data(), other.frame != pinned_,
                      other.temporal_id > 0, frame - other.frame);
  };
  while (limit_ && held() > limit_->pictures && !kept_.empty())
    kept_.erase(std::ranges::max_element(kept_, {}, dispensability));
  const auto count = static_cast<int>(held());
  unshown_.push_back(frame);
  ++planned_;
  return count;
}

void GopPlanner::make_lists(PlannedPicture& picture) const {
  const GopEntry entry = picture.entry;
  std::array<hm::Rps, 2> sets;
  std::array<std::vector<std::int64_t>, 2> sides;
  for (const Kept& other : kept_) {
    const bool waits =
        other.frame == pinned_ && std::ranges::count(entry.references, other.frame - picture.frame) == 0;
    const bool used = !waits && other.temporal_id <= entry.temporal_id && !hm::is_irap(picture.nal_type) &&
                      sides[0].size() + sides[1].size() < kMaxUsedReferences;
    const int side = other.frame > picture.frame ? 1 : 0;
    sets[side].push_back({static_cast<int>(other.frame - picture.frame), used});
    if (used) sides[side].push_back(other.frame);
  }
  picture.rps = sets[0];
  picture.rps.insert(picture.rps.end(), sets[1].begin(), sets[1].end());
  if (sides[0].empty() && sides[1].empty()) picture.entry.type = SliceType::i;
  for (int list = 0; list < (picture.is_intra() ? 0 : entry.type == SliceType::b ? 2 : 1); ++list) {
    std::vector<std::int64_t>& frames = picture.lists[list] = sides[list];
    frames.insert(frames.end(), sides[1 - list].begin(), sides[1 - list].end());
    frames.resize(std::min<std::size_t>(frames.size(), entry.active_references));
  }
}

}  // namespace wavetile::encoder

#include "encoder/pipeline/input_queue.hpp"

#include "encoder/base/config_rules.hpp"
#include "encoder/lookahead/cu_tree.hpp"
#include "encoder/lookahead/denoising.hpp"
#include "encoder/pipeline/qp_map.hpp"
#include "encoder/rate/complexity.hpp"
#include "hm/denoise/temporal_filter.hpp"

namespace wavetile::encoder {
namespace {

int planning_margin(const Config& config) {
  if (config.temporal_filter && config.temporal_filter_future) return hm::kTemporalFilterRange;
  return std::min(config.lookahead, kPlanningMargin);
}

int usual_group(const GopPlanner& planner) {
  return planner.is_built_in() ? std::min(planner.longest_group(), kBuiltInGopSize) : planner.longest_group();
}

/// With a look-ahead, a picture that is planned alone waits for the group after it.
int queue_depth(const Config& config, const GopPlanner& planner) {
  return usual_group(planner) + std::max(config.lookahead, planning_margin(config)) +
         (config.lookahead > 0 ? 1 : 0);
}

/// Packing costs about three copies of each picture, which a short queue of small ones does not repay.
bool packs_sources(const Config& config) {
  return config.lookahead >
         (is_above_1080p(std::int64_t{config.width} * config.height) ? 0 : kShortLookahead);
}

}  // namespace

template <class Pixel>
InputQueue<Pixel>::InputQueue(const hm::StreamCoding<Pixel>& stream, GopPlanner planner,
                              wtp::Scheduler& scheduler, std::shared_ptr<Lead> lead)
    : stream_(stream),
      planner_(std::move(planner)),
      margin_(planning_margin(config_)),
      depth_(queue_depth(config_, planner_)),
      group_length_(usual_group(planner_)),
      tasks_(scheduler),
      lead_(std::move(lead)) {
  if (studies_source(config_) || stream_.search.compares_sources || config_.temporal_filter)
    lookahead_.emplace(stream, tasks_, !lead_);
  if (config_.lookahead > 0 && !lead_) scenes_.emplace(config_, *lookahead_);
}

template <class Pixel>
void InputQueue<Pixel>::add(const Picture& picture, double seconds, bool is_keyframe) {
  const auto image = std::make_shared<hm::Image<Pixel>>(sps_.width, sps_.height, sps_.sampling);
  const auto frame = std::make_shared<SourceFrame<Pixel>>(image);
  const int margin = lookahead_ ? hm::kMargin : 8;
  tasks_.run(kImport, hm::round_up(sps_.height, kImportBandRows) / kImportBandRows,
             [&](int band) { import_band(config_, picture, margin, band, *image); });
  if (packs_sources(config_)) packed_[end_frame()] = frame;
  if (lookahead_) {
    lookahead_->add(end_frame(), frame, [this, frame] {
      if (packs_sources(config_)) frame->pack(config_);
    });
  }
  is_keyframe |= std::ranges::binary_search(config_.forced_keyframes, end_frame());
  sources_.push_back(
      {frame, picture.pts, seconds, is_keyframe, import_qp_map(config_, picture, sps_), picture.messages});
  plan();
}

template <class Pixel>
void InputQueue<Pixel>::close() {
  is_closed_ = true;
  plan();
}

template <class Pixel>
void InputQueue<Pixel>::plan() {
  while (planner_.next_frame() + (is_closed_ ? 1 : group_length_ + margin_) <= end_frame()) {
    std::vector<PlannedPicture> group;
    if (lookahead_) {
      lookahead_->after_studies([&] { group = plan_next(); });
    } else {
      group = plan_next();
    }
    if (group.empty()) continue;
    group_length_ = usual_group(planner_);
    queue(std::move(group));
    const int kept = config_.temporal_filter || config_.adaptive_filter ? hm::kTemporalFilterRange : 0;
    for (; first_frame_ < planner_.next_frame() - kept; ++first_frame_) sources_.pop_front();
  }
}

/// Nothing, if the group is to be a long one, and waits for more frames.
template <class Pixel>
std::vector<PlannedPicture> InputQueue<Pixel>::plan_next() {
  const Division division = lead_ ? follow_lead() : divide();
  share(division);
  cut_follows_ = division.ends_scene;
  if (division.cut) return {planner_.plan_cut(*division.cut)};
  if (!division.is_still) return planner_.plan_group(division.count, division.flashes);
  group_length_ = planner_.longest_group();
  return {};
}

template <class Pixel>
Division InputQueue<Pixel>::divide() {
  const std::int64_t first = planner_.next_frame();
  Division division;
  if (source(first).is_keyframe) {
    division.cut = {Cut::Start::keyframe};
  } else {
    int& most = division.count;
    while (most < std::min(planner_.group_size(), group_length_) && first + most < end_frame() &&
           !source(first + most).is_keyframe)
      ++most;
    if (scenes_) division = scenes_->next(planner_, most, end_frame());
  }
  if (!scenes_) return division;
  const int count = division.count;
  division.is_still = !division.cut && count == group_length_ && count < planner_.group_size() &&
                      scenes_->is_still(first - 1, first + count - 1);
  division.ends_scene = !division.is_still && scenes_->starts_scene(first + count);
  return division;
}

template <class Pixel>
void InputQueue<Pixel>::share(const Division& division) {
  for (const std::shared_ptr<Lead>& lead : followers_) {
    lead->divisions.push_back(division);
    for (std::int64_t frame = shared_frames_; lookahead_ && frame < end_frame(); ++frame) {
      lead->steps[frame] = hm::rescale(lookahead_->study(frame).steps, {0, 0, sps_.width, sps_.height},
                                       {0, 0, lead->width, lead->height});
    }
  }
  shared_frames_ = end_frame();
}

template <class Pixel>
Division InputQueue<Pixel>::follow_lead() {
  auto& [width, height, divisions, steps] = *lead_;
  if (divisions.empty() ||
      divisions.front().count >
          std::min<std::int64_t>(planner_.group_size(), end_frame() - planner_.next_frame()))
    throw Error("a ladder's rungs must be sent the same pictures, the leader first");
  for (; !steps.empty() && steps.begin()->first < end_frame(); steps.erase(steps.begin()))
    lookahead_->set_steps(steps.begin()->first, std::move(steps.begin()->second));
  const Division division = divisions.front();
  divisions.pop_front();
  return division;
}

template <class Pixel>
void InputQueue<Pixel>::queue(std::vector<PlannedPicture> group) {
  const auto count = static_cast<int>(group.size());
  analyse(std::move(group));
  if (config_.adaptive_filter || config_.film_grain)
    noise_ = measure_noise(upcoming_, count).value_or(noise_);
  for (auto picture = upcoming_.end() - count; picture != upcoming_.end(); ++picture) {
    picture->group_size = count;
    set_complexities(*picture);
    // The decoder takes pictures at the pace at which they are shown, though in another order.
    picture->seconds = source(planner_.next_frame() - (upcoming_.end() - picture)).seconds;
    if (config_.screen_content != ScreenContent::automatic)
      picture->hints.is_screen = config_.screen_content == ScreenContent::always;
    const std::int64_t frame = picture->plan.frame;
    JobOrder<Pixel>& order = waiting_.emplace_back();
    order.source = source(frame).frame;
    order.pts = source(frame).pts;
    order.messages = std::move(sources_[frame - first_frame_].messages);
    order.qp_offsets = std::move(sources_[frame - first_frame_].qp_offsets);
    const auto most_ahead = static_cast<int>(end_frame() - 1 - frame);
    for (const int offset : filter_offsets(config_, stream_.efforts[hm::kMiddle], *picture, most_ahead))
      order.filter.neighbours.push_back(
          {offset, source(frame + offset).frame, {lookahead_->follow(frame, frame + offset), {}}});
  }
  if (lookahead_) lookahead_->forget(upcoming_.back().plan, planner_.next_frame() - 1);
  shifts_are_stale_ = weighs_blocks(config_);
}

/// Adds the group to upcoming_. Packed pictures go a few at a time, so that few are unpacked at once, unless
/// each batch would wait for a device.
template <class Pixel>
void InputQueue<Pixel>::analyse(std::vector<PlannedPicture> group) {
  std::erase_if(packed_, [](const auto& item) { return item.second.expired(); });
  const std::size_t batch =
      packed_.empty() || stream_.table_search->is_device() ? group.size() : config_.threads;
  Frames unpacked;
  for (std::size_t first = 0; first < group.size(); first += batch) {
    const std::span pictures = std::span(group).subspan(first, std::min(batch, group.size() - first));
    Frames needed;
    const auto need = [&](std::int64_t frame) {
      if (packed_.contains(frame)) needed.insert(packed_[frame].lock());
    };
    for (PlannedPicture& plan : pictures) {
      need(plan.frame);
      for (const std::vector<std::int64_t>& list : plan.lists) {
        if (!list.empty()) need(list[0]);
      }
      upcoming_.emplace_back().plan = std::move(plan);
    }
    for (const SourcePointer<Pixel>& frame : std::exchange(unpacked, needed)) {
      if (!needed.contains(frame)) frame->release();
    }
    unpack(needed, 1, false);
    if (studies_source(config_) || stream_.search.compares_sources)
      lookahead_->analyse(upcoming_, static_cast<int>(pictures.size()));
  }
  for (const SourcePointer<Pixel>& frame : unpacked) frame->release();
}

template <class Pixel>
void InputQueue<Pixel>::unpack(const Frames& frames, int components, bool for_good) {
  std::vector<SourceFrame<Pixel>*> packed;
  for (const SourcePointer<Pixel>& frame : frames) {
    if (frame->is_packed()) packed.push_back(frame.get());
  }
  if (packed.empty()) return;
  tasks_.run(kImport, components * static_cast<int>(packed.size()),
             [&](int i) { packed[i / components]->unpack(i % components, for_good); });
}

template <class Pixel>
std::deque<Upcoming>& InputQueue<Pixel>::upcoming(double base_qp) {
  if (!std::exchange(shifts_are_stale_, false)) return upcoming_;
  if (config_.lookahead == 0) {
    tasks_.run(kLookahead, 1, [&](int /*index*/) { weigh_by_past(base_qp, upcoming_.back()); });
  } else {
    const std::int64_t next = planner_.next_frame();
    const bool goes_on = next < end_frame() && !source(next).is_keyframe && !cut_follows_;
    tasks_.run(kLookahead, 1, [&](int /*index*/) { propagate(config_, base_qp, upcoming_, goes_on); });
  }
  return upcoming_;
}

template <class Pixel>
JobOrder<Pixel> InputQueue<Pixel>::take(double base_qp) {
  Upcoming& picture = upcoming_.front();
  JobOrder<Pixel> order = std::move(waiting_.front());
  order.base_qp = base_qp;
  order.coding_index = taken_++;
  order.plan = std::move(picture.plan);
  order.hints = std::move(picture.hints);
  order.seconds = picture.seconds;
  order.most_grain = noise_;
  order.qp_offsets = sum_of(std::move(order.qp_offsets), std::move(picture.block_shifts), sps_);
  if (controls_rate(config_)) order.ctu_shares = ctu_shares(picture.costs, order.qp_offsets, stream_.layout);
  FilterOrder<Pixel>& filter = order.filter;
  if (!filter.neighbours.empty()) filter.strength = filter_strength(config_, order.plan, base_qp, noise_);
  if (stream_.efforts[hm::kMiddle].prefilter.sharpens)
    filter.texture = texture_gain(config_, order.plan, order.hints, base_qp);
  if (filter.strength <= 0) filter.neighbours.clear();
  if (filter.strength > 0 || filter.texture.is_on())
    filter.result = std::make_shared<hm::Image<Pixel>>(sps_.width, sps_.height, sps_.sampling);
  Frames needed{order.source};
  for (const auto& neighbour : filter.neighbours) needed.insert(neighbour.frame);
  unpack(needed, sps_.sampling.components(), true);
  upcoming_.pop_front();
  waiting_.pop_front();
  return order;
}

WAVETILE_INSTANTIATE_CLASS(InputQueue);

}  // namespace wavetile::encoder

#include "encoder/pipeline/pipeline.hpp"

#include <deque>

#include "encoder/base/picture_clock.hpp"
#include "encoder/pipeline/input_queue.hpp"
#include "encoder/pipeline/overlap.hpp"
#include "encoder/planning/quality.hpp"
#include "encoder/rate/hrd.hpp"
#include "encoder/rate/level_watch.hpp"
#include "encoder/rate/rate_control.hpp"
#include "encoder/setup/stream_setup.hpp"
#include "gpu/host/open_search.hpp"
#include "hm/search/table_requests.hpp"
#include "hm/syntax/headers.hpp"

namespace wavetile::encoder {
namespace {

template <class Pixel>
class Pipeline final : public Encoder::Impl {
 public:
  /// The lower rungs of a ladder are given `scheduler` and `lead`.
  Pipeline(std::unique_ptr<StreamSetup> setup, const Tuning& tuning,
           std::shared_ptr<wtp::Scheduler> scheduler = {}, std::shared_ptr<Lead> lead = {})
      : setup_(std::move(setup)),
        config_(setup_->config),
        table_search_(gpu::open_table_search<Pixel>(config_, config_.threads, config_.simd)),
        stream_{config_,
                setup_->sps,
                setup_->pps,
                setup_->layout,
                hm::make_dsp<Pixel>(config_.simd),
                setup_->efforts,
                hm::search_method(config_),
                table_search_.get(),
                setup_->pps_variants,
                hm::for_screens(setup_->efforts)},
        rate_(config_, setup_->levels.front()),
        level_watch_(setup_->levels),
        in_flight_rule_(in_flight_rule(setup_->reorder_delay > 0, stream_.layout.rows())),
        max_in_flight_(pictures_in_flight(in_flight_rule_, config_.threads)),
        scheduler_(scheduler ? std::move(scheduler)
                             : std::make_shared<wtp::Scheduler>(config_.threads,
                                                                config_.time_stages || config_.trace)),
        input_(stream_, setup_->planner, *scheduler_, std::move(lead)) {
    for (int i = 0; i < config_.threads; ++i) {
      deciders_.push_back(std::make_unique<hm::CtuDecider<Pixel>>(i));
      if (tuning.study_interval > 0) deciders_.back()->study.emplace(tuning.study_interval);
    }
    statistics_.worker_busy_seconds.resize(config_.threads);
    if (stream_.sps.hrd) hrd_.emplace(stream_.sps, config_.initial_fullness, setup_->reorder_delay);
    describe_stream();
  }
  ~Pipeline() override { scheduler_->stop(); }  // before what the tasks work on goes

  std::unique_ptr<Encoder::Impl> open_follower(Config config) override {
    if (input_.end_frame() > 0)
      throw Error("a ladder's rungs must be opened before the first picture is sent");
    config.threads = config_.threads;
    config.lookahead = config_.lookahead;
    auto setup = std::make_unique<StreamSetup>(config, std::nullopt, setup_.get());
    const auto structure = [](const StreamSetup& of) {
      return std::tuple(of.sps.bit_depth, of.planner.gop().size(), of.reorder_delay, of.config.intra_period,
                        of.config.motion_search, of.config.temporal_filter, of.config.zero_latency);
    };
    if (structure(*setup) != structure(*setup_))
      throw Error(
          "a ladder's rungs must agree in bit depth, GOP, motion search, temporal filter and having a cap");
    const auto lead = std::make_shared<Lead>(Lead{setup->sps.width, setup->sps.height});
    auto follower = std::make_unique<Pipeline>(std::move(setup), Tuning{}, scheduler_, lead);
    input_.add_follower(lead);
    return follower;
  }

  void send(const Picture& picture) override {
    if (input_.is_closed()) throw Error("a picture was sent after flush()");
    check_picture(config_, picture);  // outside the guard: the caller may mend the picture and go on
    guarded([&] {
      const auto [seconds, starts_period] = clock_.advance(picture);
      if (hrd_ && clock_.is_uneven())
        notice_once(
            "HRD: the pictures come at an uneven pace, but rates and the buffer are counted at FrameRate");
      if (picture.qp_offsets != nullptr && !stream_.pps.cu_qp_delta_enabled)
        notice_once(
            "a picture's QP offsets move only lambda, as this stream has no QP deltas; a Lookahead gives it "
            "those");
      input_.add(picture, seconds, std::exchange(forces_keyframe_, false) || starts_period);
      while (input_.has_ready()) start_next();
    });
  }

  void force_keyframe() override { forces_keyframe_ = true; }
  void set_bitrate(std::int64_t target, std::int64_t max) override {
    rate_.change(input_.end_frame(), target, max);
  }
  void report_loss(std::int64_t frame) override {
    if (!config_.zero_latency) throw Error("a loss can be reported only with ZeroLatency=1");
    if (frame < 0 || frame >= input_.end_frame())
      throw Error("the frame that is reported lost has not been sent");
    forces_keyframe_ |= !input_.forget_from(frame);
  }
  [[nodiscard]] std::string pass_statistics() const override { return rate_.pass_statistics(); }

  void catch_up() override {
    guarded([&] {
      while (!in_flight_.empty()) retire_oldest();
    });
  }

  void flush() override {
    guarded([&] { input_.close(); });
  }

  std::optional<Packet> receive() override {
    if (config_.zero_latency) catch_up();
    guarded([&] {
      while (!in_flight_.empty() && wtp::Scheduler::is_finished(in_flight_.front()->graph())) retire_oldest();
      if (!input_.is_closed()) return;
      while (input_.has_ready() && (packets_.empty() || std::ssize(in_flight_) < max_in_flight_))
        start_next();
      while (packets_.empty() && !in_flight_.empty()) retire_oldest();
      if (in_flight_.empty() && !input_.has_ready() && !std::exchange(has_ended_, true)) {
        append(setup_->notices, rate_.warnings());
        if (const auto warning = level_watch_.warning()) setup_->notices.push_back(*warning);
      }
    });
    if (packets_.empty()) return {};
    Packet packet = std::move(packets_.front());
    packets_.pop_front();
    return packet;
  }

  [[nodiscard]] const StreamInfo& info() const override { return info_; }

  [[nodiscard]] Statistics statistics() const override {
    Statistics result = statistics_;
    result.wall_seconds = 1e-9 * static_cast<double>(scheduler_->nanoseconds());
    result.device = table_search_->statistics();
    return result;
  }

  std::vector<std::string> take_notices() override {
    append(setup_->notices, table_search_->take_notices());
    return std::exchange(setup_->notices, {});
  }

  [[nodiscard]] std::vector<hm::GateSample> gate_samples() const override {
    std::vector<hm::GateSample> samples;
    for (const auto& decider : deciders_) {
      if (decider->study) append(samples, decider->study->samples);
    }
    return samples;
  }

  [[nodiscard]] hm::Work work() const override {
    hm::Work sum{};
    for (const auto& decider : deciders_)
      std::ranges::transform(sum, decider->work, sum.begin(), std::plus());
    return sum;
  }

 private:
  template <class Item>
  static void append(std::vector<Item>& to, const std::vector<Item>& items) {
    to.insert(to.end(), items.begin(), items.end());
  }

  void notice_once(const std::string& text) {
    if (told_.insert(text).second) setup_->notices.push_back(text);
  }

  /// After a failure the pipeline's state means nothing, so every later call fails the same way.
  template <class Action>
  void guarded(const Action& action) {
    if (failure_) std::rethrow_exception(failure_);
    try {
      action();
    } catch (...) {
      failure_ = std::current_exception();
      throw;
    }
  }

  void describe_stream() {
    const hm::Sps& sps = stream_.sps;
    hm::AccessUnit sets;
    hm::write_parameter_sets(sets, sps, stream_.pps, stream_.pps_variants);
    info_ = {sps.profile,
             sps.tier,
             sps.level_idc,
             sps.bit_depth,
             setup_->reorder_delay,
             config_.threads,
             config_.simd,
             config_.motion_search,
             table_search_->name(),
             stream_.layout.columns(),
             stream_.layout.rows(),
             stream_.pps.column_widths,
             stream_.pps.row_heights,
             std::move(sets.data),
             config_.zero_latency ? 0 : input_.depth() - 1 + max_in_flight_,
             config_.chroma_format,
             sps.window.width,
             sps.window.height,
             in_flight_rule_,
             stream_.search.compares_sources ? hm::kLaunchRows : 0};
  }

  void start_next() {
    std::deque<Upcoming>& upcoming = input_.upcoming(rate_.base_qp());
    const int feedback_delay = rate_.max_in_flight(upcoming, input_.is_closed());
    while (std::ssize(in_flight_) >= std::min(max_in_flight_, feedback_delay)) retire_oldest();
    const Allowance allowance = rate_.start(upcoming, input_.is_closed());
    JobOrder<Pixel> order = input_.take(std::clamp<double>(rate_.base_qp(), 0, hm::kMaxQp));
    order.allowance = allowance;
    order.rate_after = std::max<std::int64_t>(order.coding_index - feedback_delay, -1);

    const PlannedPicture& plan = order.plan;
    keep_only_references_of(plan);
    for (const std::vector<std::int64_t>& list : plan.lists) {
      for (const std::int64_t frame : list) order.references.emplace(frame, dpb_.at(frame));
    }
    order.work = std::make_unique<hm::Workspace<Pixel>>(stream_.sps, stream_.layout);
    order.frame = std::make_shared<hm::Frame<Pixel>>(stream_.sps);
    submit(std::move(order), input_.take_records());
    if (!upcoming.empty()) keep_only_references_of(upcoming.front().plan);  // sooner, for the memory
  }

  void keep_only_references_of(const PlannedPicture& plan) {
    std::erase_if(dpb_, [&](const auto& item) {
      return std::ranges::count(plan.rps, item.first - plan.frame, &hm::RpsEntry::delta_poc) == 0;
    });
  }

  void submit(JobOrder<Pixel> order, std::vector<TaskRecord> earlier_tasks) {
    order.lambda = picture_lambda(config_, order.plan, input_.gop_size(), order.allowance.qp);
    PictureJob<Pixel>& job = *in_flight_.emplace_back(
        std::make_unique<PictureJob<Pixel>>(stream_, *scheduler_, deciders_, std::move(order)));
    job.packet().tasks = std::move(earlier_tasks);
    if (job.order().plan.referenced) dpb_[job.order().plan.frame] = job.coded();
    scheduler_->submit(job.graph(), priority_of(job.order().plan, job.order().coding_index));
  }

  /// Codes all pictures in flight again, since they may predict from the oldest. Their QPs never depended on
  /// its size, so the stream is as if they had not been started.
  void start_over(const Allowance& allowance) {
    for (const auto& job : in_flight_) scheduler_->wait(job->graph());
    in_flight_.front()->order().allowance = allowance;
    const std::map<std::int64_t, CodedPicture<Pixel>> dpb = dpb_;
    std::map<std::int64_t, CodedPicture<Pixel>> redone;
    for (const auto& job : std::exchange(in_flight_, {})) {
      job->collect_records();
      for (auto& [frame, reference] : job->order().references) {
        if (redone.contains(frame)) reference = redone.at(frame);
      }
      submit(std::move(job->order()), std::move(job->packet().tasks));
      redone[in_flight_.back()->order().plan.frame] = in_flight_.back()->coded();
    }
    std::erase_if(dpb_, [&](const auto& item) { return !dpb.contains(item.first); });
  }

  void retire_oldest() {
    PictureJob<Pixel>& oldest = *in_flight_.front();
    scheduler_->wait(oldest.graph());
    if (hrd_) oldest.writer().add_leading_messages(hrd_->messages(oldest.packet()));
    if (const std::optional<Allowance> again =
            rate_.finish(8 * std::ssize(oldest.packet().data), oldest.qp_rise()))
      return start_over(*again);
    const std::unique_ptr<PictureJob<Pixel>> job = std::move(in_flight_.front());
    in_flight_.pop_front();
    Packet& packet = job->packet();
    job->collect_records();
    for (const TaskRecord& task : packet.tasks) {
      statistics_.stage_seconds[task.stage] += 1e-9 * static_cast<double>(task.duration_ns - task.search_ns);
      statistics_.stage_seconds["search"] += 1e-9 * static_cast<double>(task.search_ns);
      statistics_.worker_busy_seconds[task.worker] += 1e-9 * static_cast<double>(task.duration_ns);
    }
    if (config_.lossless && job->has_oversized_ctu() && !std::exchange(has_told_of_size_, true)) {
      setup_->notices.push_back(
          "CostMode: lossless coding of frame " + std::to_string(packet.frame) +
          " nears or exceeds the bits that a CTU may have, so a hardware decoder may refuse it");
    }
    append(setup_->notices, setup_->segment_watch.add(packet.frame, packet.data));
    const hm::Bytes filler = hrd_ ? hrd_->remove(packet) : hm::Bytes{};
    job->writer().add_filler(filler);
    rate_.add_filler(8 * std::ssize(filler));
    level_watch_.add(8 * std::ssize(packet.data), job->order().seconds);
    if (!config_.trace) packet.tasks.clear();
    packets_.push_back(std::move(packet));
  }

  std::unique_ptr<StreamSetup> setup_;
  const Config& config_;
  std::unique_ptr<hm::TableSearch<Pixel>> table_search_;
  hm::StreamCoding<Pixel> stream_;
  PictureClock clock_{config_};
  RateControl rate_;
  LevelWatch level_watch_;
  std::optional<Hrd> hrd_;
  const InFlightRule in_flight_rule_;
  const int max_in_flight_;
  std::shared_ptr<wtp::Scheduler> scheduler_;
  InputQueue<Pixel> input_;
  std::vector<std::unique_ptr<hm::CtuDecider<Pixel>>> deciders_;
  std::map<std::int64_t, CodedPicture<Pixel>> dpb_;  ///< the decoded picture buffer, by frame
  std::deque<std::unique_ptr<PictureJob<Pixel>>> in_flight_;
  std::deque<Packet> packets_;
  bool forces_keyframe_ = false;
  bool has_told_of_size_ = false;
  std::set<std::string> told_;
  bool has_ended_ = false;
  std::exception_ptr failure_;
  StreamInfo info_;
  Statistics statistics_;
};

}  // namespace

std::unique_ptr<Encoder::Impl> make_pipeline(const Config& config, const Tuning& tuning) {
  auto setup = std::make_unique<StreamSetup>(config, tuning.efforts);
  if (setup->sps.bit_depth == 8) return std::make_unique<Pipeline<std::uint8_t>>(std::move(setup), tuning);
  if (setup->sps.bit_depth == 10) return std::make_unique<Pipeline<std::uint16_t>>(std::move(setup), tuning);
  return std::make_unique<Pipeline<hm::Pixel12>>(std::move(setup), tuning);
}

}  // namespace wavetile::encoder

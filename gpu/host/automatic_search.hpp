// Device=auto: a GPU for as long as it works, is right and saves time; and from then on the twin.
// A launch that runs ahead of its readers holds nobody up: what it has not found in time, the twin finds.
#pragma once

#include <utility>

#include "gpu/host/auditor.hpp"
#include "gpu/host/device_search.hpp"

namespace wavetile::gpu {

template <class Pixel>
class AutomaticSearch final : public hm::TableSearch<Pixel> {
 public:
  using Request = hm::TableRequest<Pixel>;

  AutomaticSearch(const AutomaticChoice& choice, const Config& config, int workers, Simd level)
      : twin_(hm::make_cpu_table_search<Pixel>(level)), auditor_(level, ledger_) {
    if (!choice.gpu) leave(choice.reason);
    try_device([&] {
      auto device = std::make_unique<DeviceSearch<Pixel>>(choice.gpu.value(), config, workers);
      if (!auditor_.examine(*device, config))
        throw DeviceError(device->name() + " gives wrong tables (see --DeviceCheck)");
      device->clear_statistics();
      device_ = std::move(device);
    });
  }

  [[nodiscard]] bool is_device() const override { return !on_twin_; }
  [[nodiscard]] std::string name() const override {
    if (!device_) return twin_->name();
    return on_twin_ ? device_->name() + ", then " + twin_->name() : device_->name();
  }

  std::unique_ptr<hm::ResidentPlane> upload(int worker, const hm::Plane<Pixel>& plane,
                                            const std::shared_ptr<const void>& owner) override {
    std::unique_ptr<hm::ResidentPlane> resident;
    try_timed(0, [&] { resident = device_->upload(worker, plane, owner); });
    return resident;
  }

  std::unique_ptr<hm::TableJob<Pixel>> launch(int worker, std::vector<Request> requests,
                                              std::function<void()> done) override {
    std::shared_ptr<Launch> started;
    try_timed(0, [&] {
      started = done ? launch_ahead(worker, requests)
                     : std::make_shared<Launch>(device_->dispatcher(), worker, requests, false);
    });
    if (!started) return twin_->launch(worker, std::move(requests), std::move(done));
    auto job = std::make_unique<Job>(*this, std::move(requests), std::move(started));
    if (done) done();
    return job;
  }

  [[nodiscard]] DeviceStatistics statistics() const override {
    DeviceStatistics sum = device_ ? device_->statistics() : DeviceStatistics{};
    const DeviceStatistics twin = twin_->statistics();
    sum.searches += twin.searches;
    sum.positions += twin.positions;
    return sum;
  }

  std::vector<std::string> take_notices() override {
    const std::scoped_lock lock(mutex_);
    return std::exchange(notices_, {});
  }

 private:
  /// More launches than this under way would only be late.
  static constexpr std::size_t kMostRunning = 64;

  /// The device's part of a job. Its end is learnt by asking for its status: a callback has no deadline.
  struct Launch {
    Launch(Dispatcher& dispatcher, int worker, const std::vector<Request>& requests, bool ahead)
        : job(dispatcher, worker, requests, !ahead),
          runs_ahead(ahead),
          start(dispatcher.clock().now()),
          last_seen_running(start) {}

    DeviceJob<Pixel> job;
    const bool runs_ahead;  ///< if not, readers wait for it
    const double start;
    std::atomic<double> last_seen_running;
    std::atomic<bool> is_booked = false;  ///< the ledger has been credited with its work
  };

  class Job final : public hm::TableJob<Pixel> {
   public:
    Job(AutomaticSearch& search, std::vector<Request> all, std::shared_ptr<Launch> started)
        : hm::TableJob<Pixel>(std::move(all)), search_(search), launch_(std::move(started)) {}

    void read(int worker, int index, std::span<hm::MotionTable> tables) override {
      const Request& wanted = this->request(index);
      const auto from_device = [&] {
        launch_->job.read(worker, index, tables);
        return search_.auditor_.accepts(wanted, tables);
      };
      if (!search_.is_readable(*launch_) || !search_.audited(credit_for(wanted), from_device))
        search_.twin_->launch(worker, {wanted})->read(worker, 0, tables);
    }

   private:
    /// The twin's work that a read spares. A first read that waits may do so for all tables, so it gets all.
    double credit_for(const Request& wanted) {
      if (launch_->runs_ahead) return table_work<Pixel>({&wanted, 1});
      return launch_->is_booked.exchange(true) ? 0 : table_work(this->requests());
    }

    AutomaticSearch& search_;
    std::shared_ptr<Launch> launch_;
  };

  /// Launches nothing while the device is far behind, or works on what nobody wants any more.
  std::shared_ptr<Launch> launch_ahead(int worker, const std::vector<Request>& requests) {
    {
      const std::scoped_lock lock(running_mutex_);
      for (const auto& each : running_) poll(*each);
      std::erase_if(running_, [](const auto& each) { return each->is_booked.load(); });
      const auto is_abandoned = [](const auto& each) { return each.use_count() == 1; };
      if (running_.size() >= kMostRunning || std::ranges::any_of(running_, is_abandoned)) return nullptr;
    }
    auto started = std::make_shared<Launch>(device_->dispatcher(), worker, requests, true);
    const std::scoped_lock lock(running_mutex_);
    return running_.emplace_back(std::move(started));
  }

  /// Books a launch that has ended. The device is charged only for as long as it was seen running.
  void poll(Launch& ahead) {
    if (ahead.is_booked) return;
    const double time = now();
    if (!ahead.job.has_ended()) {
      ahead.last_seen_running = time;
    } else if (!ahead.is_booked.exchange(true)) {
      ledger_.note_launch(table_work(ahead.job.requests()), ahead.start, ahead.last_seen_running);
    }
  }

  bool is_readable(Launch& started) {
    if (!started.runs_ahead) return true;
    if (!started.is_booked) try_timed(0, [&] { poll(started); });
    return started.is_booked;
  }

  [[nodiscard]] double now() const { return device_->dispatcher().clock().now(); }

  /// Runs an action on the device, unless that has been left. Returns whether it succeeded.
  template <class Action>
  bool try_device(Action action) {
    if (on_twin_) return false;
    try {
      action();
      return true;
    } catch (const DeviceError& error) {
      leave(error.what());
    } catch (const VectorOutOfReach&) {
      leave_wrong_device();
    }
    return false;
  }

  /// Also charges the action's time to the workers, and credits them with the twin's `work` that it spares.
  template <class Action>
  bool try_timed(double work, Action action) {
    return try_device([&] {
      const double start = now();
      action();
      ledger_.note_call(work, now() - start);
      if (ledger_.is_overdrawn()) leave(device_->name() + " is slower than the CPU at these settings");
    });
  }

  /// Whether the device has given results that pass the audit, as `fetch_and_audit` says.
  template <class Action>
  bool audited(double work, Action fetch_and_audit) {
    bool accepted = false;
    try_timed(work, [&] {
      accepted = fetch_and_audit();
      if (!accepted) leave_wrong_device();
    });
    return accepted;
  }

  void leave(const std::string& reason) {
    leave_with("Device=auto: the motion search runs on the CPU, with the same results, because " + reason);
  }

  void leave_wrong_device() {
    leave_with(
        "Device=auto: the motion search runs on the CPU, because " + device_->name() +
        " has begun to give wrong tables. The stream is valid, but may differ from Device=cpu's if one "
        "went unnoticed");
  }

  void leave_with(std::string notice) {
    const std::scoped_lock lock(mutex_);
    if (!on_twin_.exchange(true)) notices_.push_back(std::move(notice));
  }

  std::unique_ptr<hm::TableSearch<Pixel>> twin_;
  Ledger ledger_;
  Auditor<Pixel> auditor_;
  std::unique_ptr<DeviceSearch<Pixel>> device_;  ///< kept after it is left, since other workers may be in it
  std::atomic<bool> on_twin_ = false;
  std::mutex mutex_;
  std::vector<std::string> notices_;
  std::mutex running_mutex_;
  std::vector<std::shared_ptr<Launch>> running_;  ///< the launches that run ahead and are not booked yet
};

}  // namespace wavetile::gpu

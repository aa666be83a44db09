// Device=auto: a GPU for as long as it works, is right and saves time; and from then on the twin.
// Nobody waits for a launch: what it has not found in time, the twin finds.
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

  // Planes are pooled, so the time to allocate them is spent once and is not held against the device.
  std::unique_ptr<hm::ResidentPlane> reserve(const hm::Plane<Pixel>& plane) override {
    std::unique_ptr<hm::ResidentPlane> resident;
    try_device([&] { resident = device_->reserve(plane); });
    return resident;
  }

  void upload_rows(int worker, const hm::Plane<Pixel>& plane, int first, int end,
                   hm::ResidentPlane* resident) override {
    try_timed(0, [&] { device_->upload_rows(worker, plane, first, end, resident); });
  }

  void search(int worker, std::span<const Request> requests, std::span<hm::MotionTable> tables) override {
    fill(worker, requests, tables, [&] { device_->search(worker, requests, tables); });
  }

  std::unique_ptr<hm::TableJob> make_job() override {
    auto job = std::make_unique<Job>();
    if (!on_twin_) job->on_device = device_->make_job();
    return job;
  }

  void submit(int worker, const Request& request, hm::TableJob& job) override {
    Job& own = static_cast<Job&>(job);
    own.requests.keep({&request, 1});
    try_timed(0, [&] { device_->submit(worker, request, *own.on_device); });
  }

  void collect(int worker, hm::TableJob& job, std::span<hm::MotionTable> tables) override {
    const Job& own = static_cast<Job&>(job);
    fill(worker, {&own.requests.at(0), 1}, tables, [&] { device_->collect(worker, *own.on_device, tables); });
  }

  void launch(int worker, std::span<const Request> requests, hm::TableJob& job,
              std::function<void()> done) override {
    Job& own = static_cast<Job&>(job);
    own.requests.keep(requests);
    own.flight.reset();
    try_timed(0, [&] {
      const std::shared_ptr<Flight> flight = book_flight();
      if (!flight) return;
      const auto land = [this, landed = flight.get()](double work) {
        ledger_.note_end_of_launch(work, seconds_now());
        landed->has_landed = true;
      };
      ledger_.note_launch(seconds_now());
      try {
        device_->launch(worker, requests, *flight->job, [land, work = twin_work(requests)] { land(work); });
      } catch (...) {
        land(0);
        throw;
      }
      own.flight = flight;
    });
    done();
  }

  void read(int worker, const hm::TableJob& job, int request, std::span<hm::MotionTable> tables) override {
    const Job& own = static_cast<const Job&>(job);
    const std::span<const Request> wanted(&own.requests.at(request), 1);
    if (!own.has_landed()) return twin_->search(worker, wanted, tables);
    fill(worker, wanted, tables, [&] { device_->read(worker, *own.flight->job, request, tables); });
  }

  void read_trees(int worker, const hm::TableJob& job, int request, hm::TreeSearch<Pixel>& twin) override {
    const Job& own = static_cast<const Job&>(job);
    if (!own.has_landed() || twin.trees().empty()) return;
    const bool accepted = audited(spared_tree_work(twin.request()), [&] {
      device_->read_trees(worker, *own.flight->job, request, twin);
      return auditor_.accepts(twin);
    });
    if (!accepted) twin.forget();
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
  static constexpr std::size_t kMostFlights = 64;

  struct Flight {
    std::atomic<bool> has_landed = false;
    std::unique_ptr<hm::TableJob> job;  ///< last, since it waits for its callback
  };

  struct Job : hm::TableJob {
    [[nodiscard]] bool has_landed() const { return flight && flight->has_landed; }

    hm::KeptRequests<Pixel> requests;
    std::unique_ptr<hm::TableJob> on_device;  ///< of submit()
    std::shared_ptr<Flight> flight;           ///< of launch()
  };

  /// Null while the device is far behind, or works on what nobody wants any more.
  std::shared_ptr<Flight> book_flight() {
    const std::scoped_lock lock(flights_mutex_);
    std::erase_if(flights_, [](const auto& flight) { return flight->has_landed.load(); });
    const auto is_abandoned = [](const auto& flight) { return flight.use_count() == 1; };
    if (flights_.size() >= kMostFlights || std::ranges::any_of(flights_, is_abandoned)) return nullptr;
    flights_.push_back(std::make_shared<Flight>());
    flights_.back()->job = device_->make_job();
    return flights_.back();
  }

  /// Whether the device did it.
  template <class Action>
  bool try_device(Action action) {
    if (on_twin_) return false;
    try {
      action();
      return true;
    } catch (const DeviceError& error) {
      leave(error.what());
      return false;
    }
  }

  /// The same, for an action that spares the twin `work`.
  template <class Action>
  bool try_timed(double work, Action action) {
    return try_device([&] {
      ledger_.note_call(work, seconds_for(action));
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

  /// By `from_device` if its tables pass the audit, and otherwise by the twin.
  template <class Action>
  void fill(int worker, std::span<const Request> requests, std::span<hm::MotionTable> tables,
            Action from_device) {
    const bool accepted = audited(table_work(requests), [&] {
      from_device();
      return auditor_.accepts(requests, tables);
    });
    if (!accepted) twin_->search(worker, requests, tables);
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
  std::mutex flights_mutex_;
  std::vector<std::shared_ptr<Flight>> flights_;  ///< last, so that they land before anything else goes
};

}  // namespace wavetile::gpu

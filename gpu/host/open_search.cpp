#include "gpu/host/open_search.hpp"

#include <utility>

#include "gpu/host/device_search.hpp"

namespace wavetile::gpu {
namespace {

/// Device=auto: a GPU for as long as it works, and then the twin.
template <class Pixel>
class AutomaticSearch final : public hm::TableSearch<Pixel> {
 public:
  using Request = hm::TableRequest<Pixel>;

  AutomaticSearch(const Config& config, int workers, Simd level)
      : twin_(hm::make_cpu_table_search<Pixel>(level)) {
    const AutomaticChoice choice = choose_automatically(find_devices());
    if (!choice.gpu) give_up(choice.reason);
    try_device([&] { device_ = std::make_unique<DeviceSearch<Pixel>>(choice.gpu.value(), config, workers); });
  }

  [[nodiscard]] bool is_device() const override { return device_ != nullptr; }
  [[nodiscard]] std::string name() const override {
    if (!device_) return twin_->name();
    return on_twin_ ? device_->name() + ", then " + twin_->name() : device_->name();
  }

  std::unique_ptr<hm::ResidentPlane> upload(int worker, const hm::Plane<Pixel>& plane) override {
    std::unique_ptr<hm::ResidentPlane> resident;
    try_device([&] { resident = device_->upload(worker, plane); });
    return resident;
  }

  void search(int worker, std::span<const Request> requests, std::span<hm::MotionTable> tables) override {
    if (!try_device([&] { device_->search(worker, requests, tables); }))
      twin_->search(worker, requests, tables);
  }

  std::unique_ptr<hm::TableJob> make_job() override {
    auto job = std::make_unique<Job>();
    job->on_twin = twin_->make_job();
    if (device_) job->on_device = device_->make_job();
    return job;
  }

  // The twin does nothing until a job is collected, so both get every job.
  void submit(int worker, const Request& request, hm::TableJob& job) override {
    const Job& both = static_cast<Job&>(job);
    twin_->submit(worker, request, *both.on_twin);
    try_device([&] { device_->submit(worker, request, *both.on_device); });
  }

  void collect(int worker, hm::TableJob& job, std::span<hm::MotionTable> tables) override {
    const Job& both = static_cast<Job&>(job);
    if (!try_device([&] { device_->collect(worker, *both.on_device, tables); }))
      twin_->collect(worker, *both.on_twin, tables);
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
  struct Job : hm::TableJob {
    std::unique_ptr<hm::TableJob> on_twin;
    std::unique_ptr<hm::TableJob> on_device;
  };

  /// Whether the device did it.
  template <class Action>
  bool try_device(Action action) {
    if (on_twin_) return false;
    try {
      action();
      return true;
    } catch (const DeviceError& error) {
      give_up(error.what());
      return false;
    }
  }

  void give_up(const std::string& reason) {
    const std::scoped_lock lock(mutex_);
    if (!on_twin_.exchange(true))
      notices_.push_back("Device=auto: the motion search runs on the CPU, with the same results, because " +
                         reason);
  }

  std::unique_ptr<hm::TableSearch<Pixel>> twin_;
  std::unique_ptr<DeviceSearch<Pixel>> device_;
  std::atomic<bool> on_twin_ = false;
  std::mutex mutex_;
  std::vector<std::string> notices_;
};

}  // namespace

template <class Pixel>
std::unique_ptr<hm::TableSearch<Pixel>> open_table_search(const Config& config, int workers, Simd level) {
  if (config.device == "cpu") return hm::make_cpu_table_search<Pixel>(level);
  if (config.device == "auto") return std::make_unique<AutomaticSearch<Pixel>>(config, workers, level);
  const Device device = choose_by_name(config.device);
  try {
    return std::make_unique<DeviceSearch<Pixel>>(device, config, workers);
  } catch (const DeviceError& error) {
    throw Error("Device=" + config.device + " (" + device.info.name + "): " + error.what());
  }
}

template std::unique_ptr<hm::TableSearch<std::uint8_t>> open_table_search(const Config&, int, Simd);
template std::unique_ptr<hm::TableSearch<std::uint16_t>> open_table_search(const Config&, int, Simd);

}  // namespace wavetile::gpu

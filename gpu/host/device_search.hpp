// TableSearch on an OpenCL device.
#pragma once

#include "gpu/host/completion.hpp"
#include "gpu/host/describe.hpp"
#include "gpu/host/dispatcher.hpp"
#include "gpu/host/vector_check.hpp"

namespace wavetile::gpu {

/// Reads throw DeviceError if the device fails, and VectorOutOfReach if its results are unsafe.
template <class Pixel>
class DeviceJob final : public hm::TableJob<Pixel> {
 public:
  using Request = hm::TableRequest<Pixel>;

  /// `may_share` lets tables wait for a batch that they share with other jobs, until a read needs them.
  DeviceJob(Dispatcher& dispatcher, int worker, std::vector<Request> all, bool may_share)
      : hm::TableJob<Pixel>(std::move(all)), dispatcher_(dispatcher) {
    const std::span<const Request> wanted = this->requests();
    for (const Request& each : wanted) first_tables_.push_back(first_tables_.back() + each.reference_count);
    with_device_errors([&] {
      const std::vector<Search> searches = describe_all(wanted);
      tickets_ = may_share ? dispatcher.submit(worker, searches) : dispatcher.launch_all(worker, searches);
    });
  }

  /// Asks the driver whether reads would return at once. This and call_when_ended() need `may_share` off.
  [[nodiscard]] bool has_ended() const {
    bool ended = true;
    if (tickets_.last) with_device_errors([&] { ended = tickets_.last->ended(); });
    return ended;
  }
  void call_when_ended(std::function<void()> done) {
    const Batch* last = tickets_.last.get();
    completion_.start(last && !last->failure ? last->transfers.back() : cl::Event(), std::move(done));
  }

  void read(int worker, int index, std::span<hm::MotionTable> tables) override {
    const Request& wanted = this->request(index);
    hm::require_tables(tables, wanted.reference_count);
    for (int i = 0; i < wanted.reference_count; ++i) {
      const Ticket& ticket = tickets_.tables[first_tables_[index] + i];
      with_device_errors([&] { dispatcher_.wait(worker, *ticket.batch); });
      ticket.batch->tables.get(ticket.index, tables.subspan(i, 1));
    }
    if (!tables_are_in_reach(wanted, tables)) throw VectorOutOfReach(dispatcher_.name());
  }

 private:
  Dispatcher& dispatcher_;
  std::vector<int> first_tables_{0};  ///< by request: its place in tickets_.tables
  Tickets tickets_;
  Completion completion_;
};

/// Throws DeviceError when the device fails.
template <class Pixel>
class DeviceSearch final : public hm::TableSearch<Pixel> {
 public:
  DeviceSearch(const Device& device, const Config& config, int workers) try
      : dispatcher_(device, config, hm::kBitDepth<Pixel>, workers) {
  } catch (const cl::Error& error) {
    throw DeviceError(error);
  }

  [[nodiscard]] bool is_device() const override { return true; }
  [[nodiscard]] std::string name() const override { return dispatcher_.name(); }
  [[nodiscard]] Dispatcher& dispatcher() { return dispatcher_; }
  [[nodiscard]] int work_group_size() const { return dispatcher_.work_group_size(); }
  [[nodiscard]] DeviceStatistics statistics() const override { return dispatcher_.statistics(); }
  void update_statistics() {
    with_device_errors([&] { dispatcher_.update_statistics(); });
  }
  void clear_statistics() {
    with_device_errors([&] { dispatcher_.clear_statistics(); });
  }
  std::vector<std::string> take_notices() override { return {}; }

  std::unique_ptr<hm::ResidentPlane> upload(int worker, const hm::Plane<Pixel>& plane,
                                            const std::shared_ptr<const void>& owner) override {
    auto resident = std::make_unique<Resident>();
    const PlaneShape shape{pitch_of(plane), plane.height() + 2 * hm::kMargin, sizeof(Pixel)};
    with_device_errors([&] {
      resident->plane = dispatcher_.upload(worker, shape, plane.at(-hm::kMargin, -hm::kMargin).data, owner);
    });
    return resident;
  }

  std::unique_ptr<hm::TableJob<Pixel>> launch(int worker, std::vector<hm::TableRequest<Pixel>> requests,
                                              std::function<void()> done) override {
    auto job = std::make_unique<DeviceJob<Pixel>>(dispatcher_, worker, std::move(requests), !done);
    if (done) job->call_when_ended(std::move(done));
    return job;
  }

 private:
  Dispatcher dispatcher_;
};

}  // namespace wavetile::gpu

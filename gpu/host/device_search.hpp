// TableSearch on an OpenCL device.
#pragma once

#include "gpu/host/completion.hpp"
#include "gpu/host/describe.hpp"
#include "gpu/host/dispatcher.hpp"
#include "hm/table/search_plan.hpp"
#include "hm/table/tree_search.hpp"

namespace wavetile::gpu {

/// Throws DeviceError when the device fails.
template <class Pixel>
class DeviceSearch final : public hm::TableSearch<Pixel> {
 public:
  using Request = hm::TableRequest<Pixel>;

  DeviceSearch(const Device& device, const Config& config, int workers) try
      : name_(device.info.id + " (" + device.info.name + ")"),
        dispatcher_(device, config, hm::kBitDepth<Pixel>, workers) {
  } catch (const cl::Error& error) {
    throw DeviceError(error);
  }

  [[nodiscard]] bool is_device() const override { return true; }
  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] int work_group_size() const { return dispatcher_.work_group_size(); }
  [[nodiscard]] DeviceStatistics statistics() const override { return dispatcher_.statistics(); }
  void update_statistics() {
    with_device_errors([&] { dispatcher_.update_statistics(); });
  }
  void clear_statistics() {
    with_device_errors([&] { dispatcher_.clear_statistics(); });
  }
  std::vector<std::string> take_notices() override { return {}; }

  std::unique_ptr<hm::ResidentPlane> reserve(const hm::Plane<Pixel>& plane) override {
    auto resident = std::make_unique<Resident>();
    const PlaneShape shape{pitch_of(plane), plane.height() + 2 * hm::kMargin, sizeof(Pixel)};
    with_device_errors([&] { resident->plane = dispatcher_.reserve(shape); });
    return resident;
  }

  void upload_rows(int worker, const hm::Plane<Pixel>& plane, int first, int end,
                   hm::ResidentPlane* resident) override {
    hm::require_rows(first, end, plane.height());
    DevicePlane& target = *on_device<Pixel>({&plane, resident});
    const int top = first == 0 ? -hm::kMargin : first;
    const int bottom = end == plane.height() ? end + hm::kMargin : end;
    with_device_errors([&] {
      dispatcher_.upload(worker, target, hm::kMargin + top, bottom - top, plane.at(-hm::kMargin, top).data,
                         resident->owner);
    });
  }

  void search(int worker, std::span<const Request> requests, std::span<hm::MotionTable> tables) override {
    const std::vector<Search> searches = describe_all(requests);
    hm::require_tables(tables, searches.size());
    with_device_errors([&] { dispatcher_.run(worker, searches, tables); });
  }

  std::unique_ptr<hm::TableJob> make_job() override { return std::make_unique<Job>(); }

  void submit(int worker, const Request& request, hm::TableJob& job) override {
    std::vector<Ticket>& tickets = static_cast<Job&>(job).restart({&request, 1});
    with_device_errors([&] { dispatcher_.submit(worker, describe_all<Pixel>({&request, 1}), tickets); });
  }

  void collect(int worker, hm::TableJob& job, std::span<hm::MotionTable> tables) override {
    std::vector<Ticket>& tickets = static_cast<Job&>(job).tickets;
    hm::require_tables(tables, tickets.size());
    with_device_errors([&] { dispatcher_.collect(worker, tickets, tables); });
    tickets.clear();
  }

  void launch(int worker, std::span<const Request> requests, hm::TableJob& job,
              std::function<void()> done) override {
    Job& own = static_cast<Job&>(job);
    const bool has_trees =
        std::ranges::any_of(requests, [](const Request& request) { return request.trees.count() > 0; });
    cl::Event last;
    with_device_errors([&] {
      std::vector<Ticket>& tickets = own.restart(requests);
      last = has_trees ? dispatcher_.launch_all(worker, describe_ctus(requests), tickets, own.tree_tickets)
                       : dispatcher_.launch_all(worker, describe_all(requests), tickets);
    });
    own.completion.start(last, std::move(done));
  }

  void read(int /*worker*/, const hm::TableJob& job, int request,
            std::span<hm::MotionTable> tables) override {
    const std::span<const Ticket> tickets = static_cast<const Job&>(job).tickets_of(request);
    hm::require_tables(tables, tickets.size());
    for (std::size_t i = 0; i < tickets.size(); ++i) {
      with_device_errors([&] { tickets[i].batch->wait(); });
      tickets[i].batch->tables.get(tickets[i].index, tables.subspan(i, 1));
    }
  }

  void read_trees(int /*worker*/, const hm::TableJob& job, int request,
                  hm::TreeSearch<Pixel>& twin) override {
    if (twin.trees().empty()) return;
    const std::vector<Ticket>& tickets = static_cast<const Job&>(job).tree_tickets;
    hm::require_request(request, tickets.size());
    with_device_errors([&] { tickets[request].batch->wait(); });
    tickets[request].batch->trees.get(tickets[request].index, twin.trees());
  }

 private:
  struct Job : hm::TableJob {
    /// Ends its former use, and returns the tickets to fill.
    std::vector<Ticket>& restart(std::span<const Request> requests) {
      completion.wait();
      ends.clear();
      std::size_t end = 0;
      for (const Request& request : requests) ends.push_back(end += request.reference_count);
      tickets.clear();
      tree_tickets.clear();
      return tickets;
    }

    [[nodiscard]] std::span<const Ticket> tickets_of(int request) const {
      hm::require_request(request, ends.empty() || ends.back() != tickets.size() ? 0 : ends.size());
      return std::span(tickets).first(ends[request]).subspan(request == 0 ? 0 : ends[request - 1]);
    }

    std::vector<Ticket> tickets;
    std::vector<Ticket> tree_tickets;
    std::vector<std::size_t> ends;  ///< of each request's tickets
    Completion completion;
  };

  std::string name_;
  Dispatcher dispatcher_;
};

}  // namespace wavetile::gpu

// TableSearch on an OpenCL device: turns planes and requests into the dispatcher's terms.
#pragma once

#include "gpu/host/dispatcher.hpp"
#include "hm/table/search_plan.hpp"

namespace wavetile::gpu {

/// Throws DeviceError when the device fails.
template <class Pixel>
class DeviceSearch final : public hm::TableSearch<Pixel> {
 public:
  using Request = hm::TableRequest<Pixel>;

  DeviceSearch(const Device& device, const Config& config, int workers)
      : name_(device.info.id + " (" + device.info.name + ")"),
        dispatcher_(device, config, hm::kBitDepth<Pixel>, workers) {}

  [[nodiscard]] bool is_device() const override { return true; }
  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] int work_group_size() const { return dispatcher_.work_group_size(); }
  [[nodiscard]] DeviceStatistics statistics() const override { return dispatcher_.statistics(); }
  std::vector<std::string> take_notices() override { return {}; }

  std::unique_ptr<hm::ResidentPlane> upload(int worker, const hm::Plane<Pixel>& plane) override {
    const PlaneShape shape{pitch_of(plane), plane.height() + 2 * hm::kMargin, sizeof(Pixel)};
    const Pixel* samples = plane.at(-hm::kMargin, -hm::kMargin).data;
    return std::make_unique<Resident>(dispatcher_, dispatcher_.upload(worker, shape, samples));
  }

  void search(int worker, std::span<const Request> requests, std::span<hm::MotionTable> tables) override {
    // Ordered by reference, because an exhaustive launch reads only one.
    std::array<std::vector<Search>, hm::kMaxTableReferences> by_reference;
    std::array<std::vector<hm::MotionTable*>, hm::kMaxTableReferences> places;
    for (const Request& request : requests) {
      const hm::SearchPlan plan = hm::plan_search(request);
      hm::require_tables(tables, request.reference_count);
      for (int i = 0; i < request.reference_count; ++i) {
        by_reference[i].push_back(describe(request, plan, i));
        places[i].push_back(&tables[i]);
      }
      tables = tables.subspan(request.reference_count);
    }
    for (int i = 1; i < hm::kMaxTableReferences; ++i) {
      by_reference[0].insert(by_reference[0].end(), by_reference[i].begin(), by_reference[i].end());
      places[0].insert(places[0].end(), places[i].begin(), places[i].end());
    }
    dispatcher_.run(worker, by_reference[0], places[0]);
  }

  std::unique_ptr<hm::TableJob> make_job() override { return std::make_unique<Job>(); }

  void submit(int worker, const Request& request, hm::TableJob& job) override {
    const hm::SearchPlan plan = hm::plan_search(request);
    std::array<Search, hm::kMaxTableReferences> searches;
    for (int i = 0; i < request.reference_count; ++i) searches[i] = describe(request, plan, i);
    dispatcher_.submit(worker, std::span(searches).first(request.reference_count),
                       static_cast<Job&>(job).tickets);
  }

  void collect(int worker, hm::TableJob& job, std::span<hm::MotionTable> tables) override {
    std::vector<Ticket>& tickets = static_cast<Job&>(job).tickets;
    hm::require_tables(tables, tickets.size());
    dispatcher_.collect(worker, tickets, tables);
    tickets.clear();
  }

 private:
  static_assert(layout::kEntries == hm::kTableSize && layout::kPhaseLimit == hm::kMaxPhases);

  struct Resident : hm::ResidentPlane {
    Resident(Dispatcher& owner, std::shared_ptr<DevicePlane> uploaded)
        : dispatcher(owner), plane(std::move(uploaded)) {}
    ~Resident() override { dispatcher.release(*plane); }

    Dispatcher& dispatcher;
    std::shared_ptr<DevicePlane> plane;
  };

  struct Job : hm::TableJob {
    std::vector<Ticket> tickets;
  };

  static int pitch_of(const hm::Plane<Pixel>& plane) { return static_cast<int>(plane.stride() / 4); }

  static const std::shared_ptr<DevicePlane>& on_device(const hm::SearchPlane<Pixel>& plane) {
    if (!plane.resident) throw Error("bad motion search request: a plane was not uploaded");
    return static_cast<const Resident*>(plane.resident)->plane;
  }

  static Search describe(const Request& request, const hm::SearchPlan& plan, int reference) {
    const hm::ReferenceQuery<Pixel>& query = request.references[reference];
    const hm::SearchBounds& bounds = plan.bounds[reference];
    Search search{.kind = {request.phases.empty() ? request.range : 0, request.subpel},
                  .source = on_device(request.source),
                  .reference = on_device(query.plane)};
    layout::Task& task = search.task;
    task.pitch = pitch_of(*request.source.host);
    task.x = hm::kMargin + request.x;
    task.y = hm::kMargin + request.y;
    task.width = plan.width;
    task.height = plan.height;
    task.centre_x = query.centre.x / 4;
    task.centre_y = query.centre.y / 4;
    task.min_x = bounds.x.min;
    task.min_y = bounds.y.min;
    task.max_x = bounds.x.max;
    task.max_y = bounds.y.max;
    task.lambda = request.lambda;
    task.hadamard = request.hadamard;
    for (const SearchPhase phase : plan.phases()) {
      task.area[task.phase_count] = static_cast<short>(phase.area);
      task.step[task.phase_count++] = static_cast<short>(phase.step);
      search.positions += phase.area / phase.step * (phase.area / phase.step);
    }
    return search;
  }

  std::string name_;
  Dispatcher dispatcher_;
};

}  // namespace wavetile::gpu

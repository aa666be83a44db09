// The kernels' twin: walks a request's phases and hands their positions to a scan.
#include <atomic>

#include "hm/dsp/instruction_set.hpp"
#include "hm/motion/descent.hpp"
#include "hm/motion/subpel.hpp"

namespace wavetile::hm {
namespace {

/// The distinct columns, or rows, of each phase's grid in turn.
class Axis {
 public:
  struct Stop {
    std::int8_t offset;
    std::uint8_t bits;
    std::uint8_t earlier_phases;  ///< one bit for each phase that stopped here too
  };

  explicit Axis(OffsetRange range) : range_(range) {}

  std::span<const Stop> next_phase(SearchPhase phase, int middle) {
    std::size_t count = 0;
    const int first = middle - phase.area / 2;
    for (int unclamped = first; unclamped < first + phase.area; unclamped += phase.step) {
      const int offset = range_.clamp(unclamped);
      if (count > 0 && stops_[count - 1].offset == offset) continue;
      std::uint8_t& phases = phases_at_[offset + kMaxSearchArea / 2];
      stops_[count++] = {static_cast<std::int8_t>(offset), static_cast<std::uint8_t>(mvd_bits(4 * offset)),
                         phases};
      phases |= 1U << phase_;
    }
    ++phase_;
    return {stops_, count};
  }

 private:
  OffsetRange range_;
  int phase_ = 0;
  std::uint8_t phases_at_[kMaxSearchArea] = {};
  Stop stops_[kMaxSearchArea];
};

/// Visits each position once, as a repeat cannot win. Returns how many there were.
template <class Pixel>
int walk_phases(CtuScan<Pixel>& scan, std::span<const SearchPhase> phases, const SearchBounds& bounds,
                std::uint32_t lambda) {
  Axis across(bounds.x);
  Axis down(bounds.y);
  Offset middle{0, 0};
  Position positions[kMaxSearchArea];
  int total = 0;
  for (const SearchPhase phase : phases) {
    const auto columns = across.next_phase(phase, middle.x);
    for (const Axis::Stop row : down.next_phase(phase, middle.y)) {
      int count = 0;
      for (const Axis::Stop column : columns) {
        positions[count] = {rate_cost(lambda, column.bits + row.bits), {column.offset, row.offset}};
        count += (column.earlier_phases & row.earlier_phases) == 0 ? 1 : 0;
      }
      scan.visit(positions, count);
      total += count;
    }
    middle = scan.best_for_ctu();
  }
  return total;
}

template <class Pixel>
class CpuTableSearch final : public TableSearch<Pixel> {
 public:
  explicit CpuTableSearch(Simd level) : dsp_(make_dsp<Pixel>(level)) {}

  [[nodiscard]] bool is_device() const override { return false; }
  [[nodiscard]] std::string name() const override { return "cpu"; }
  std::unique_ptr<ResidentPlane> upload(int /*worker*/, const Plane<Pixel>& /*plane*/,
                                        const std::shared_ptr<const void>& /*owner*/) override {
    return nullptr;
  }
  std::unique_ptr<TableJob<Pixel>> launch(int /*worker*/, std::vector<TableRequest<Pixel>> requests,
                                          std::function<void()> done) override {
    auto job = std::make_unique<Job>(*this, std::move(requests));
    if (done) done();
    return job;
  }

  [[nodiscard]] DeviceStatistics statistics() const override {
    return {.searches = searches_.load(), .positions = positions_.load()};
  }
  std::vector<std::string> take_notices() override { return {}; }

 private:
  struct Job final : TableJob<Pixel> {
    Job(CpuTableSearch& owner, std::vector<TableRequest<Pixel>> all)
        : TableJob<Pixel>(std::move(all)), search(owner) {}
    void read(int /*worker*/, int index, std::span<MotionTable> tables) override {
      search.fill(this->request(index), tables);
    }
    void read_squares(int /*worker*/, int index, std::span<CtuMotion> results) override {
      descend(search.dsp_, this->request(index), plan_search(this->request(index)), results.data());
    }

    CpuTableSearch& search;
  };

  /// One request, checked.
  struct Task {
    const TableRequest<Pixel>& request;
    const SearchPlan& plan;
    SourceBlock<Pixel> source;

    int scan_reference(CtuScan<Pixel>& scan, int reference, MotionTable& table) const {
      const ReferenceQuery<Pixel>& query = request.references[reference];
      scan.start(query.plane.host->at(request.x + query.centre.x / 4, request.y + query.centre.y / 4).data);
      const int positions = walk_phases(scan, plan.phases(), plan.bounds[reference], request.lambda);
      scan.write(query.centre, table.cost.data(), table.mv.data());
      return positions;
    }
  };

  int scan_all(const Task& task, std::span<MotionTable> tables) const {
    ScanMemory memory;
    CtuScan<Pixel>& scan = *dsp_.make_scan(memory, task.source);
    int positions = 0;
    for (int i = 0; i < task.request.reference_count; ++i) {
      positions += task.scan_reference(scan, i, tables[i]);
      if (ScanMemory spare; scan.saturated())
        task.scan_reference(*make_plain_scan(spare, task.source), i, tables[i]);
    }
    return positions;
  }

  void fill(const TableRequest<Pixel>& request, std::span<MotionTable> tables) {
    const SearchPlan plan = plan_search(request);
    require_tables(tables, request.reference_count);
    if (request.is_descent) {
      std::array<CtuMotion, kMaxTableReferences> results;
      descend(dsp_, request, plan, results.data());
      for (int i = 0; i < request.reference_count; ++i) {
        tables[i].cost.fill(0);
        tables[i].mv.fill(request.references[i].centre);
        for (int square = 0; square < kSquares; ++square) {
          tables[i].mv[entry_of(square)] = results[i].mv[square];
          tables[i].cost[entry_of(square)] = results[i].cost[square];
        }
      }
      return;
    }
    const BlockView<const Pixel> block = request.source.host->at(request.x, request.y);
    const Task task{request, plan, {block.data, block.stride, plan.width, plan.height}};
    positions_.fetch_add(scan_all(task, tables), std::memory_order_relaxed);
    searches_.fetch_add(request.reference_count, std::memory_order_relaxed);

    for (int i = 0; request.subpel && i < request.reference_count; ++i) {
      const ReferenceQuery<Pixel>& query = request.references[i];
      const Pixel* reference = query.plane.host->at(request.x, request.y).data;
      refine_table(dsp_, {task.source, reference, query.centre, request.lambda, request.hadamard}, tables[i]);
    }
  }

  Dsp<Pixel> dsp_;
  // On a cache line of their own, as every worker writes them.
  alignas(64) std::atomic<std::int64_t> searches_ = 0;
  std::atomic<std::int64_t> positions_ = 0;
};

}  // namespace

template <class Pixel>
std::unique_ptr<TableSearch<Pixel>> make_cpu_table_search(Simd level) {
  return std::make_unique<CpuTableSearch<Pixel>>(level);
}

WAVETILE_INSTANTIATE_FUNCTION(make_cpu_table_search);

}  // namespace wavetile::hm

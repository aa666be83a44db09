// Checks a device's tables against the twin, and learns the twin's speed from that.
#pragma once

#include <atomic>

#include "gpu/host/clock.hpp"
#include "gpu/host/cost_check.hpp"
#include "gpu/host/ledger.hpp"
#include "gpu/host/row_launches.hpp"
#include "gpu/host/scene.hpp"
#include "hm/motion/search_method.hpp"

namespace wavetile::gpu {

/// The twin's time for the requests' tables, in positions.
template <class Pixel>
double table_work(std::span<const hm::TableRequest<Pixel>> requests) {
  constexpr int kPerTable = 8;
  constexpr int kRefinement = 6000;
  constexpr int kDescent = 30;
  double sum = 0;
  for (const hm::TableRequest<Pixel>& request : requests) {
    double work = request.is_descent       ? kDescent
                  : request.phases.empty() ? 4.0 * request.range * request.range
                                           : 0;
    for (const SearchPhase phase : request.phases) {
      const int across = phase.area / std::max(phase.step, 1);
      work += 1.0 * across * across;
    }
    sum += request.reference_count * (kPerTable + work + (request.subpel ? kRefinement : 0));
  }
  return sum;
}

/// The auditor sees only vectors that DeviceJob has found in reach. Any thread may call.
template <class Pixel>
class Auditor {
 public:
  using Request = hm::TableRequest<Pixel>;

  /// Every table must be plausible. Of this many requests one is searched again, which costs that share of
  /// the gain.
  static constexpr int kSampleInterval = 61;

  Auditor(Simd level, Ledger& ledger)
      : dsp_(hm::make_dsp<Pixel>(level)), twin_(hm::make_cpu_table_search<Pixel>(level)), ledger_(ledger) {}

  /// Whether the kernels that `config` needs give the twin's results on generated pictures.
  bool examine(hm::TableSearch<Pixel>& device, const Config& config) {
    static constexpr SearchPhase kPhases[] = {{64, 16}, {12, 4}, {4, 1}};
    const bool subpel = config.subpel_search == SubpelSearch::device;
    const bool exhaustive = hm::search_method(config).has_exhaustive_tables();
    Request shape;
    shape.lambda = 8 * 256;
    shape.phases = kPhases;
    if (!exhaustive && !passes(device, shape)) return false;
    if (hm::searches_fields(config) && !passes(device, kDescentShape<Pixel>)) return false;
    if (exhaustive) shape.phases = {};
    shape.range = 9;
    shape.subpel = subpel;
    return !(exhaustive || subpel) || passes(device, shape);
  }

  /// Whether a device's tables for the request pass.
  bool accepts(const Request& request, std::span<const hm::MotionTable> tables) {
    const std::uint64_t turn = turn_.fetch_add(1, std::memory_order_relaxed);
    return have_true_costs(dsp_, request, tables, turn) &&
           (turn % kSampleInterval != 0 || equals_twin({request}, tables.first(request.reference_count)));
  }

 private:
  /// Whether the device equals the twin on whole CTUs, and on ones cut by each edge.
  bool passes(hm::TableSearch<Pixel>& device, const Request& shape) {
    const Scene<Pixel> scene(184, 120, 1, 1);
    const std::vector<Request> requests = scene.requests(shape);
    const UploadedScene uploaded(scene, device);
    return equals_twin(requests, RowLaunches(device, uploaded.bind(requests)).run());
  }

  bool equals_twin(const std::vector<Request>& requests, std::span<const hm::MotionTable> tables) {
    std::vector<hm::MotionTable> expected(tables.size());
    ledger_.note_twin(table_work<Pixel>(requests),
                      seconds_for([&] { hm::read_all(*twin_->launch(0, requests), 0, expected); }));
    return std::equal(tables.begin(), tables.end(), expected.begin());
  }

  hm::Dsp<Pixel> dsp_;
  std::unique_ptr<hm::TableSearch<Pixel>> twin_;  ///< a twin of its own keeps checks out of the statistics
  Ledger& ledger_;
  std::atomic<std::uint64_t> turn_ = 0;
};

}  // namespace wavetile::gpu

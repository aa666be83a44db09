// Checks a device's tables and trees against the twin, and learns the twin's speed from that.
#pragma once

#include <atomic>

#include "gpu/host/clock.hpp"
#include "gpu/host/ledger.hpp"
#include "gpu/host/row_launches.hpp"
#include "gpu/host/scene.hpp"
#include "hm/coding/effort.hpp"
#include "hm/table/plausibility.hpp"

namespace wavetile::gpu {

/// The twin's time for the requests' tables, in positions.
template <class Pixel>
double table_work(std::span<const hm::TableRequest<Pixel>> requests) {
  constexpr int kPerTable = 8;
  constexpr int kRefinement = 6000;
  double sum = 0;
  for (const hm::TableRequest<Pixel>& request : requests) {
    double work = request.phases.empty() ? 4.0 * request.range * request.range : 0;
    for (const SearchPhase phase : request.phases) {
      const int across = phase.area / std::max(phase.step, 1);
      work += 1.0 * across * across;
    }
    sum += request.reference_count * (kPerTable + work + (request.subpel ? kRefinement : 0));
  }
  return sum;
}

/// The same for a request's whole trees.
inline double tree_work(const hm::TreeRequest& trees) {
  constexpr int kPerLevel = 50;
  constexpr int kPerRing = 2;
  constexpr int kLevelsOfParts = 2 * 7;
  const int levels = 7 - trees.least_log2_size + (trees.has_parts ? kLevelsOfParts : 0);
  return trees.count_per_cut() * levels * (kPerLevel + kPerRing * trees.rings);
}

/// The temporal filter, which has no tables, needs all squares of its trees. A CTU asks for about a third.
template <class Pixel>
double spared_tree_work(const hm::TableRequest<Pixel>& request) {
  return tree_work(request.trees) / (request.reference_count > 0 ? 3 : 1);
}

template <class Pixel>
double twin_work(std::span<const hm::TableRequest<Pixel>> requests) {
  double sum = table_work(requests);
  for (const hm::TableRequest<Pixel>& request : requests) sum += tree_work(request.trees);
  return sum;
}

/// Any thread may call.
template <class Pixel>
class Auditor {
 public:
  using Request = hm::TableRequest<Pixel>;

  /// Every table must be plausible. Of this many requests one is searched again, which costs that share of
  /// the gain.
  static constexpr int kSampleInterval = 61;

  Auditor(Simd level, Ledger& ledger)
      : level_(level),
        dsp_(hm::make_dsp<Pixel>(level)),
        twin_(hm::make_cpu_table_search<Pixel>(level)),
        ledger_(ledger) {}

  /// Whether the kernels that `config` needs give the twin's results on generated pictures.
  bool examine(hm::TableSearch<Pixel>& device, const Config& config) {
    static constexpr SearchPhase kPhases[] = {{64, 16}, {12, 4}, {4, 1}};
    const bool subpel = config.subpel_search == SubpelSearch::device;
    const bool exhaustive = config.motion_search == MotionSearch::frame_full;
    Request shape;
    shape.lambda = 8 * 256;
    shape.phases = kPhases;
    if ((!exhaustive || config.lookahead > 0) && !passes(device, shape)) return false;
    if (hm::uses_trees(config) && !passes_with_trees(device)) return false;
    if (exhaustive) shape.phases = {};
    shape.range = 9;
    shape.subpel = subpel;
    return !(exhaustive || subpel) || passes(device, shape);
  }

  bool accepts(std::span<const Request> requests, std::span<const hm::MotionTable> tables) {
    for (const Request& request : requests) {
      const std::uint64_t turn = turn_.fetch_add(1, std::memory_order_relaxed);
      if (!hm::are_plausible(dsp_, request, tables, turn)) return false;
      if (turn % kSampleInterval == 0 && !equals_twin({&request, 1}, tables.first(request.reference_count)))
        return false;
      tables = tables.subspan(request.reference_count);
    }
    return true;
  }

  /// The trees that a device has put into `twin`.
  bool accepts(hm::TreeSearch<Pixel>& twin) {
    const std::uint64_t turn = tree_turn_.fetch_add(1, std::memory_order_relaxed);
    if (!twin.are_plausible(turn)) return false;
    if (turn % kSampleInterval != 0) return true;
    const std::vector<hm::MotionTree> found(twin.trees().begin(), twin.trees().end());
    twin.forget();
    ledger_.note_twin(tree_work(twin.request().trees), seconds_for([&] { twin.complete(); }));
    return std::ranges::equal(found, twin.trees());
  }

 private:
  /// On whole CTUs, and ones cut by each edge.
  bool passes(hm::TableSearch<Pixel>& device, const Request& shape) {
    const Scene<Pixel> scene(184, 120, 1, 1);
    const std::vector<Request> requests = scene.requests(shape);
    std::vector<hm::MotionTable> tables(requests.size());
    device.search(0, UploadedScene(scene, device).bind(requests), tables);
    return equals_twin(requests, tables);
  }

  bool passes_with_trees(hm::TableSearch<Pixel>& device) {
    const Scene<Pixel> scene(104, 88, 2, 1);
    Request shape;
    shape.trees = kPairedTrees;
    const std::vector<Request> requests = scene.requests(shape);
    const UploadedScene uploaded(scene, device);
    return RowLaunches(device, uploaded.bind(requests), level_).run() ==
           RowLaunches(*twin_, requests, level_).run();
  }

  bool equals_twin(std::span<const Request> requests, std::span<const hm::MotionTable> tables) {
    std::vector<hm::MotionTable> expected(tables.size());
    ledger_.note_twin(table_work(requests), seconds_for([&] { twin_->search(0, requests, expected); }));
    return std::equal(tables.begin(), tables.end(), expected.begin());
  }

  Simd level_;
  hm::Dsp<Pixel> dsp_;
  std::unique_ptr<hm::TableSearch<Pixel>> twin_;  ///< of its own, so that checks are in no statistics
  Ledger& ledger_;
  std::atomic<std::uint64_t> turn_ = 0;
  std::atomic<std::uint64_t> tree_turn_ = 0;
};

}  // namespace wavetile::gpu

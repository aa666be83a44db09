// The interface between the coding core and whatever fills motion tables: the CPU twin or an OpenCL device.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "hm/base/motion_table.hpp"
#include "hm/base/motion_tree.hpp"
#include "hm/base/plane.hpp"
#include "hm/dsp/instruction_set.hpp"
#include "wavetile/config.hpp"
#include "wavetile/statistics.hpp"

namespace wavetile::hm {

inline constexpr int kMaxTableReferences = 8;
inline constexpr int kMaxPhases = 8;
inline constexpr int kMaxRings = 6;
inline constexpr int kMaxPairMoves = 8;

/// A device's copy of a plane. It may not outlive its TableSearch.
struct ResidentPlane {
  virtual ~ResidentPlane() = default;

  /// If set, it keeps the host's plane alive and unchanged, so that a driver may read that in its own time.
  std::shared_ptr<const void> owner;
};

template <class Pixel>
struct SearchPlane {
  const Plane<Pixel>* host = nullptr;
  const ResidentPlane* resident = nullptr;  ///< what TableSearch::reserve or upload returned for it
};

template <class Pixel>
struct ReferenceQuery {
  SearchPlane<Pixel> plane;
  /// The first phase's centre and the predictor: a whole-sample vector inside `window`.
  Mv centre;
  /// Whole-sample bounds. Any of these vectors, give or take a sample, keeps the CTU's part of the
  /// picture and its filter taps on finished samples of the plane or its margin.
  MvWindow window;
  /// For a tree: a guess at the motion of the CTU, then of each quarter.
  std::array<Mv, 5> seeds{};
};

/// What a request asks for beside its tables. tree_search.hpp defines the search.
struct TreeRequest {
  int references = 0;       ///< so many of the first get a tree, with or without a table
  int least_log2_size = 3;  ///< smaller squares move with their parents
  int rings = 0;            ///< how far a square looks around its best start: 0 to kMaxRings
  /// Two of those references, for a bi-prediction. The trees of its halves follow the others.
  std::array<int, 2> pair{};
  int pair_moves = 0;        ///< 0 to kMaxPairMoves
  std::uint32_t lambda = 0;  ///< as for a table
  bool has_parts = false;    ///< all those trees follow again for each other Cut

  [[nodiscard]] bool has_pair() const { return pair[0] != pair[1]; }
  [[nodiscard]] int count_per_cut() const { return references + (has_pair() ? 2 : 0); }
  [[nodiscard]] int cuts() const { return has_parts ? 3 : 1; }
  [[nodiscard]] int count() const { return cuts() * count_per_cut(); }
};

/// One 64x64 CTU against several references.
///
/// A PU's cost at a vector is SAD + (lambda * mvd_bits(mv - centre) >> 8), where samples outside the source
/// plane count as zero. Each PU keeps its least cost, and on a tie the earliest position.
///
/// A phase visits offsets -area / 2, -area / 2 + step, ... below area / 2 in raster order, around the best
/// 64x64 vector so far. Each position is clamped to the first phase's area, then to the window. With no
/// phases, the search is exhaustive: offsets -range to range - 1 in raster order, clamped to the window.
template <class Pixel>
struct TableRequest {
  SearchPlane<Pixel> source;
  int x = 0;  ///< of the CTU, in samples
  int y = 0;
  std::uint32_t lambda = 0;  ///< in 1/256 of a SAD unit per bit; below 2^20
  std::span<const SearchPhase> phases;
  int range = 0;
  /// Also refine each entry to half, then quarter samples. Its cost is then by SATD if `hadamard`.
  bool subpel = false;
  bool hadamard = true;
  int reference_count = 0;  ///< that get a table
  TreeRequest trees;        ///< only for launch()
  std::array<ReferenceQuery<Pixel>, kMaxTableReferences> references;

  /// How many of the references are searched at all.
  [[nodiscard]] int planes() const { return std::max(reference_count, trees.references); }
};

template <class Pixel>
class TreeSearch;

/// A task's tables and trees, for a trace.
struct SearchRecord {
  int wanted = 0;   ///< all that a device fills
  double used = 0;  ///< as many as the twin fills
  std::int64_t nanoseconds = 0;
};

/// Searches under way. A job can be reused or destroyed at any time; after launch(), that may wait for
/// `done`.
struct TableJob {
  virtual ~TableJob() = default;
};

/// Calls with different `worker` numbers may run at once. Failures are thrown as Error.
template <class Pixel>
class TableSearch {
 public:
  virtual ~TableSearch() = default;

  /// Whether searches run beside the caller and need their planes uploaded. It turns false for good when
  /// Device=auto leaves its device; work that was begun before that can still be finished.
  [[nodiscard]] virtual bool is_device() const = 0;
  [[nodiscard]] virtual std::string name() const = 0;

  /// Room on the device for a plane of this size. Null on the CPU.
  virtual std::unique_ptr<ResidentPlane> reserve(const Plane<Pixel>& plane) = 0;
  /// Sends the finished rows from `first` to before `end`, with the margin beside them, and with that above
  /// or below if they reach it. Each row is sent once, in any order. It does not wait, and searches that
  /// start after it returns see the rows. `resident` is what reserve() gave.
  virtual void upload_rows(int worker, const Plane<Pixel>& plane, int first, int end,
                           ResidentPlane* resident) = 0;
  /// Both, for a finished plane.
  std::unique_ptr<ResidentPlane> upload(int worker, const Plane<Pixel>& plane,
                                        std::shared_ptr<const void> owner = {}) {
    std::unique_ptr<ResidentPlane> resident = reserve(plane);
    if (resident) resident->owner = std::move(owner);
    upload_rows(worker, plane, 0, plane.height(), resident.get());
    return resident;
  }

  /// Fills reference_count tables for each request in turn, and returns when they are complete.
  virtual void search(int worker, std::span<const TableRequest<Pixel>> requests,
                      std::span<MotionTable> tables) = 0;

  /// The same for one request, in two steps. Another worker than the one that submitted may collect.
  virtual std::unique_ptr<TableJob> make_job() = 0;
  virtual void submit(int worker, const TableRequest<Pixel>& request, TableJob& job) = 0;
  virtual void collect(int worker, TableJob& job, std::span<MotionTable> tables) = 0;

  /// Starts many requests together on the worker's queue, and does not wait. Unless this throws, `done` is
  /// called once, when the job can be read without waiting: on any thread, perhaps before this returns, and
  /// with no lock of the search held. It must be brief, throw nothing, and leave the search and the job
  /// alone.
  virtual void launch(int worker, std::span<const TableRequest<Pixel>> requests, TableJob& job,
                      std::function<void()> done) = 0;
  /// After `done`: the tables of one request of a launch, whose planes must still exist. Workers may read one
  /// job at once. The twin searches only now, so requests that nobody reads cost it nothing.
  virtual void read(int worker, const TableJob& job, int request, std::span<MotionTable> tables) = 0;
  /// The same for its trees. `twin` has been started on that request, and is spared what a device has found.
  virtual void read_trees(int worker, const TableJob& job, int request, TreeSearch<Pixel>& twin) = 0;

  [[nodiscard]] virtual DeviceStatistics statistics() const = 0;
  /// Messages for the user since the last call, such as a fallback to the twin.
  virtual std::vector<std::string> take_notices() = 0;
};

/// The kernels' twin on the CPU. `level` is a result of resolve_simd().
template <class Pixel>
std::unique_ptr<TableSearch<Pixel>> make_cpu_table_search(Simd level);

}  // namespace wavetile::hm

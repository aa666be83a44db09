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
#include "hm/base/plane.hpp"
#include "hm/dsp/instruction_set.hpp"
#include "hm/motion/motion_field.hpp"
#include "wavetile/config.hpp"
#include "wavetile/statistics.hpp"

namespace wavetile::hm {

inline constexpr int kMaxTableReferences = 8;
inline constexpr int kMaxPhases = 8;

/// A device's copy of a plane. It may not outlive its TableSearch.
struct ResidentPlane {
  virtual ~ResidentPlane() = default;
};

template <class Pixel>
struct SearchPlane {
  const Plane<Pixel>* host = nullptr;
  const ResidentPlane* resident = nullptr;  ///< what TableSearch::upload() returned for it
};

template <class Pixel>
struct ReferenceQuery {
  SearchPlane<Pixel> plane;
  /// The first phase's centre and the predictor: a whole-sample vector inside `window`.
  Mv centre;
  /// The window's bounds are whole samples. Any of these vectors, give or take a sample, keeps the CTU's part
  /// of the picture and its filter taps on finished samples of the plane or its margin.
  MvWindow window;
  /// A descent's guesses at the motion.
  std::array<Mv, 5> seeds{};
  int first_step = 1;  ///< of a descent's walks, in samples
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
  /// Search only the squares from 16x16 up, as descent.hpp defines it, in place of all the above.
  bool is_descent = false;
  int reference_count = 0;
  std::array<ReferenceQuery<Pixel>, kMaxTableReferences> references;
};

/// A task's tables, for a trace.
struct SearchRecord {
  int wanted = 0;  ///< the number that a device fills
  int used = 0;    ///< the number that the twin fills
  std::int64_t nanoseconds = 0;
};

/// The requests of one launch, and their results. Workers may read a job at once, while the requests' planes
/// and phases exist. Every vector that a read gives is within its search's reach. A job may be dropped
/// unread.
template <class Pixel>
class TableJob {
 public:
  explicit TableJob(std::vector<TableRequest<Pixel>> requests) : requests_(std::move(requests)) {}
  virtual ~TableJob() = default;

  [[nodiscard]] std::span<const TableRequest<Pixel>> requests() const { return requests_; }
  [[nodiscard]] const TableRequest<Pixel>& request(int index) const {
    if (index < 0 || index >= std::ssize(requests_)) throw Error("a motion search job has no such request");
    return requests_[index];
  }
  /// Fills one request's tables, and may wait for them. The twin searches only now, so requests that nobody
  /// reads cost it nothing.
  virtual void read(int worker, int index, std::span<MotionTable> tables) = 0;
  /// The same for a descent, without the entries that it leaves alone.
  virtual void read_squares(int worker, int index, std::span<CtuMotion> results) {
    std::array<MotionTable, kMaxTableReferences> tables;
    read(worker, index, tables);
    for (std::size_t i = 0; i < results.size(); ++i) {
      for (int square = 0; square < kSquares; ++square) {
        results[i].mv[square] = tables[i].mv[entry_of(square)];
        results[i].cost[square] = tables[i].cost[entry_of(square)];
      }
    }
  }

 private:
  std::vector<TableRequest<Pixel>> requests_;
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

  /// Sends a finished plane to the device, without waiting; null on the CPU. `owner`, if set, keeps the plane
  /// alive and unchanged, so that a driver may read it in its own time.
  virtual std::unique_ptr<ResidentPlane> upload(int worker, const Plane<Pixel>& plane,
                                                const std::shared_ptr<const void>& owner = {}) = 0;
  /// Starts the requests, without waiting. Unless this throws, a given `done` is called once, when reads will
  /// not wait: on any thread, perhaps before this returns, and with no lock of the search held. It must be
  /// brief, throw nothing, and leave the search and the job alone. Dropping the job waits for it.
  virtual std::unique_ptr<TableJob<Pixel>> launch(int worker, std::vector<TableRequest<Pixel>> requests,
                                                  std::function<void()> done = {}) = 0;

  [[nodiscard]] virtual DeviceStatistics statistics() const = 0;
  /// Messages for the user since the last call, such as a fallback to the twin.
  virtual std::vector<std::string> take_notices() = 0;
};

/// Fills the tables of each of a job's requests in turn.
template <class Pixel>
void read_all(TableJob<Pixel>& job, int worker, std::span<MotionTable> tables) {
  for (int index = 0; index < std::ssize(job.requests()); ++index) {
    job.read(worker, index, tables);
    tables = tables.subspan(job.request(index).reference_count);
  }
}

/// The kernels' twin on the CPU. `level` is a result of resolve_simd().
template <class Pixel>
std::unique_ptr<TableSearch<Pixel>> make_cpu_table_search(Simd level);

}  // namespace wavetile::hm

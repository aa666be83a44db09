#include "wtp/scheduler.hpp"

#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>

#include <atomic>
#include <latch>

#include "wtp/wavefront.hpp"

namespace wavetile::wtp {
namespace {

constexpr int kWorkers = 6;
constexpr Tile kTiles[] = {{0, 0, 5, 4}, {5, 0, 1, 4}, {0, 4, 5, 3}, {5, 4, 1, 3}};
constexpr int kColumns = 6;
constexpr int kRows = 7;

class Scheduling : public testing::TestWithParam<Schedule> {
  tbb::global_control parallelism_{tbb::global_control::max_allowed_parallelism, kWorkers};
};

TEST_P(Scheduling, CtuRunsAfterItsLeftAndAboveRightInTheTile) {
  std::vector<int> runs(std::size_t{kColumns} *
                        kRows);  // plain memory: the scheduler must order the accesses
  std::vector<int> workers = runs;
  TaskGraph graph([&](const TaskLabel& task, int worker) {
    const Tile& tile = kTiles[task.tile];
    const int here = task.y * kColumns + task.x;
    EXPECT_TRUE(task.x == tile.x || runs[here - 1] == 1);
    EXPECT_TRUE(task.y == tile.y ||
                runs[(task.y - 1) * kColumns + std::min(task.x + 1, tile.x + tile.width - 1)] == 1);
    EXPECT_TRUE(GetParam() != Schedule::row || task.x == tile.x || workers[here - 1] == worker);
    workers[here] = worker;
    return ++runs[here];
  });
  add_wavefronts(graph, 0, 0, kTiles, {true, GetParam(), TileOrder::random, 7});
  Scheduler scheduler(kWorkers, false);
  scheduler.submit(graph, 0);
  scheduler.wait(graph);
  EXPECT_EQ(runs, std::vector<int>(runs.size(), 1));
}

TEST_P(Scheduling, TilesRunAtTheSameTime) {
  std::latch all_started(std::size(kTiles));
  std::atomic<int> met = 0;
  TaskGraph graph([&](const TaskLabel& task, int /*worker*/) {
    if (task.x != kTiles[task.tile].x || task.y != kTiles[task.tile].y) return 0;
    all_started.arrive_and_wait();
    return ++met;
  });
  add_wavefronts(graph, 0, 0, kTiles, {true, GetParam()});
  Scheduler scheduler(kWorkers, false);
  scheduler.submit(graph, 0);
  scheduler.wait(graph);
  EXPECT_EQ(met, 4);
}

TEST_P(Scheduling, FailureStopsEveryWorkerWithItsMessage) {
  for (const int threads : {1, kWorkers}) {
    TaskGraph graph([](const TaskLabel& task, int /*worker*/) {
      if (task.x == 3 && task.y == 0) throw Error("CTU 3 failed");
      return 0;
    });
    add_wavefronts(graph, 0, 0, kTiles, {true, GetParam()});
    Scheduler scheduler(threads, false);
    scheduler.submit(graph, 0);
    try {
      scheduler.wait(graph);
      ADD_FAILURE() << "nothing was thrown";
    } catch (const Error& error) {
      EXPECT_STREQ(error.what(), "CTU 3 failed");
    }
  }
}

TEST_P(Scheduling, LaterGraphWaitsForEarlierOneEvenIfItIsMoreUrgent) {
  for (const int threads : {1, 2, kWorkers}) {
    std::vector<int> done(std::size_t{kColumns} * kRows);
    TaskGraph earlier(
        [&](const TaskLabel& task, int /*worker*/) { return done[task.y * kColumns + task.x] = 1; });
    const TaskGrid sweep = add_sweep(earlier, 0, 0, kColumns, kRows);
    std::atomic<int> seen = 0;
    TaskGraph later(
        [&](const TaskLabel& task, int /*worker*/) { return seen += done[task.y * kColumns + task.x]; });
    const Wavefronts fronts = add_wavefronts(later, 0, 0, kTiles, {true, GetParam()});
    for (int i = 0; i < kColumns * kRows; ++i)
      later.order(earlier, sweep.tasks[i], fronts.entrances.tasks[i]);
    Scheduler scheduler(threads, false);
    scheduler.submit(earlier, 1);
    scheduler.submit(later, 0);
    scheduler.wait(later);
    EXPECT_EQ(seen, kColumns * kRows);
  }
}

INSTANTIATE_TEST_SUITE_P(Wtp, Scheduling, testing::Values(Schedule::release, Schedule::row));

}  // namespace
}  // namespace wavetile::wtp

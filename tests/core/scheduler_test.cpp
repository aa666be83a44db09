#include "wtp/scheduler.hpp"

#include <gtest/gtest.h>
#include <oneapi/tbb/global_control.h>

#include <atomic>
#include <latch>
#include <thread>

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

TEST(Scheduler, OneWorkerRunsHurriedTasksFirstAndTheRestByPriorityAndRank) {
  std::vector<int> order;
  const auto note = [&](const TaskLabel& task, int /*worker*/) {
    order.push_back(task.x);
    return 0;
  };
  TaskGraph urgent(note);
  urgent.order(urgent.add({0, 0, 2}, 1), urgent.add({0, 0, 4}, 3));
  urgent.add({0, 0, 3}, 2);
  TaskGraph idle(note);
  idle.add({0, 0, 5}, 0);
  idle.hurry(idle.add({0, 0, 1}, 1));
  Scheduler scheduler(1, false);
  scheduler.submit(idle, 1);
  scheduler.submit(urgent, 0);
  scheduler.wait(idle);
  EXPECT_EQ(order, (std::vector{1, 2, 3, 4, 5}));
}

TEST(Scheduler, FollowersWaitForASignalWhileTheWorkerGoesOn) {
  enum : std::uint8_t { kLaunch, kOther, kFollower };
  for (const int threads : {1, 2}) {
    Scheduler scheduler(threads, false);
    std::latch other_has_run(1);
    std::thread device;
    int result = 0;
    int seen = 0;
    TaskGraph graph([&](const TaskLabel& task, int /*worker*/) {
      if (task.stage == kOther) other_has_run.count_down();
      if (task.stage == kFollower) seen = result;
      if (task.stage != kLaunch) return 0;
      device = std::thread([&] {
        other_has_run.wait();
        result = 7;
        scheduler.signal(graph, kLaunch);
      });
      return 0;
    });
    for (const int stage : {kLaunch, kOther, kFollower}) graph.add({stage}, stage);
    graph.await_signal(kLaunch);
    graph.order(kLaunch, kFollower);
    scheduler.submit(graph, 0);
    scheduler.wait(graph);
    device.join();
    EXPECT_EQ(seen, 7);
  }
}

TEST(Scheduler, NoSignalIsAwaitedOfATaskThatThrows) {
  TaskGraph graph([](const TaskLabel& /*task*/, int /*worker*/) -> int { throw Error("no launch"); });
  graph.await_signal(graph.add({}, 0));
  Scheduler scheduler(2, false);
  scheduler.submit(graph, 0);
  EXPECT_THROW(scheduler.wait(graph), Error);
}

INSTANTIATE_TEST_SUITE_P(Wtp, Scheduling, testing::Values(Schedule::release, Schedule::row));

}  // namespace
}  // namespace wavetile::wtp

// Runs task graphs on a oneTBB arena, the most urgent ready task first.
//
// A worker frees a task's followers without a lock, and goes straight on to one if nothing in the queue is
// more urgent. Only the others pass through the queue and its mutex. No task runs under that.
#pragma once

#include <cstdint>
#include <memory>

#include "wtp/task_graph.hpp"

namespace wavetile::wtp {

int available_cores();

class Scheduler {
 public:
  /// Worker 0 is the thread that calls wait(), so one thread means no other.
  Scheduler(int threads, bool keep_records);
  ~Scheduler();
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;

  /// Graphs of lower priority value go first. The graph lives until it is finished or the scheduler is gone.
  void submit(TaskGraph& graph, std::int64_t priority);
  /// Runs tasks until the graph is finished. If any task has thrown, stops all work and throws that.
  void wait(TaskGraph& graph);
  /// Drops the tasks that have not started, and waits for the rest and for their signals. From then on,
  /// wait() throws. The destructor does this too.
  void stop();
  /// From any thread: once for each task that awaits a signal, unless that task throws.
  void signal(TaskGraph& graph, TaskIndex task);
  [[nodiscard]] static bool is_finished(const TaskGraph& graph);
  /// Since the scheduler's start.
  [[nodiscard]] std::int64_t nanoseconds() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace wavetile::wtp

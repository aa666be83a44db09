// Runs task graphs on a oneTBB arena. One mutex guards all bookkeeping, and no task runs under it.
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
  /// Drops the tasks that have not started and waits for the rest.
  ~Scheduler();
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;

  /// Graphs of lower priority value go first. The graph lives until it is finished or the scheduler is gone.
  void submit(TaskGraph& graph, std::int64_t priority);
  /// Runs tasks until the graph is finished. If any task has thrown, stops all work and throws that.
  void wait(TaskGraph& graph);
  [[nodiscard]] bool is_finished(const TaskGraph& graph) const;
  /// Since the scheduler's start.
  [[nodiscard]] std::int64_t nanoseconds() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace wavetile::wtp

// The tasks that come before a picture's own graph: import, look-ahead and planning.
#pragma once

#include "encoder/base/stages.hpp"
#include "wtp/scheduler.hpp"

namespace wavetile::encoder {

/// These go before all pictures, since the next pictures wait for them.
class InputTasks {
 public:
  explicit InputTasks(wtp::Scheduler& scheduler) : scheduler_(scheduler) {}

  void start(wtp::TaskGraph& graph) { scheduler_.submit(graph, kPriority); }
  void signal(wtp::TaskGraph& graph, wtp::TaskIndex task) { scheduler_.signal(graph, task); }
  void finish(wtp::TaskGraph& graph) {
    scheduler_.wait(graph);
    encoder::take_records(graph, records_);
  }
  void run(wtp::TaskGraph& graph) {
    const std::size_t first = records_.size();
    start(graph);
    finish(graph);
    if (first < records_.size()) records_[first].submission.value().blocks = true;
  }
  /// Calls work(index) for each index below `count`, and waits.
  template <class Work>
  void run(Stage stage, int count, const Work& work) {
    wtp::TaskGraph graph([&](const wtp::TaskLabel& task, int /*worker*/) {
      work(task.y);
      return 0;
    });
    for (int i = 0; i < count; ++i) graph.add({stage, -1, -1, i}, i - count);
    run(graph);
  }

  /// Of the tasks finished since the last call.
  std::vector<TaskRecord> take_records() { return std::exchange(records_, {}); }

 private:
  static constexpr int kPriority = -1000;

  wtp::Scheduler& scheduler_;
  std::vector<TaskRecord> records_;
};

}  // namespace wavetile::encoder

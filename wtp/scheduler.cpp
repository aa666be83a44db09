#include "wtp/scheduler.hpp"

#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>
#include <oneapi/tbb/task_group.h>

#include <algorithm>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <limits>
#include <mutex>
#include <queue>
#include <stdexcept>
#include <tuple>

namespace wavetile::wtp {

int available_cores() { return tbb::info::default_concurrency(); }

struct Scheduler::State {
  using Task = TaskGraph::Task;
  using Tasks = std::vector<Task*>;
  using Follower = TaskGraph::Follower;
  using Urgency = TaskGraph::Urgency;
  using Entry = std::pair<Urgency, Task*>;
  using Lock = std::unique_lock<std::mutex>;

  static constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

  struct RunsLater {
    bool operator()(const Entry& a, const Entry& b) const { return b.first < a.first; }
  };

  State(int threads, bool records) : arena(threads, 1), keeps_records(records) {
    for (int worker = threads - 1; worker > 0; --worker) idle_workers.push_back(worker);
  }

  [[nodiscard]] std::int64_t nanoseconds() const {
    return std::chrono::nanoseconds(std::chrono::steady_clock::now() - start).count();
  }

  // The queue.

  void put(Tasks& freed) {
    for (Task* task : freed) ready.emplace(task->urgency, task);
    freed.clear();
  }

  Task* take() {
    if (is_stopped || ready.empty()) return nullptr;
    Task* task = ready.top().second;
    ready.pop();
    return task;
  }

  /// Releases the lock, and calls up workers for the tasks in the queue.
  void unlock_and_call(Lock& lock) {
    const Urgency front = ready.empty() ? Urgency{kNever, kNever} : ready.top().first;
    front_priority.store(front.priority, std::memory_order_relaxed);
    front_rank.store(front.rank, std::memory_order_relaxed);
    const bool wakes_caller = !ready.empty() && std::exchange(caller_sleeps, false);
    std::vector<int> workers;
    while (!is_stopped && !idle_workers.empty() && std::ssize(ready) > wakes_caller + workers_on_their_way) {
      workers.push_back(idle_workers.back());
      idle_workers.pop_back();
      ++workers_on_their_way;
    }
    lock.unlock();
    if (wakes_caller) changed.notify_all();
    for (const int worker : workers) arena.enqueue(called.defer([this, worker] { drain(worker); }));
  }

  void share(Tasks& freed) {
    if (freed.empty()) return;
    Lock lock(mutex);
    put(freed);
    unlock_and_call(lock);
  }

  /// The two halves may be of different moments, which at worst runs a task out of turn.
  [[nodiscard]] Urgency front() const {
    return {front_priority.load(std::memory_order_relaxed), front_rank.load(std::memory_order_relaxed)};
  }

  // Dependencies.

  static bool is_last_wait(Task& task) { return std::atomic_ref(task.waits).fetch_sub(1) == 1; }

  /// Returns false if `first` is done already.
  bool follow(Task& first, Follower& follower) {
    const std::atomic_ref list(first.followers);
    follower.next = list.load();
    while (follower.next != &done_mark) {
      if (list.compare_exchange_weak(follower.next, &follower)) return true;
    }
    return false;
  }

  /// Whatever is freed may run, finish and go at once, so nothing is read after the step that frees it.
  void finish_part(Task& task, const Task* held, Tasks& freed) {
    if (std::atomic_ref(task.parts).fetch_sub(1) > 1) return;
    bool wakes_someone = false;
    for (const Follower* entry = std::atomic_ref(task.followers).exchange(&done_mark); entry != nullptr;) {
      const auto [follower, next] = *entry;
      const bool is_reserved = follower->is_reserved;
      entry = next;
      if (!is_last_wait(*follower)) continue;
      if (is_reserved) {
        wakes_someone |= follower != held;
      } else {
        freed.push_back(follower);
      }
    }
    if (--task.graph->unfinished_ > 0 && !wakes_someone) return;
    const Lock lock(mutex);
    changed.notify_all();
  }

  // Workers.

  void count_busy(int change) {
    const Lock lock(mutex);
    busy += change;
    if (busy == 0 && is_stopped) changed.notify_all();
  }

  void run(Task& task, int worker) {
    TaskGraph& graph = *task.graph;
    const bool awaits_signal = task.parts > 1;
    if (awaits_signal) count_busy(+1);
    const std::int64_t started = keeps_records ? nanoseconds() : 0;
    std::int64_t search_ns = 0;
    try {
      search_ns = graph.work_(task.label, worker);
    } catch (...) {
      const Lock lock(mutex);
      if (!failure) failure = std::current_exception();
      is_stopped = true;
      busy -= int{awaits_signal};
      changed.notify_all();
    }
    if (!keeps_records) return;
    TaskRecord& record = graph.records_[&task - graph.tasks_.data()];
    record.worker = worker;
    record.start_ns = started;
    record.duration_ns = nanoseconds() - started;
    record.search_ns = search_ns;
  }

  Task* wait_for_held(Task& held, Tasks& freed) {
    share(freed);
    const auto can_go_on = [&] { return std::atomic_ref(held.waits).load() == 0 || is_stopped; };
    if (!can_go_on()) {
      Lock lock(mutex);
      changed.wait(lock, can_go_on);
    }
    return is_stopped ? nullptr : &held;
  }

  Task* keep_most_urgent(Tasks& freed) {
    const auto best = std::ranges::min_element(freed, std::less<>{}, &Task::urgency);
    if (best == freed.end() || front() < (*best)->urgency) return nullptr;
    Task* task = *best;
    freed.erase(best);
    share(freed);
    return task;
  }

  /// Runs `task` and what follows on from it, until the queue must be asked or `awaited` is finished.
  void run_from(Task* task, int worker, Tasks& freed, const TaskGraph* awaited = nullptr) {
    while (task != nullptr) {
      Task* held = task->held_for >= 0 ? &task->graph->tasks_[task->held_for] : nullptr;
      run(*task, worker);
      if (is_stopped) return;
      finish_part(*task, held, freed);
      if (held == nullptr && awaited != nullptr && awaited->unfinished_ == 0) return;
      task = held != nullptr ? wait_for_held(*held, freed) : keep_most_urgent(freed);
    }
  }

  void drain(int worker) {
    // oneTBB orders this after the call, but ThreadSanitizer sees only this load do so.
    static_cast<void>(workers_on_their_way.load());
    Tasks freed;
    Lock lock(mutex);
    --workers_on_their_way;
    ++busy;
    while (Task* task = take()) {
      unlock_and_call(lock);
      run_from(task, worker, freed);
      lock.lock();
      put(freed);
    }
    idle_workers.push_back(worker);
    if (--busy == 0 && is_stopped) changed.notify_all();
  }

  void label_records(TaskGraph& graph, std::int64_t priority) const {
    graph.records_.resize(graph.size());
    for (TaskIndex i = 0; i < graph.size(); ++i) {
      TaskRecord& record = graph.records_[i];
      const TaskLabel& label = graph.label(i);
      record.id = graph.first_id_ + i;
      std::tie(record.tile, record.x, record.y) = std::tie(label.tile, label.x, label.y);
    }
    for (const TaskGraph::Edge& edge : graph.edges_)
      graph.records_[edge.then].after.push_back(edge.graph->first_id_ + edge.first);
    if (graph.size() > 0) graph.records_[0].submission = {nanoseconds(), priority};
  }

  tbb::task_arena arena;
  tbb::task_group called;
  const bool keeps_records;
  const std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  std::atomic<bool> is_stopped = false;
  Follower done_mark{};  ///< stands for the followers of a task that is done
  std::int64_t next_id = 0;

  alignas(64) std::atomic<std::int64_t> front_priority = kNever;
  std::atomic<std::int64_t> front_rank = kNever;

  alignas(64) std::mutex mutex;
  std::condition_variable changed;
  std::priority_queue<Entry, std::vector<Entry>, RunsLater> ready;
  std::vector<int> idle_workers;
  std::atomic<int> workers_on_their_way = 0;
  int busy = 0;  ///< workers but the caller, and signals to come
  bool caller_sleeps = false;
  std::exception_ptr failure;
};

Scheduler::Scheduler(int threads, bool keep_records)
    : state_(std::make_unique<State>(threads, keep_records)) {}

Scheduler::~Scheduler() { stop(); }

void Scheduler::stop() {
  State::Lock lock(state_->mutex);
  state_->is_stopped = true;
  state_->changed.notify_all();
  state_->changed.wait(lock, [&] { return state_->busy == 0; });
  lock.unlock();
  if (state_->arena.is_active()) state_->arena.execute([&] { state_->called.wait(); });
  lock.lock();  // ThreadSanitizer cannot see that oneTBB has waited
}

void Scheduler::submit(TaskGraph& graph, std::int64_t priority) {
  graph.unfinished_ = graph.size();
  graph.first_id_ = std::exchange(state_->next_id, state_->next_id + graph.size());
  if (state_->keeps_records) state_->label_records(graph, priority);

  std::vector<TaskGraph::Edge> edges = std::exchange(graph.edges_, {});
  for (const TaskGraph::Edge& edge : edges) ++graph.tasks_[edge.then].waits;
  State::Tasks freed;
  for (State::Task& task : graph.tasks_) {
    task.urgency.priority = task.is_hurried ? -State::kNever : priority;
    if (task.waits == 0) freed.push_back(&task);
  }
  // Edges from other graphs come last, since each may set this one going.
  std::partition(edges.begin(), edges.end(),
                 [&](const TaskGraph::Edge& edge) { return edge.graph == &graph; });
  graph.followers_.reserve(edges.size());
  for (const TaskGraph::Edge& edge : edges) {
    State::Task& then = graph.tasks_[edge.then];
    graph.followers_.push_back({&then, nullptr});
    if (!state_->follow(edge.graph->tasks_[edge.first], graph.followers_.back()) && State::is_last_wait(then))
      freed.push_back(&then);
  }
  state_->share(freed);
}

void Scheduler::wait(TaskGraph& graph) {
  State& state = *state_;
  State::Tasks freed;
  State::Lock lock(state.mutex);
  while (graph.unfinished_ > 0 && !state.is_stopped) {
    if (State::Task* task = state.take()) {
      state.unlock_and_call(lock);
      state.run_from(task, 0, freed, &graph);
      lock.lock();
      state.put(freed);
    } else {
      state.caller_sleeps = true;
      state.changed.wait(lock);
      state.caller_sleeps = false;
    }
  }
  if (state.failure) {
    state.changed.wait(lock, [&] { return state.busy == 0; });
    std::rethrow_exception(state.failure);
  }
  if (state.is_stopped) throw std::logic_error("the workers have been stopped");
  state.unlock_and_call(lock);
}

void Scheduler::signal(TaskGraph& graph, TaskIndex task) {
  State& state = *state_;
  if (state.keeps_records) graph.records_[task].device_end_ns = state.nanoseconds();
  State::Tasks freed;
  state.finish_part(graph.tasks_[task], nullptr, freed);
  state.share(freed);
  state.count_busy(-1);
}

bool Scheduler::is_finished(const TaskGraph& graph) { return graph.unfinished_ == 0; }

std::int64_t Scheduler::nanoseconds() const { return state_->nanoseconds(); }

}  // namespace wavetile::wtp

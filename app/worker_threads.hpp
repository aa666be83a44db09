// The life of oneTBB's threads, which belong to the whole process and so not to the library.
#pragma once

#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/version.h>

#include <new>
#include <optional>

namespace wavetile::app {

/// Must outlive every encoder.
class WorkerThreads {
 public:
  /// oneTBB gives no more workers than cores unless told so. A `limit` of 0 leaves it at that.
  explicit WorkerThreads(int limit) {
    if (limit > 0) parallelism_.emplace(tbb::global_control::max_allowed_parallelism, limit);
  }

  /// Waits for the threads to end. Windows would kill them at exit wherever they are, and under Wine that
  /// can turn the exit status into a signal's.
  ~WorkerThreads() {
    parallelism_.reset();
#if TBB_INTERFACE_VERSION >= 12060  // oneTBB 2021.6
    tbb::task_scheduler_handle scheduler{tbb::attach{}};
    tbb::finalize(scheduler, std::nothrow);
#endif
  }

  WorkerThreads(const WorkerThreads&) = delete;
  WorkerThreads& operator=(const WorkerThreads&) = delete;

 private:
  std::optional<tbb::global_control> parallelism_;
};

}  // namespace wavetile::app

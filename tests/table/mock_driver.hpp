// The test program defines some OpenCL functions itself. They pass calls on to the real driver, but can count
// them, make them fail, and describe the device as another. It also defines the clock by which devices are
// judged, which moves only as the fields below say.
#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "gpu/host/opencl.hpp"
#include "hm/base/motion_table.hpp"

namespace wavetile::test {

/// One must exist during every OpenCL call. Set its fields only while no other thread makes OpenCL calls.
struct MockDriver {
  MockDriver();
  MockDriver(const MockDriver&) = delete;
  MockDriver& operator=(const MockDriver&) = delete;
  ~MockDriver();

  /// Lets the kernels run that `holds_kernels` has kept waiting.
  void release_kernels();
  /// Waits for every kernel and transfer that has been flushed, but for no callback.
  void finish_queues();
  /// Sets the costs that a real GPU's driver is assumed to have.
  void act_as_real_gpu() {
    gpu = true;
    seconds_per_pinning = 0.0002;
    callback_delay = 0.02;
  }

  bool installed = true;
  bool gpu = false;
  bool images = true;
  std::size_t local_memory = 0;  ///< each of these three limits is the real one if zero
  std::size_t device_group_limit = 0;
  std::size_t kernel_group_limit = 0;
  bool busy = false;            ///< no launch seems to end until it is waited for
  bool prompt = false;          ///< commands have ended when their flush returns
  bool holds_kernels = false;   ///< kernels wait for release_kernels(); only one thread may launch
  bool aborts_kernels = false;  ///< kernels' events report a failure
  std::string source_prefix;    ///< reaches the compiler before each program; such programs are not cached
  std::vector<std::string> refused_options;  ///< a build fails if its options contain any of these
  double seconds_per_reading = 1e-9;         ///< how far the clock moves when it is read
  double seconds_per_pinning = 0;
  double callback_delay = 0;  ///< in seconds, on this clock and on the real one

  std::atomic<int> healthy_launches = 0;  ///< these four faults begin after this many more kernels
  bool skips_kernels = false;
  std::function<void(hm::MotionTable&)> spoil;          ///< changes each table on its way to the host
  std::function<void(hm::MotionTable&)> spoil_descent;  ///< the same for those of descents alone
  double seconds_per_launch = 0;

  std::string failing;              ///< this function fails...
  std::atomic<int> calls_left = 0;  ///< ...after this many more calls

  std::atomic<int> calls = 0;  ///< the number of calls to any function here
  std::atomic<int> launches = 0;
  std::atomic<int> buffers = 0;
  std::atomic<int> pinned_buffers = 0;
  std::atomic<int> compilations = 0;
  std::atomic<int> image_copies = 0;
  std::atomic<std::size_t> last_group = 0;
  std::atomic<double> now = 0;
  std::vector<cl::UserEvent> gates;
  std::mutex mutex;  ///< guards the two lists below
  std::vector<cl::CommandQueue> queues;
  std::vector<std::thread> late_callbacks;
};

}  // namespace wavetile::test

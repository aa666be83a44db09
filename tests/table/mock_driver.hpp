// The test program defines some OpenCL functions itself. They pass calls on to the real driver, but can count
// them, make them fail, and describe the device as another.
#pragma once

#include <atomic>
#include <cstddef>
#include <string>

namespace wavetile::test {

/// One must exist during every OpenCL call. Set its fields only while no other thread makes OpenCL calls.
struct MockDriver {
  MockDriver();
  MockDriver(const MockDriver&) = delete;
  MockDriver& operator=(const MockDriver&) = delete;
  ~MockDriver();

  bool installed = true;
  bool gpu = false;
  bool images = true;
  std::size_t local_memory = 0;  ///< each of these three limits is the real one if zero
  std::size_t device_group_limit = 0;
  std::size_t kernel_group_limit = 0;
  bool busy = false;                ///< no launch seems to end until it is waited for
  bool breaks_source = false;       ///< programs reach the compiler with an error in them
  bool aborts_kernels = false;      ///< kernels' events report a failure
  bool spoils_tables = false;       ///< kernels are not run
  std::string failing;              ///< this function fails...
  std::atomic<int> calls_left = 0;  ///< ...after this many more calls

  std::atomic<int> calls = 0;  ///< of any function here
  std::atomic<int> buffers = 0;
  std::atomic<int> compilations = 0;
  std::atomic<int> image_copies = 0;
  std::atomic<std::size_t> last_group = 0;
};

}  // namespace wavetile::test

// Calls a function once, when an OpenCL command has ended.
#pragma once

#include <functional>
#include <memory>

#include "gpu/host/opencl.hpp"

namespace wavetile::gpu {

class Completion {
 public:
  Completion() = default;
  Completion(const Completion&) = delete;
  Completion& operator=(const Completion&) = delete;
  ~Completion() { wait(); }

  /// The driver's thread calls `done`; or this one, if the command has ended or `event` is null. It blocks
  /// only if the driver refuses a callback. Call it once.
  void start(cl::Event event, std::function<void()> done);
  /// Blocks until `done` has returned.
  void wait() const;

 private:
  struct Call;
  std::shared_ptr<Call> call_;  ///< shared with the driver, whose callback may be the later one
};

}  // namespace wavetile::gpu

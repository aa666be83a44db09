#include "gpu/host/completion.hpp"

#include <atomic>

namespace wavetile::gpu {

struct Completion::Call {
  void make_once() {
    if (begun.exchange(true)) return;
    done();
    done = nullptr;
    returned = true;
    returned.notify_all();
  }

  /// `owner` is a shared_ptr<Call> of the driver's own.
  static void CL_CALLBACK from_driver(cl_event /*event*/, cl_int /*status*/, void* owner) {
    const std::unique_ptr<std::shared_ptr<Call>> call(static_cast<std::shared_ptr<Call>*>(owner));
    (*call)->make_once();
  }

  std::function<void()> done;
  std::atomic<bool> begun = false;
  std::atomic<bool> returned = false;
};

void Completion::start(cl::Event event, std::function<void()> done) {
  call_ = std::make_shared<Call>();
  call_->done = std::move(done);
  call_->begun = false;  // publishes `done` in a way that ThreadSanitizer sees, unlike the driver's locks
  if (!event()) return call_->make_once();
  try {
    auto owner = std::make_unique<std::shared_ptr<Call>>(call_);
    event.setCallback(CL_COMPLETE, Call::from_driver, owner.get());
    std::ignore = owner.release();
    // Some drivers never call back for a command that had ended before.
    if (!has_ended(event)) return;
  } catch (const cl::Error&) {
    clWaitForEvents(1, &event());  // whoever reads the results learns whether the command failed
  }
  call_->make_once();
}

void Completion::wait() const {
  if (call_) call_->returned.wait(false);
}

}  // namespace wavetile::gpu

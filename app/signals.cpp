#include "app/signals.hpp"

#include "platform/platform.hpp"

namespace wavetile::app {

const Interruptions& catch_signals() {
  static Interruptions interruptions;
  platform::catch_interruptions([](int signal) {
    interruptions.last_signal = signal;
    return ++interruptions.count < 3;
  });
  return interruptions;
}

}  // namespace wavetile::app

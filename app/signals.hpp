// Ctrl-C and its kin.
#pragma once

#include <atomic>

namespace wavetile::app {

struct Interruptions {
  std::atomic<int> count{0};
  std::atomic<int> last_signal{0};
};

/// From now on SIGINT, SIGTERM and SIGHUP are counted, and only the third ends the process. A closed pipe
/// and a file size limit become write errors.
const Interruptions& catch_signals();

}  // namespace wavetile::app

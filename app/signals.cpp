#include "app/signals.hpp"

#include <csignal>

namespace wavetile::app {
namespace {

using SignalAction = struct sigaction;

// A signal handler can reach nothing but a global.
Interruptions interruptions;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

void count_signal(int number) {
  interruptions.last_signal = number;
  if (++interruptions.count < 3) return;
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

const Interruptions& catch_signals() {
  SignalAction action{};
  action.sa_handler = count_signal;
  ::sigaction(SIGINT, &action, nullptr);
  ::sigaction(SIGTERM, &action, nullptr);
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) ::sigaction(SIGHUP, &action, nullptr);  // not under nohup
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  return interruptions;
}

}  // namespace wavetile::app

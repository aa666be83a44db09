#include "app/last_resort.hpp"

#include <cstdlib>
#include <exception>

#include "app/console.hpp"

namespace wavetile::app {
namespace {

// NOLINTBEGIN(cppcoreguidelines-avoid-non-const-global-variables): the handler takes no argument.
std::mutex last_words;
OutputFiles* unfinished = nullptr;
// NOLINTEND(cppcoreguidelines-avoid-non-const-global-variables)

[[noreturn]] void give_up() {
  last_words.lock();
  if (unfinished != nullptr) unfinished->remove_temporaries();
  try {
    if (std::current_exception()) std::rethrow_exception(std::current_exception());
  } catch (const std::exception& error) {
    tell_without_memory({"a thread failed (", error.what(), "); fewer Threads need less memory"});
    std::_Exit(1);
  }
  std::abort();
}

}  // namespace

LastResort::LastResort(OutputFiles& files) {
  unfinished = &files;
  std::set_terminate(give_up);
}

LastResort::~LastResort() {
  const std::scoped_lock lock(last_words);
  unfinished = nullptr;
}

}  // namespace wavetile::app

// An exception that nothing can catch, as when a worker of oneTBB fails to start another.
#pragma once

#include "app/io/output_files.hpp"

namespace wavetile::app {

/// While this lives, such an exception gives a message, removes the unfinished files and ends with status 1.
class LastResort {
 public:
  explicit LastResort(OutputFiles& files);
  LastResort(const LastResort&) = delete;
  LastResort& operator=(const LastResort&) = delete;
  ~LastResort();
};

}  // namespace wavetile::app

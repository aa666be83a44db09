// FFmpeg's own messages, which would break into the log and the progress bar.
#pragma once

#include <cstdarg>
#include <string>

#include "app/ffmpeg/av.hpp"

namespace wavetile::app {

/// From now on nothing is printed. Failures are known by their status, or through Complaints.
void silence_ffmpeg();

/// A demuxer that meets a cut or skips damage often returns success, and only logs an error. While this
/// lives, the first such message of `speaker` on this thread goes to `first`, if that is empty. Null is any
/// speaker.
class Complaints {
 public:
  Complaints(const void* speaker, std::string& first);
  Complaints(const Complaints&) = delete;
  Complaints& operator=(const Complaints&) = delete;
  ~Complaints();

 private:
  friend void silence_ffmpeg();
  static void hear(void* speaker, int level, const char* format, std::va_list values);

  const void* speaker_;
  std::string& first_;
};

}  // namespace wavetile::app

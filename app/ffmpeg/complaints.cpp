#include "app/ffmpeg/complaints.hpp"

#include <algorithm>
#include <array>
#include <cstdio>

namespace wavetile::app {
namespace {

// FFmpeg's log callback has no argument for its caller's use.
thread_local Complaints* listener = nullptr;  // NOLINT(cppcoreguidelines-avoid-non-const-global-variables)

}  // namespace

void silence_ffmpeg() { av_log_set_callback(Complaints::hear); }

Complaints::Complaints(const void* speaker, std::string& first) : speaker_(speaker), first_(first) {
  listener = this;
}

Complaints::~Complaints() { listener = nullptr; }

void Complaints::hear(void* speaker, int level, const char* format, std::va_list values) {
  if (level > AV_LOG_ERROR || listener == nullptr || !listener->first_.empty()) return;
  if (listener->speaker_ != nullptr && speaker != listener->speaker_) return;
  std::array<char, 160> text{};
  std::vsnprintf(text.data(), text.size(), format, values);
  listener->first_.assign(text.begin(),
                          std::find_if(text.begin(), text.end(), [](char c) { return c < ' '; }));
}

}  // namespace wavetile::app

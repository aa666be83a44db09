// Any bytes are either refused with an Error, or give frames that lie wholly in memory and within their
// depth.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "app/io/planar_source.hpp"

namespace wavetile::app {
namespace {

struct Silence : Messages {
  void notice(const std::string& /*text*/) override {}
  void warning(const std::string& /*text*/) override {}
};

void check_last_samples(const Picture& picture, const VideoFormat& format) {
  for (int plane = 0; plane < 3; ++plane) {
    const PlaneSize size = format.plane(plane);
    if (size.samples() == 0) continue;
    const auto* row =
        static_cast<const std::uint8_t*>(picture.planes[plane]) + (size.height - 1) * picture.strides[plane];
    const int x = size.width - 1;
    const int sample = format.bit_depth > 8 ? row[2 * x] | row[2 * x + 1] << 8 : row[x];
    if (sample >> format.bit_depth != 0) std::abort();
  }
}

void read_all(const std::string& path) {
  const std::atomic<int> never{0};
  Silence silence;
  InputFile file(path, never);
  const std::unique_ptr<Source> source = open_y4m(file, {}, silence);
  for (Frame frame; source && source->read(frame);) {
    check_last_samples(frame.picture, source->format());
    if (!source->skip()) break;
  }
}

}  // namespace
}  // namespace wavetile::app

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const int fd = ::memfd_create("input", 0);
  if (wavetile::platform::write_all(fd, {reinterpret_cast<const char*>(data), size}) != 0) std::abort();
  try {
    wavetile::app::read_all("/proc/self/fd/" + std::to_string(fd));
  } catch (const wavetile::Error&) {  // a refusal is a right answer
  }
  ::close(fd);
  return 0;
}

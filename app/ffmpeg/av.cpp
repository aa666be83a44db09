#include "app/ffmpeg/av.hpp"

#include <fmt/core.h>

#include <array>

#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

constexpr int kBufferBytes = 1 << 16;

unsigned char* new_buffer() { return static_cast<unsigned char*>(allocated(av_malloc(kBufferBytes))); }

}  // namespace

std::string av_reason(int status) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(status, text.data(), text.size());
  return text.data();
}

template <class Action>
std::int64_t AvFile::guarded(void* opaque, Action action) {
  AvFile& self = *static_cast<AvFile*>(opaque);
  try {
    return action(self);
  } catch (...) {
    self.failure_ = std::current_exception();
    return AVERROR(EIO);
  }
}

AvFile::AvFile(InputFile& file) : input_(&file) {
  const auto read = [](void* opaque, std::uint8_t* buffer, int size) {
    return static_cast<int>(guarded(opaque, [&](AvFile& self) {
      const auto count = static_cast<int>(self.input_->read(buffer, size));
      return count > 0 ? count : AVERROR_EOF;
    }));
  };
  const auto seek = [](void* opaque, std::int64_t offset, int whence) {
    return guarded(opaque, [&](AvFile& self) -> std::int64_t {
      const std::int64_t size = self.input_->size().value_or(0);
      if (whence == AVSEEK_SIZE) return size;
      if (whence != SEEK_SET || offset < 0 || offset > size) return AVERROR(EINVAL);
      self.input_->seek(offset);
      return offset;
    });
  };
  context_ = own(
      avio_alloc_context(new_buffer(), kBufferBytes, 0, this, read, nullptr, file.size() ? +seek : nullptr));
}

AvFile::AvFile(OutputFile& file) : output_(&file) {
  const auto write = [](void* opaque, auto* buffer, int size) {
    return static_cast<int>(guarded(opaque, [&](AvFile& self) {
      self.output_->write(buffer, size);
      return size;
    }));
  };
  const auto seek = [](void* opaque, std::int64_t offset, int whence) {
    return guarded(opaque, [&](AvFile& self) -> std::int64_t {
      return whence == AVSEEK_SIZE ? AVERROR(ENOSYS) : self.output_->seek(offset, whence);
    });
  };
  context_ = own(avio_alloc_context(new_buffer(), kBufferBytes, 1, this, nullptr, write,
                                    file.seekable() ? +seek : nullptr));
}

void AvFile::rethrow() const {
  if (failure_) std::rethrow_exception(failure_);
}

void AvFile::check(int status, const char* action) const {
  rethrow();
  if (status >= 0) return;
  throw Error(fmt::format("cannot {} {}: {}", action, input_ != nullptr ? input_->name() : output_->name(),
                          av_reason(status)));
}

}  // namespace wavetile::app

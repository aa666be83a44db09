// FFmpeg's C objects as C++ ones.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/display.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswscale/swscale.h>
}

#include <exception>
#include <memory>
#include <new>
#include <string>

#include "app/io/files.hpp"

namespace wavetile::app {

struct AvDeleter {
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(SwsContext* scaler) const { sws_freeContext(scaler); }
  void operator()(AVFormatContext* format) const {
    if (format->iformat != nullptr) {
      avformat_close_input(&format);
    } else {
      avformat_free_context(format);
    }
  }
  void operator()(AVIOContext* io) const {
    av_freep(static_cast<void*>(&io->buffer));
    avio_context_free(&io);
  }
};

template <class T>
using AvPointer = std::unique_ptr<T, AvDeleter>;

template <class T>
T* allocated(T* pointer) {
  if (pointer == nullptr) throw std::bad_alloc();
  return pointer;
}

template <class T>
AvPointer<T> own(T* pointer) {
  return AvPointer<T>(allocated(pointer));
}

std::string av_reason(int status);

/// Lets FFmpeg use one of the program's files, so that it never interprets a name as a protocol.
class AvFile {
 public:
  explicit AvFile(InputFile& file);
  explicit AvFile(OutputFile& file);
  AvFile(const AvFile&) = delete;
  AvFile& operator=(const AvFile&) = delete;

  [[nodiscard]] AVIOContext* context() const { return context_.get(); }
  /// Throws what the file threw inside a callback, if anything.
  void rethrow() const;
  /// As rethrow(); then throws Error, with `action` and the file's name, if `status` is a failure.
  void check(int status, const char* action) const;

 private:
  /// Exceptions must not unwind through FFmpeg's C frames.
  template <class Action>
  static std::int64_t guarded(void* opaque, Action action);

  InputFile* input_ = nullptr;
  OutputFile* output_ = nullptr;
  AvPointer<AVIOContext> context_;
  std::exception_ptr failure_;
};

}  // namespace wavetile::app

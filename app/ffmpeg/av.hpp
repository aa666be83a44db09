// FFmpeg's C objects as C++ ones.
#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavcodec/bsf.h>
#include <libavformat/avformat.h>
#include <libavutil/audio_fifo.h>
#include <libavutil/display.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswresample/swresample.h>
#include <libswscale/swscale.h>
}

#include <array>
#include <exception>
#include <map>
#include <memory>
#include <new>
#include <span>
#include <string>

#include "app/ffmpeg/iso_pcm.hpp"
#include "app/io/files.hpp"

namespace wavetile::app {

struct AvDeleter {
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
  void operator()(AVCodecParameters* parameters) const { avcodec_parameters_free(&parameters); }
  void operator()(AVBSFContext* filter) const { av_bsf_free(&filter); }
  void operator()(AVAudioFifo* fifo) const { av_audio_fifo_free(fifo); }
  void operator()(SwrContext* resampler) const { swr_free(&resampler); }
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

/// For calls that can only run out of memory.
inline void check_memory(int status) {
  if (status < 0) throw std::bad_alloc();
}

inline std::string av_reason(int status) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(status, text.data(), text.size());
  return text.data();
}

/// The unit of the times that tracks share.
inline constexpr AVRational kMicroseconds{1, AV_TIME_BASE};
inline constexpr std::int64_t kSecond = AV_TIME_BASE;

/// Clamped, so that sums of a few such times cannot overflow whatever a file holds.
std::int64_t microseconds(std::int64_t ticks, AVRational time_base);
inline std::int64_t ticks(std::int64_t time, AVRational time_base) {
  return av_rescale_q(time, kMicroseconds, time_base);
}
/// Adds to those of the packet's timestamps that it has.
void shift(AVPacket& packet, std::int64_t ticks);

inline std::span<AVStream*> streams_of(const AVFormatContext& container) {
  return {container.streams, container.nb_streams};
}

/// For writing, with no random identifiers: equal streams give equal files.
AvPointer<AVFormatContext> new_container(const char* muxer);

AvPointer<AVCodecParameters> copy_of(const AVCodecParameters& parameters);
/// Shares the payload.
inline AvPointer<AVPacket> copy_of(const AVPacket& packet) { return own(av_packet_clone(&packet)); }
/// `bytes` must be free of an earlier value, and gets the padding that FFmpeg reads into.
void set_padded(std::uint8_t*& bytes, int& size, std::span<const std::uint8_t> value);

/// Null if there is no decoder, or it refuses the parameters.
AvPointer<AVCodecContext> try_decoder(const AVCodecParameters& parameters, AVRational time_base);

using Tags = std::map<std::string, std::string>;
Tags tags_of(const AVDictionary* dictionary);
void add_tags(AVDictionary*& dictionary, const Tags& tags);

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
  Patches patches_;
  OutputFile* output_ = nullptr;
  AvPointer<AVIOContext> context_;
  std::exception_ptr failure_;
};

}  // namespace wavetile::app

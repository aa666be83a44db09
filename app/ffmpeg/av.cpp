#include "app/ffmpeg/av.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "wavetile/config.hpp"

namespace wavetile::app {
namespace {

constexpr int kBufferBytes = 1 << 16;

unsigned char* new_buffer() { return static_cast<unsigned char*>(allocated(av_malloc(kBufferBytes))); }

}  // namespace

std::int64_t microseconds(std::int64_t ticks, AVRational time_base) {
  constexpr std::int64_t kFarthest = std::int64_t{1} << 52;  // 142 years
  return std::clamp(av_rescale_q(ticks, time_base, kMicroseconds), -kFarthest, kFarthest);
}

void shift(AVPacket& packet, std::int64_t ticks) {
  if (packet.pts != AV_NOPTS_VALUE) packet.pts = av_sat_add64(packet.pts, ticks);
  if (packet.dts != AV_NOPTS_VALUE) packet.dts = av_sat_add64(packet.dts, ticks);
}

AvPointer<AVFormatContext> new_container(const char* muxer) {
  AVFormatContext* container = nullptr;
  if (avformat_alloc_output_context2(&container, nullptr, muxer, nullptr) < 0)
    throw Error(fmt::format("this build of FFmpeg cannot write {}", muxer));
  container->flags |= AVFMT_FLAG_BITEXACT;
  return own(container);
}

AvPointer<AVCodecParameters> copy_of(const AVCodecParameters& parameters) {
  AvPointer<AVCodecParameters> copy = own(avcodec_parameters_alloc());
  check_memory(avcodec_parameters_copy(copy.get(), &parameters));
  return copy;
}

void set_padded(std::uint8_t*& bytes, int& size, std::span<const std::uint8_t> value) {
  bytes = static_cast<std::uint8_t*>(allocated(av_mallocz(value.size() + AV_INPUT_BUFFER_PADDING_SIZE)));
  size = static_cast<int>(value.size());
  std::copy(value.begin(), value.end(), bytes);
}

AvPointer<AVCodecContext> try_decoder(const AVCodecParameters& parameters, AVRational time_base) {
  const AVCodec* codec = avcodec_find_decoder(parameters.codec_id);
  if (codec == nullptr) return nullptr;
  AvPointer<AVCodecContext> decoder = own(avcodec_alloc_context3(codec));
  check_memory(avcodec_parameters_to_context(decoder.get(), &parameters));
  decoder->pkt_timebase = time_base;
  return avcodec_open2(decoder.get(), codec, nullptr) >= 0 ? std::move(decoder) : nullptr;
}

Tags tags_of(const AVDictionary* dictionary) {
  Tags tags;
  const AVDictionaryEntry* entry = nullptr;
  while ((entry = av_dict_get(dictionary, "", entry, AV_DICT_IGNORE_SUFFIX)) != nullptr) {
    tags[entry->key] = entry->value;
  }
  return tags;
}

void add_tags(AVDictionary*& dictionary, const Tags& tags) {
  for (const auto& [key, value] : tags) check_memory(av_dict_set(&dictionary, key.c_str(), value.c_str(), 0));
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
  if (avformat_version() < AV_VERSION_INT(60, 16, 0) && file.position() == 0)
    patches_ = quicktime_pcm_patches(file);
  const auto read = [](void* opaque, std::uint8_t* buffer, int size) {
    return static_cast<int>(guarded(opaque, [&](AvFile& self) {
      const std::int64_t start = self.input_->position();
      const auto count = static_cast<int>(self.input_->read_some(buffer, size));
      for (auto patch = self.patches_.lower_bound(start); patch != self.patches_.lower_bound(start + count);
           ++patch)
        buffer[patch->first - start] = patch->second;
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

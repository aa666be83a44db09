#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <deque>
#include <new>
#include <utility>

#include "wavetile/encoder.hpp"
#include "wavetile/options.hpp"
#include "wavetile/wavetile.h"

namespace {

/// Of fixed size, so that reporting a failure cannot itself fail.
using ErrorText = std::array<char, 2048>;

constexpr const char* kNullHandle = "the handle is NULL";

/// Runs `action`, and turns whatever it throws into the handle's error.
template <class Handle, class Action>
wavetile_status guarded(Handle* handle, Action action) noexcept {
  if (handle == nullptr) return WAVETILE_ERROR;
  const auto fail = [&text = handle->error](const char* message) {
    std::strncpy(text.data(), message, text.size() - 1);
    return WAVETILE_ERROR;
  };
  try {
    return action();
  } catch (const std::bad_alloc&) {
    return fail("out of memory");
  } catch (const std::exception& error) {
    return fail(error.what());
  } catch (...) {
    return fail("unknown failure");
  }
}

template <class T>
T* required(T* argument, const char* name) {
  if (argument == nullptr) throw wavetile::Error(std::string(name) + " is NULL");
  return argument;
}

std::size_t blocks_of(const wavetile::Config& config) {
  return static_cast<std::size_t>((config.width + 15) / 16) * ((config.height + 15) / 16);
}

void check_qp_offsets(const float* offsets, std::size_t count, std::size_t blocks) {
  if (count != blocks) {
    throw wavetile::Error("qp_offsets has " + std::to_string(count) + " values, but the picture has " +
                          std::to_string(blocks) + " blocks of 16x16");
  }
  if (!std::all_of(offsets, offsets + count, [](float offset) { return std::isfinite(offset); }))
    throw wavetile::Error("qp_offsets has a value that is not finite");
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): the C header names these.
struct wavetile_options {
  wavetile::Options options;
  wavetile::Rational time_base{0, 1};
  double duration = 0;
  ErrorText error{};
};

struct wavetile_encoder {
  explicit wavetile_encoder(const wavetile::Settings& settings)
      : encoder(settings.config),
        notices(settings.notices.begin(), settings.notices.end()),
        planes(settings.config.input_chroma_format == wavetile::ChromaFormat::yuv400 ? 1 : 3),
        blocks(blocks_of(settings.config)) {}

  wavetile::Encoder encoder;
  bool flushed = false;
  std::vector<wavetile::Message> messages;  ///< for the next picture
  wavetile::Packet packet;                  ///< owns the data last handed out
  std::deque<std::string> notices;
  std::string notice;  ///< the one last handed out
  int planes;
  std::size_t blocks;  ///< of a map of QP offsets
  ErrorText error{};
};
// NOLINTEND(readability-identifier-naming)

const char* wavetile_version() { return wavetile::version(); }

wavetile_options* wavetile_options_new() { return new (std::nothrow) wavetile_options; }

void wavetile_options_free(wavetile_options* options) { delete options; }

wavetile_status wavetile_options_set(wavetile_options* options, const char* key, const char* value) {
  return guarded(options, [&] {
    options->options.set(required(key, "key"), required(value, "value"));
    return WAVETILE_OK;
  });
}

wavetile_status wavetile_options_load(wavetile_options* options, const char* path) {
  return wavetile_options_set(options, "ConfigFile", path);
}

wavetile_status wavetile_options_set_time_base(wavetile_options* options, int num, int den) {
  return guarded(options, [&] {
    if (num <= 0 || den <= 0) throw wavetile::Error("both terms of the time base must be above 0");
    options->time_base = {num, den};
    return WAVETILE_OK;
  });
}

wavetile_status wavetile_options_set_duration(wavetile_options* options, double seconds) {
  return guarded(options, [&] {
    if (!std::isfinite(seconds) || seconds < 0)
      throw wavetile::Error("the duration must be 0 or more seconds");
    options->duration = seconds;
    return WAVETILE_OK;
  });
}

const char* wavetile_options_error(const wavetile_options* options) {
  return options != nullptr ? options->error.data() : kNullHandle;
}

wavetile_encoder* wavetile_encoder_open(wavetile_options* options) {
  wavetile_encoder* encoder = nullptr;
  guarded(options, [&] {
    wavetile::Settings settings = options->options.resolve();
    settings.config.time_base = options->time_base;
    settings.config.duration = options->duration;
    encoder = new wavetile_encoder(settings);
    return WAVETILE_OK;
  });
  return encoder;
}

void wavetile_encoder_close(wavetile_encoder* encoder) { delete encoder; }

wavetile_status wavetile_encoder_info(wavetile_encoder* encoder, wavetile_stream_info* info) {
  return guarded(encoder, [&] {
    const wavetile::StreamInfo& stream = encoder->encoder.info();
    *required(info, "info") = {stream.parameter_sets.data(), stream.parameter_sets.size(), stream.bit_depth,
                               stream.level_idc, stream.reorder_depth};
    return WAVETILE_OK;
  });
}

wavetile_status wavetile_encoder_send(wavetile_encoder* encoder, const wavetile_picture* picture) {
  return wavetile_encoder_send_with(encoder, picture, 0, nullptr, 0);
}

wavetile_status wavetile_encoder_send_with(wavetile_encoder* encoder, const wavetile_picture* picture,
                                           int64_t duration, const float* qp_offsets, size_t count) {
  return guarded(encoder, [&] {
    if (duration < 0) throw wavetile::Error("the picture's duration is negative");
    if (qp_offsets != nullptr) check_qp_offsets(qp_offsets, count, encoder->blocks);
    wavetile::Picture copy;
    copy.duration = duration;
    copy.qp_offsets = qp_offsets;
    copy.pts = required(picture, "picture")->pts;
    for (int plane = 0; plane < 3; ++plane) {
      copy.planes[plane] = plane < encoder->planes ? required(picture->planes[plane], "a plane") : nullptr;
      copy.strides[plane] = picture->strides[plane];
    }
    copy.messages = std::exchange(encoder->messages, {});
    encoder->encoder.send(copy);
    return WAVETILE_OK;
  });
}

wavetile_status wavetile_encoder_attach(wavetile_encoder* encoder, int type, const uint8_t* payload,
                                        size_t size) {
  static_assert(WAVETILE_DOLBY_VISION_RPU == wavetile::Message::kDolbyVisionRpu);
  return guarded(encoder, [&] {
    const std::uint8_t* first = required(payload, "payload");
    encoder->messages.push_back({type, {first, first + size}});
    return WAVETILE_OK;
  });
}

wavetile_status wavetile_encoder_force_keyframe(wavetile_encoder* encoder) {
  return guarded(encoder, [&] {
    encoder->encoder.force_keyframe();
    return WAVETILE_OK;
  });
}

wavetile_status wavetile_encoder_set_bitrate(wavetile_encoder* encoder, int64_t target, int64_t max) {
  return guarded(encoder, [&] {
    encoder->encoder.set_bitrate(target, max);
    return WAVETILE_OK;
  });
}

wavetile_status wavetile_encoder_report_loss(wavetile_encoder* encoder, int64_t frame) {
  return guarded(encoder, [&] {
    encoder->encoder.report_loss(frame);
    return WAVETILE_OK;
  });
}

int wavetile_encoder_latency(const wavetile_encoder* encoder) {
  return encoder != nullptr ? encoder->encoder.info().latency : -1;
}

wavetile_status wavetile_encoder_flush(wavetile_encoder* encoder) {
  return guarded(encoder, [&] {
    encoder->encoder.flush();
    encoder->flushed = true;
    return WAVETILE_OK;
  });
}

wavetile_status wavetile_encoder_receive(wavetile_encoder* encoder, wavetile_packet* packet) {
  return guarded(encoder, [&] {
    wavetile_packet& out = *required(packet, "packet");
    std::optional<wavetile::Packet> next = encoder->encoder.receive();
    if (!next) return encoder->flushed ? WAVETILE_END : WAVETILE_AGAIN;
    const wavetile::Packet& kept = encoder->packet = std::move(*next);
    out = {.data = kept.data.data(),
           .size = kept.data.size(),
           .pts = kept.pts,
           .frame = kept.frame,
           .coding_index = kept.coding_index,
           .keyframe = kept.keyframe ? 1 : 0,
           .type = "BPI"[static_cast<int>(kept.type)],
           .qp = kept.qp,
           .psnr = {kept.psnr[0], kept.psnr[1], kept.psnr[2]},
           .ssim = {kept.ssim[0], kept.ssim[1], kept.ssim[2]}};
    return WAVETILE_OK;
  });
}

const char* wavetile_encoder_next_notice(wavetile_encoder* encoder) {
  const wavetile_status status = guarded(encoder, [&] {
    for (std::string& notice : encoder->encoder.take_notices()) encoder->notices.push_back(std::move(notice));
    if (encoder->notices.empty()) return WAVETILE_AGAIN;
    encoder->notice = std::move(encoder->notices.front());
    encoder->notices.pop_front();
    return WAVETILE_OK;
  });
  return status == WAVETILE_OK ? encoder->notice.c_str() : nullptr;
}

const char* wavetile_encoder_error(const wavetile_encoder* encoder) {
  return encoder != nullptr ? encoder->error.data() : kNullHandle;
}

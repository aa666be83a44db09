/* The C interface. Settings go by name, with the keys of docs/options.md.
 *
 *   wavetile_options* options = wavetile_options_new();
 *   wavetile_options_set(options, "SourceWidth", "1280");
 *   wavetile_options_set(options, "SourceHeight", "720");
 *   wavetile_encoder* encoder = wavetile_encoder_open(options);
 *   if (!encoder) fail(wavetile_options_error(options));
 *   wavetile_options_free(options);
 *   while (read(&picture)) {
 *     wavetile_encoder_send(encoder, &picture);
 *     while (wavetile_encoder_receive(encoder, &packet) == WAVETILE_OK) write(packet.data, packet.size);
 *   }
 *   wavetile_encoder_flush(encoder);
 *   while (wavetile_encoder_receive(encoder, &packet) == WAVETILE_OK) write(packet.data, packet.size);
 *   wavetile_encoder_close(encoder);
 *
 * Use each object from one thread at a time. No function prints, exits or throws. */
#ifndef WAVETILE_WAVETILE_H
#define WAVETILE_WAVETILE_H

/* NOLINTBEGIN(modernize-*, readability-identifier-naming): this is C. */
#include <stddef.h>
#include <stdint.h>

#include "wavetile/export.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum wavetile_status {
  WAVETILE_OK = 0,
  WAVETILE_AGAIN = 1, /* no packet yet: send another picture, or flush */
  WAVETILE_END = 2,   /* the stream is complete */
  WAVETILE_ERROR = -1 /* the object's _error function names the cause */
} wavetile_status;

enum { WAVETILE_DOLBY_VISION_RPU = -1 };

typedef struct wavetile_options wavetile_options;
typedef struct wavetile_encoder wavetile_encoder;

/* Of InputChromaFormat, by default 4:2:0; one byte a sample at an InputBitDepth of 8, a uint16_t above.
 * 4:0:0 has only the first plane, and RGB comes as G, B and R. */
typedef struct wavetile_picture {
  const void* planes[3];
  ptrdiff_t strides[3]; /* bytes */
  int64_t pts;          /* in the time base, or else any unit; comes back in the packet */
} wavetile_picture;

typedef struct wavetile_packet {
  const uint8_t* data; /* an Annex B access unit; valid until the next receive, or close */
  size_t size;
  int64_t pts;
  int64_t frame;        /* position in display order */
  int64_t coding_index; /* position in coding order */
  int keyframe;         /* 1 for an IDR or CRA picture */
  char type;            /* 'I', 'P' or 'B' */
  int qp;
  double psnr[3]; /* dB */
  double ssim[3]; /* with SSIM=1 */
} wavetile_packet;

typedef struct wavetile_stream_info {
  const uint8_t* parameter_sets; /* VPS, SPS and PPS in Annex B form; valid until close */
  size_t parameter_sets_size;
  int bit_depth;
  int level_idc;     /* the level, times 30 */
  int reorder_depth; /* the most by which a packet's coding_index exceeds its frame */
} wavetile_stream_info;

/* "major.minor.patch" */
WAVETILE_API const char* wavetile_version(void);

/* NULL if memory runs out. */
WAVETILE_API wavetile_options* wavetile_options_new(void);
/* Takes NULL too. */
WAVETILE_API void wavetile_options_free(wavetile_options* options);
/* Fails for an unknown key. Values are checked by wavetile_encoder_open. Both strings are copied. */
WAVETILE_API wavetile_status wavetile_options_set(wavetile_options* options, const char* key,
                                                  const char* value);
/* Reads a cfg file. From then on, keys that are not given have HM's defaults. */
WAVETILE_API wavetile_status wavetile_options_load(wavetile_options* options, const char* path);
/* Says that pts and durations count units of num / den seconds. Bitrates and caps then follow the pictures'
 * times. Without it, every picture lasts 1 / FrameRate. Fails unless both terms are above 0. */
WAVETILE_API wavetile_status wavetile_options_set_time_base(wavetile_options* options, int num, int den);
/* Says how long the video will be, so that rate control meets its target by then. 0 is unknown. */
WAVETILE_API wavetile_status wavetile_options_set_duration(wavetile_options* options, double seconds);
/* The last failure of a call that was given `options`, or "". Valid until the next such call. */
WAVETILE_API const char* wavetile_options_error(const wavetile_options* options);

/* NULL on failure, with the cause in wavetile_options_error. Keeps no reference to `options`. */
WAVETILE_API wavetile_encoder* wavetile_encoder_open(wavetile_options* options);
/* Abandons unfinished pictures. Takes NULL too. */
WAVETILE_API void wavetile_encoder_close(wavetile_encoder* encoder);
WAVETILE_API wavetile_status wavetile_encoder_info(wavetile_encoder* encoder, wavetile_stream_info* info);
/* Copies the picture. Blocks while the pipeline is full. */
WAVETILE_API wavetile_status wavetile_encoder_send(wavetile_encoder* encoder,
                                                   const wavetile_picture* picture);
/* As wavetile_encoder_send, with more about the picture. `duration` is in the unit of pts, or 0 if unknown;
 * it counts only until the next pts tells better. `qp_offsets` is NULL, or `count` values to add to the QP:
 * one for each 16x16 block in raster order, so ceil(width / 16) * ceil(height / 16). They are copied. Fails,
 * and changes nothing, for a negative duration, another count, or a value that is not finite. */
WAVETILE_API wavetile_status wavetile_encoder_send_with(wavetile_encoder* encoder,
                                                        const wavetile_picture* picture, int64_t duration,
                                                        const float* qp_offsets, size_t count);
/* Attaches a message to the next picture that is sent. `type` is the payloadType of a prefix SEI message,
 * such as 4 for HDR10+ and captions, or WAVETILE_DOLBY_VISION_RPU, which needs DolbyVision=1. The payload has
 * no emulation prevention, and is copied. If the message is of no use, that send fails and drops it. */
WAVETILE_API wavetile_status wavetile_encoder_attach(wavetile_encoder* encoder, int type,
                                                     const uint8_t* payload, size_t size);
/* Makes the next picture that is sent an IDR picture. */
WAVETILE_API wavetile_status wavetile_encoder_force_keyframe(wavetile_encoder* encoder);
/* Changes TargetBitrate and MaxBitrate, in bit/s, from the next picture that is sent. Zero keeps a value.
 * Fails, and changes nothing, if the encoder was opened without that key or the level forbids it. */
WAVETILE_API wavetile_status wavetile_encoder_set_bitrate(wavetile_encoder* encoder, int64_t target,
                                                          int64_t max);
/* Says that the decoder has lost the packet with this `frame`, and perhaps any after it. From the next
 * picture that is sent, nothing predicts from those. Fails, and changes nothing, without ZeroLatency=1. */
WAVETILE_API wavetile_status wavetile_encoder_report_loss(wavetile_encoder* encoder, int64_t frame);
/* The most pictures that can have been sent and not yet received; -1 for NULL. */
WAVETILE_API int wavetile_encoder_latency(const wavetile_encoder* encoder);
/* Declares the end of the input. */
WAVETILE_API wavetile_status wavetile_encoder_flush(wavetile_encoder* encoder);
/* Fills `packet` only when it returns WAVETILE_OK. */
WAVETILE_API wavetile_status wavetile_encoder_receive(wavetile_encoder* encoder, wavetile_packet* packet);
/* The next thing that the user should be told, or NULL. Valid until this is called again, or close. */
WAVETILE_API const char* wavetile_encoder_next_notice(wavetile_encoder* encoder);
/* The last failure, or "". Valid until the next call with `encoder`. */
WAVETILE_API const char* wavetile_encoder_error(const wavetile_encoder* encoder);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*, readability-identifier-naming) */

#endif

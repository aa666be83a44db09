/* What the files of the encoder libwavetile share.
 * SPDX-License-Identifier: BSD-3-Clause */

#ifndef AVCODEC_LIBWAVETILE_H
#define AVCODEC_LIBWAVETILE_H

#include <wavetile/wavetile.h>

#include "avcodec.h"
#include "libavutil/fifo.h"
#include "version.h"

/* What this FFmpeg can read or write for us. */
#define WAVETILE_HAS_AMBIENT_LIGHT (LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(58, 2, 100))  /* 6.0 */
#define WAVETILE_HAS_HDR10_PLUS (LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(58, 29, 100))    /* 6.1 */
#define WAVETILE_HAS_DOLBY_VISION (LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 19, 100)) /* 7.1 */

#if WAVETILE_HAS_DOLBY_VISION
#include "dovi_rpu.h"
#endif

typedef struct Timing {
  int64_t pts;
  int64_t duration;
} Timing;

typedef struct WavetileContext {
  const AVClass* class;
  char* preset;
  char* tune;
  char* profile;
  char* level;
  float crf;
  int qp;
  int forced_idr;
  int a53_cc;
  int udu_sei;
  int hdr10_plus;
  int dolby_vision; /* -1 is automatic */
  AVDictionary* params;

  wavetile_encoder* encoder;
  int reorder_depth;
  int64_t bit_rate; /* those that the encoder was last told */
  int64_t max_rate;
  AVFrame* frame;
  int64_t frames_sent;
  Timing last;       /* of the last frame, as it came */
  int64_t last_time; /* its pts, as the encoder was told */
  float* qp_offsets;
  AVFifo* timings; /* in display order, from the frame that gives the next packet its dts */
  uint64_t warned; /* a bit for each AVFrameSideDataType that the user knows to be left out */
#if WAVETILE_HAS_DOLBY_VISION
  DOVIContext dovi;
#endif
} WavetileContext;

static inline AVRational frame_rate(const AVCodecContext* avctx) {
  const int known = avctx->framerate.num > 0 && avctx->framerate.den > 0;
  return known ? avctx->framerate : av_inv_q(avctx->time_base);
}

/* libwavetile_keys.c */

/* Refuses or names whatever the encoder would pass over in silence. */
int ff_wavetile_check_options(AVCodecContext* avctx);
/* Replaces the encoder, if there is one. `first_frame` may be NULL. */
int ff_wavetile_open(AVCodecContext* avctx, const AVFrame* first_frame);
/* Whether the frame has HDR metadata that only ff_wavetile_open() can pass on. */
int ff_wavetile_has_static_hdr(const AVFrame* frame);
/* -b:v, or 0 if a constant quality overrides it. */
int64_t ff_wavetile_target_bitrate(const AVCodecContext* avctx);
/* Whether a MaxBitrate is set. */
int ff_wavetile_has_cap(const AVCodecContext* avctx);

/* libwavetile_side_data.c */

/* Decides whether the stream has Dolby Vision, and tells the muxer. Call it before ff_wavetile_open(). */
int ff_wavetile_configure_dolby_vision(AVCodecContext* avctx);
int ff_wavetile_has_dolby_vision(const AVCodecContext* avctx);
/* Attaches the frame's captions and other metadata to the next picture, and warns of what is left out. */
int ff_wavetile_attach_messages(AVCodecContext* avctx, const AVFrame* frame);
/* Turns the frame's regions of interest into qp_offsets. Returns their count, which may be 0, or an error. */
int ff_wavetile_map_regions(AVCodecContext* avctx, const AVFrame* frame);

#endif

/* What a single frame brings beside its samples: captions, dynamic HDR metadata and regions of interest.
 * SPDX-License-Identifier: BSD-3-Clause */

#include <string.h>

#include "atsc_a53.h"
#include "libavutil/hdr_dynamic_metadata.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"
#include "libwavetile.h"

#define SEI_REGISTERED_USER_DATA 4 /* payloadType, D.2.1 */
#define SEI_UNREGISTERED_USER_DATA 5
#define UUID_BYTES 16              /* with which unregistered user data starts */
#define MAX_CAPTION_BYTES (31 * 3) /* in one message, whose count of triplets has five bits */
#define QP_BLOCK 16                /* the side of the blocks that have a QP offset each */

/* Warns, once for each type, if the frame has such side data. */
static void leave_out(AVCodecContext* avctx, const AVFrame* frame, enum AVFrameSideDataType type,
                      const char* what) {
  WavetileContext* context = avctx->priv_data;
  const uint64_t bit = UINT64_C(1) << type;
  if (context->warned & bit || !av_frame_get_side_data(frame, type)) return;
  context->warned |= bit;
  av_log(avctx, AV_LOG_WARNING, "left out: %s\n", what);
}

static int attach(AVCodecContext* avctx, int type, const uint8_t* payload, size_t size) {
  WavetileContext* context = avctx->priv_data;
  if (wavetile_encoder_attach(context->encoder, type, payload, size) == WAVETILE_OK) return 0;
  av_log(avctx, AV_LOG_ERROR, "%s\n", wavetile_encoder_error(context->encoder));
  return AVERROR_EXTERNAL;
}

/* For FFmpeg's writers that leave out a message's first bytes. Frees `body`. */
av_unused static int attach_with_prefix(AVCodecContext* avctx, int type, const uint8_t* prefix,
                                        size_t prefix_size, uint8_t* body, size_t body_size) {
  uint8_t* payload = av_malloc(prefix_size + body_size);
  int result = AVERROR(ENOMEM);
  if (payload) {
    memcpy(payload, prefix, prefix_size);
    memcpy(payload + prefix_size, body, body_size);
    result = attach(avctx, type, payload, prefix_size + body_size);
  }
  av_free(payload);
  av_free(body);
  return result;
}

/* ff_alloc_a53_sei() takes a frame and overflows the count if that has too many triplets, so each part gets
 * a frame of its own. */
static int attach_caption_part(AVCodecContext* avctx, const uint8_t* triplets, size_t size) {
  AVFrame* carrier = av_frame_alloc();
  AVFrameSideData* part = carrier ? av_frame_new_side_data(carrier, AV_FRAME_DATA_A53_CC, size) : NULL;
  void* payload = NULL;
  size_t payload_size;
  int result = AVERROR(ENOMEM);
  if (part) {
    memcpy(part->data, triplets, size);
    result = ff_alloc_a53_sei(carrier, 0, &payload, &payload_size);
  }
  if (result >= 0) result = attach(avctx, SEI_REGISTERED_USER_DATA, payload, payload_size);
  av_free(payload);
  av_frame_free(&carrier);
  return result;
}

static int attach_captions(AVCodecContext* avctx, const AVFrame* frame) {
  const AVFrameSideData* captions = av_frame_get_side_data(frame, AV_FRAME_DATA_A53_CC);
  const size_t size = captions ? captions->size / 3 * 3 : 0;
  int result = 0;
  for (size_t at = 0; at < size && result >= 0; at += MAX_CAPTION_BYTES)
    result = attach_caption_part(avctx, captions->data + at, FFMIN(size - at, MAX_CAPTION_BYTES));
  return result;
}

static int attach_user_data(AVCodecContext* avctx, const AVFrame* frame) {
  int result = 0;
  for (int i = 0; i < frame->nb_side_data && result >= 0; ++i) {
    const AVFrameSideData* data = frame->side_data[i];
    if (data->type == AV_FRAME_DATA_SEI_UNREGISTERED && data->size >= UUID_BYTES)
      result = attach(avctx, SEI_UNREGISTERED_USER_DATA, data->data, data->size);
  }
  return result;
}

#if WAVETILE_HAS_HDR10_PLUS
static int attach_hdr10_plus(AVCodecContext* avctx, const AVFrame* frame) {
  /* ITU-T T.35's codes for the country and the provider, and application 4 of SMPTE ST 2094. */
  static const uint8_t kPrefix[] = {0xb5, 0x00, 0x3c, 0x00, 0x01, 0x04};
  const AVFrameSideData* metadata = av_frame_get_side_data(frame, AV_FRAME_DATA_DYNAMIC_HDR_PLUS);
  uint8_t* body = NULL;
  size_t size;
  int result;
  if (!metadata) return 0;
  /* Filters that map HDR to SDR may leave the metadata on the frames. */
  if (avctx->color_trc != AVCOL_TRC_SMPTE2084 && avctx->color_trc != AVCOL_TRC_ARIB_STD_B67 &&
      avctx->color_trc != AVCOL_TRC_UNSPECIFIED) {
    leave_out(avctx, frame, AV_FRAME_DATA_DYNAMIC_HDR_PLUS, "HDR10+ metadata, since the video is not HDR");
    return 0;
  }
  result = av_dynamic_hdr_plus_to_t35((const AVDynamicHDRPlus*)metadata->data, &body, &size);
  if (result < 0) return result;
  return attach_with_prefix(avctx, SEI_REGISTERED_USER_DATA, kPrefix, sizeof(kPrefix), body, size);
}
#else
static int attach_hdr10_plus(AVCodecContext* avctx, const AVFrame* frame) {
  leave_out(avctx, frame, AV_FRAME_DATA_DYNAMIC_HDR_PLUS, "HDR10+ metadata, which needs FFmpeg 6.1 or later");
  return 0;
}
#endif

#if WAVETILE_HAS_DOLBY_VISION
int ff_wavetile_configure_dolby_vision(AVCodecContext* avctx) {
  WavetileContext* context = avctx->priv_data;
  context->dovi.logctx = avctx;
  context->dovi.enable = context->dolby_vision;
  return context->dolby_vision ? ff_dovi_configure(&context->dovi, avctx) : 0;
}

int ff_wavetile_has_dolby_vision(const AVCodecContext* avctx) {
  const WavetileContext* context = avctx->priv_data;
  return context->dovi.cfg.dv_profile != 0;
}

/* The RPU is written anew, since the source's may refer to that of a frame which has been dropped. */
static int attach_dolby_vision(AVCodecContext* avctx, const AVFrame* frame) {
  static const uint8_t kPrefix[] = {0x19};
  WavetileContext* context = avctx->priv_data;
  const AVFrameSideData* metadata = av_frame_get_side_data(frame, AV_FRAME_DATA_DOVI_METADATA);
  uint8_t* body;
  int size, result;
  if (!ff_wavetile_has_dolby_vision(avctx)) {
    leave_out(
        avctx, frame, AV_FRAME_DATA_DOVI_METADATA,
        "Dolby Vision metadata; -dolbyvision 1 keeps it, which is right if no filter changes the picture");
    return 0;
  }
  if (!metadata) {
    av_log(avctx, AV_LOG_ERROR, "-dolbyvision: a frame has no Dolby Vision metadata\n");
    return AVERROR_INVALIDDATA;
  }
  result = ff_dovi_rpu_generate(&context->dovi, (const AVDOVIMetadata*)metadata->data, 0, &body, &size);
  if (result < 0) return result;
  return attach_with_prefix(avctx, WAVETILE_DOLBY_VISION_RPU, kPrefix, sizeof(kPrefix), body, size);
}
#else
int ff_wavetile_configure_dolby_vision(AVCodecContext* avctx) {
  const WavetileContext* context = avctx->priv_data;
  if (context->dolby_vision <= 0) return 0;
  av_log(avctx, AV_LOG_ERROR, "-dolbyvision needs FFmpeg 7.1 or later\n");
  return AVERROR(ENOSYS);
}

int ff_wavetile_has_dolby_vision(const AVCodecContext* avctx) { return 0; }

static int attach_dolby_vision(AVCodecContext* avctx, const AVFrame* frame) {
  leave_out(avctx, frame, AV_FRAME_DATA_DOVI_RPU_BUFFER,
            "Dolby Vision metadata, which needs FFmpeg 7.1 or later");
  return 0;
}
#endif

int ff_wavetile_attach_messages(AVCodecContext* avctx, const AVFrame* frame) {
  const WavetileContext* context = avctx->priv_data;
  int result;
  if (context->a53_cc && (result = attach_captions(avctx, frame)) < 0) return result;
  if (context->udu_sei && (result = attach_user_data(avctx, frame)) < 0) return result;
  if (context->hdr10_plus && (result = attach_hdr10_plus(avctx, frame)) < 0) return result;
  if (context->dolby_vision && (result = attach_dolby_vision(avctx, frame)) < 0) return result;
  leave_out(avctx, frame, AV_FRAME_DATA_DYNAMIC_HDR_VIVID, "HDR Vivid metadata");
  leave_out(avctx, frame, AV_FRAME_DATA_S12M_TIMECODE, "the frames' time codes");
  leave_out(avctx, frame, AV_FRAME_DATA_AFD, "the active format description");
  leave_out(avctx, frame, AV_FRAME_DATA_FILM_GRAIN_PARAMS, "film grain parameters");
  return 0;
}

int ff_wavetile_map_regions(AVCodecContext* avctx, const AVFrame* frame) {
  WavetileContext* context = avctx->priv_data;
  const AVFrameSideData* regions = av_frame_get_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST);
  const int columns = (avctx->width + QP_BLOCK - 1) / QP_BLOCK;
  const int count = columns * ((avctx->height + QP_BLOCK - 1) / QP_BLOCK);
  /* A qoffset of 1 spans the whole range of QP, as for libx264 and libx265. */
  const int range = 51 + 6 * (av_pix_fmt_desc_get(avctx->pix_fmt)->comp[0].depth - 8);
  AVRegionOfInterest region = {0};
  size_t stride;
  if (!regions || !regions->size) return 0;
  if (regions->size >= sizeof(region)) memcpy(&region, regions->data, sizeof(region));
  stride = region.self_size;
  if (stride < sizeof(region) || regions->size % stride) {
    av_log(avctx, AV_LOG_ERROR, "A frame's regions of interest have a wrong self_size\n");
    return AVERROR(EINVAL);
  }
  if (!context->qp_offsets) context->qp_offsets = av_malloc_array(count, sizeof(float));
  if (!context->qp_offsets) return AVERROR(ENOMEM);
  memset(context->qp_offsets, 0, count * sizeof(float));
  for (size_t end = regions->size; end > 0; end -= stride) { /* where they overlap, the first holds */
    int left, right, top, bottom;
    float offset;
    memcpy(&region, regions->data + end - stride, sizeof(region));
    if (!region.qoffset.den) {
      av_log(avctx, AV_LOG_ERROR, "The qoffset of a region of interest has a denominator of 0\n");
      return AVERROR(EINVAL);
    }
    offset = av_clipf(av_q2d(region.qoffset), -1, 1) * range;
    left = av_clip(region.left, 0, avctx->width);
    right = av_clip(region.right, 0, avctx->width);
    top = av_clip(region.top, 0, avctx->height);
    bottom = av_clip(region.bottom, 0, avctx->height);
    if (left >= right || top >= bottom) continue;
    for (int y = top / QP_BLOCK; y * QP_BLOCK < bottom; ++y) {
      for (int x = left / QP_BLOCK; x * QP_BLOCK < right; ++x) context->qp_offsets[y * columns + x] = offset;
    }
  }
  return count;
}

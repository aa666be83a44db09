/* The wavetile HEVC encoder, as an encoder of libavcodec: frames in, packets out. scripts/build-ffmpeg copies
 * this folder's files into FFmpeg's source tree.
 * SPDX-License-Identifier: BSD-3-Clause */

#include "libwavetile.h"

#include "codec_internal.h"
#include "encode.h"
#include "libavutil/internal.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#if LIBAVCODEC_VERSION_INT < AV_VERSION_INT(60, 31, 0) /* before FFmpeg 6.1 */
#include "internal.h"
#define ff_encode_add_cpb_side_data ff_add_cpb_side_data
#endif

#ifndef CODEC_PIXFMTS_ARRAY /* before FFmpeg 8.0; later versions move the field */
#define CODEC_PIXFMTS_ARRAY(formats) .p.pix_fmts = (formats)
#endif

#define MAX_DELIMITER_BYTES 7 /* of an access unit delimiter, with its start code */
#define PROFILE_BYTE \
  10 /* of the VPS, from its start code: general_profile_idc is the low five bits (7.3.3) */
#define RANGE_EXTENSIONS 4 /* a general_profile_idc */

static int64_t nominal_duration(const AVCodecContext* avctx) {
  return FFMAX(av_rescale_q(1, av_inv_q(frame_rate(avctx)), avctx->time_base), 1);
}

/* Logs what the encoder has to say after a call that gave `status`. */
static int report(AVCodecContext* avctx, wavetile_status status) {
  WavetileContext* context = avctx->priv_data;
  const char* notice;
  if (status == WAVETILE_ERROR) {
    av_log(avctx, AV_LOG_ERROR, "%s\n", wavetile_encoder_error(context->encoder));
    return AVERROR_EXTERNAL;
  }
  while ((notice = wavetile_encoder_next_notice(context->encoder)))
    av_log(avctx, AV_LOG_WARNING, "%s\n", notice);
  return 0;
}

/* FFmpeg picks the pixel format nearest the source's, so ProRes or PNG leads beyond Main 10 unasked. */
static void warn_of_range_extensions(AVCodecContext* avctx, const wavetile_stream_info* info) {
  const WavetileContext* context = avctx->priv_data;
  const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(avctx->pix_fmt);
  const int is_asked = context->profile || av_dict_get(context->params, "Profile", NULL, 0) ||
                       av_dict_get(context->params, "ChromaFormatIDC", NULL, 0);
  if (is_asked || format->log2_chroma_h || (info->parameter_sets[PROFILE_BYTE] & 31) != RANGE_EXTENSIONS)
    return;
  av_log(avctx, AV_LOG_WARNING,
         "%s gives a range-extension stream, which few devices play: -pix_fmt %s avoids that, and "
         "-profile:v main-RExt confirms it\n",
         format->name, info->bit_depth > 8 ? "yuv420p10le" : "yuv420p");
}

static int describe_stream(AVCodecContext* avctx) {
  WavetileContext* context = avctx->priv_data;
  AVCPBProperties* buffer = ff_encode_add_cpb_side_data(avctx);
  wavetile_stream_info info;
  if (!buffer) return AVERROR(ENOMEM);
  buffer->avg_bitrate = context->bit_rate;
  buffer->max_bitrate = avctx->rc_max_rate;
  buffer->buffer_size = ff_wavetile_has_cap(avctx) ? avctx->rc_buffer_size : 0;

  if (wavetile_encoder_info(context->encoder, &info) != WAVETILE_OK) return report(avctx, WAVETILE_ERROR);
  if (ff_wavetile_has_dolby_vision(avctx) && info.bit_depth != 10) {
    av_log(avctx, AV_LOG_ERROR, "-dolbyvision needs a stream of 10 bits, not %d\n", info.bit_depth);
    return AVERROR(EINVAL);
  }
  warn_of_range_extensions(avctx, &info);
  avctx->has_b_frames = context->reorder_depth = info.reorder_depth;
  avctx->delay = wavetile_encoder_latency(context->encoder);
  avctx->level = info.level_idc;
  if (avctx->flags & AV_CODEC_FLAG_GLOBAL_HEADER) {
    avctx->extradata = av_mallocz(info.parameter_sets_size + AV_INPUT_BUFFER_PADDING_SIZE);
    if (!avctx->extradata) return AVERROR(ENOMEM);
    avctx->extradata_size = (int)info.parameter_sets_size;
    memcpy(avctx->extradata, info.parameter_sets, info.parameter_sets_size);
  }
  return 0;
}

static av_cold int init_codec(AVCodecContext* avctx) {
  WavetileContext* context = avctx->priv_data;
  int result;
  context->frame = av_frame_alloc();
  context->timings = av_fifo_alloc2(64, sizeof(Timing), AV_FIFO_FLAG_AUTO_GROW);
  if (!context->frame || !context->timings) return AVERROR(ENOMEM);
  if ((result = ff_wavetile_check_options(avctx)) < 0) return result;
  if ((result = ff_wavetile_configure_dolby_vision(avctx)) < 0) return result;
  if ((result = ff_wavetile_open(avctx, NULL)) < 0) return result;
  return describe_stream(avctx);
}

static av_cold int close_codec(AVCodecContext* avctx) {
  WavetileContext* context = avctx->priv_data;
  wavetile_encoder_close(context->encoder);
  context->encoder = NULL;
  av_frame_free(&context->frame);
  av_freep(&context->qp_offsets);
  av_fifo_freep2(&context->timings);
#if WAVETILE_HAS_DOLBY_VISION
  ff_dovi_ctx_unref(&context->dovi);
#endif
  return 0;
}

/* An application may change bit_rate and rc_max_rate between frames. */
static int follow_bitrate(AVCodecContext* avctx) {
  WavetileContext* context = avctx->priv_data;
  const int64_t wanted = ff_wavetile_target_bitrate(avctx);
  const int64_t target = wanted != context->bit_rate ? wanted : 0;
  const int64_t max = avctx->rc_max_rate != context->max_rate ? avctx->rc_max_rate : 0;
  context->bit_rate = wanted;
  context->max_rate = avctx->rc_max_rate;
  return target || max ? report(avctx, wavetile_encoder_set_bitrate(context->encoder, target, max)) : 0;
}

/* The encoder's clock always rises: a frame whose pts is missing or runs back follows the one before. */
static int64_t advance_clock(AVCodecContext* avctx, Timing timing) {
  WavetileContext* context = avctx->priv_data;
  const Timing last = context->last;
  const int64_t step = last.pts != AV_NOPTS_VALUE && timing.pts > last.pts
                           ? av_sat_sub64(timing.pts, last.pts)
                       : last.duration > 0 ? last.duration
                                           : nominal_duration(avctx);
  if (context->frames_sent > 0) context->last_time = av_sat_add64(context->last_time, step);
  context->last = timing;
  return context->last_time;
}

static int send_frame(AVCodecContext* avctx, const AVFrame* frame) {
  WavetileContext* context = avctx->priv_data;
  wavetile_picture picture = {.planes = {frame->data[0], frame->data[1], frame->data[2]},
                              .strides = {frame->linesize[0], frame->linesize[1], frame->linesize[2]}};
  Timing timing = {.pts = frame->pts};
  int blocks, result;
#if LIBAVCODEC_VERSION_MAJOR >= 60
  timing.duration = frame->duration;
#endif
  if (frame->width != avctx->width || frame->height != avctx->height || frame->format != avctx->pix_fmt) {
    av_log(avctx, AV_LOG_ERROR, "A frame's size or format is not the one that the encoder was opened with\n");
    return AVERROR(EINVAL);
  }
  if ((blocks = ff_wavetile_map_regions(avctx, frame)) < 0) return blocks;
  picture.pts = advance_clock(avctx, timing);
  /* HDR metadata may first come with the frames. It goes into SEI, so the global header stays true. */
  if (context->frames_sent++ == 0 && ff_wavetile_has_static_hdr(frame) &&
      (result = ff_wavetile_open(avctx, frame)) < 0)
    return result;
  if ((result = follow_bitrate(avctx)) < 0) return result;
  if ((result = ff_wavetile_attach_messages(avctx, frame)) < 0) return result;
  if ((result = av_fifo_write(context->timings, &timing, 1)) < 0) return result;
  if (frame->pict_type == AV_PICTURE_TYPE_I) wavetile_encoder_force_keyframe(context->encoder);
  return report(avctx, wavetile_encoder_send_with(context->encoder, &picture, FFMAX(timing.duration, 0),
                                                  blocks ? context->qp_offsets : NULL, blocks));
}

/* The nth packet is decoded when frame n - reorder_depth is shown, so never after its own pts. */
static void set_times(AVCodecContext* avctx, const wavetile_packet* from, AVPacket* packet) {
  WavetileContext* context = avctx->priv_data;
  const int64_t shown = from->coding_index - context->reorder_depth;
  const int64_t period = nominal_duration(avctx);
  Timing oldest, own;
  av_fifo_peek(context->timings, &oldest, 1, 0);
  av_fifo_peek(context->timings, &own, 1, from->frame - FFMAX(shown, 0));
  if (shown >= 0) av_fifo_drain2(context->timings, 1);
  packet->pts = own.pts;
  packet->duration = own.duration;
  packet->dts = oldest.pts == AV_NOPTS_VALUE ? AV_NOPTS_VALUE : oldest.pts + FFMIN(shown, 0) * period;
}

/* Where the packet repeats the global header, which MP4's hvc1 forbids; its size if there is nothing to cut.
 */
static size_t find_global_header(const AVCodecContext* avctx, const wavetile_packet* from) {
  const WavetileContext* context = avctx->priv_data;
  const size_t size = avctx->extradata_size;
  if (!size || av_dict_get(context->params, "ReWriteParamSetsFlag", NULL, 0)) return from->size;
  for (size_t at = 0; at <= MAX_DELIMITER_BYTES && at + size < from->size; ++at) {
    if (!memcmp(from->data + at, avctx->extradata, size)) return at;
  }
  return from->size;
}

/* In the public layout of AV_PKT_DATA_QUALITY_STATS. libavcodec's own helper changes its name after 8.0. */
static int add_statistics(const wavetile_packet* from, AVPacket* packet) {
  uint8_t* statistics = av_packet_new_side_data(packet, AV_PKT_DATA_QUALITY_STATS, 8);
  if (!statistics) return AVERROR(ENOMEM);
  AV_WL32(statistics, from->qp * FF_QP2LAMBDA);
  statistics[4] = from->type == 'I'   ? AV_PICTURE_TYPE_I
                  : from->type == 'P' ? AV_PICTURE_TYPE_P
                                      : AV_PICTURE_TYPE_B;
  memset(statistics + 5, 0, 3); /* no sums of errors follow */
  return 0;
}

static int export_packet(AVCodecContext* avctx, const wavetile_packet* from, AVPacket* packet) {
  const size_t cut = find_global_header(avctx, from);
  const size_t rest = FFMIN(cut + avctx->extradata_size, from->size);
  const int result = ff_get_encode_buffer(avctx, packet, (int64_t)(cut + from->size - rest), 0);
  if (result < 0) return result;
  memcpy(packet->data, from->data, cut);
  memcpy(packet->data + cut, from->data + rest, from->size - rest);
  if (from->keyframe) packet->flags |= AV_PKT_FLAG_KEY;
  set_times(avctx, from, packet);
  return add_statistics(from, packet);
}

static int receive_packet(AVCodecContext* avctx, AVPacket* packet) {
  WavetileContext* context = avctx->priv_data;
  for (;;) {
    wavetile_packet coded;
    const wavetile_status status = wavetile_encoder_receive(context->encoder, &coded);
    /* Notices wait for the first frame, which may replace the encoder and so repeat them. */
    int result = context->frames_sent > 0 || status == WAVETILE_ERROR ? report(avctx, status) : 0;
    if (result < 0) return result;
    if (status == WAVETILE_OK) return export_packet(avctx, &coded, packet);
    if (status == WAVETILE_END) return AVERROR_EOF;

    result = ff_encode_get_frame(avctx, context->frame);
    if (result == AVERROR_EOF) {
      result = report(avctx, wavetile_encoder_flush(context->encoder));
    } else if (result == 0) {
      result = send_frame(avctx, context->frame);
      av_frame_unref(context->frame);
    }
    if (result < 0) return result;
  }
}

#define OPTION(name_, help_, field, type_, ...)                                              \
  {                                                                                          \
    .name = name_, .help = help_, .offset = offsetof(WavetileContext, field), .type = type_, \
    .flags = AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_ENCODING_PARAM, __VA_ARGS__               \
  }

static const AVOption kOptions[] = {
    OPTION("preset", "how hard the encoder looks: ultrafast to placebo", preset, AV_OPT_TYPE_STRING),
    OPTION("tune", "visual, psnr, grain, zerolatency or fastdecode", tune, AV_OPT_TYPE_STRING),
    OPTION("profile", "a value of the key Profile, as main or main10", profile, AV_OPT_TYPE_STRING),
    OPTION("level", "a value of the key Level, as 4.1", level, AV_OPT_TYPE_STRING),
    OPTION("crf", "constant quality; lower is better", crf, AV_OPT_TYPE_FLOAT, .default_val.dbl = -1,
           .min = -1, .max = 51),
    OPTION("qp", "base quantisation parameter", qp, AV_OPT_TYPE_INT, .default_val.i64 = -1, .min = -1,
           .max = 51),
    OPTION("forced-idr", "make all keyframes IDR pictures, not only forced ones", forced_idr,
           AV_OPT_TYPE_BOOL, .max = 1),
    OPTION("a53cc", "carry closed captions", a53_cc, AV_OPT_TYPE_BOOL, .default_val.i64 = 1, .max = 1),
    OPTION("udu_sei", "carry unregistered user data", udu_sei, AV_OPT_TYPE_BOOL, .max = 1),
    OPTION("hdr10plus", "carry HDR10+ metadata", hdr10_plus, AV_OPT_TYPE_BOOL, .default_val.i64 = 1,
           .max = 1),
    OPTION("dolbyvision", "carry Dolby Vision metadata", dolby_vision, AV_OPT_TYPE_BOOL,
           .default_val.i64 = -1, .min = -1, .max = 1),
    OPTION("wavetile-params", "any keys of wavetile, as Key=value:Key=value", params, AV_OPT_TYPE_DICT),
    {NULL},
};

static const AVClass kClass = {
    .class_name = "libwavetile",
    .item_name = av_default_item_name,
    .option = kOptions,
    .version = LIBAVUTIL_VERSION_INT,
};

/* libavcodec's own defaults would override wavetile's. */
static const FFCodecDefault kDefaults[] = {
    {"b", "0"},          {"g", "-1"},         {"bf", "-1"},      {"refs", "-1"},   {"keyint_min", "-1"},
    {"qmin", "-1"},      {"qmax", "-1"},      {"qdiff", "-1"},   {"qblur", "-1"},  {"qcomp", "-1"},
    {"i_qfactor", "-1"}, {"b_qfactor", "-1"}, {"trellis", "-1"}, {"threads", "0"}, {NULL}};

static const enum AVPixelFormat kFormats[] = {
    AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUVJ420P, AV_PIX_FMT_YUV420P10, AV_PIX_FMT_YUV420P12,
    AV_PIX_FMT_YUV422P, AV_PIX_FMT_YUVJ422P, AV_PIX_FMT_YUV422P10, AV_PIX_FMT_YUV422P12,
    AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUVJ444P, AV_PIX_FMT_YUV444P10, AV_PIX_FMT_YUV444P12,
    AV_PIX_FMT_GBRP,    AV_PIX_FMT_GBRP10,   AV_PIX_FMT_GBRP12,    AV_PIX_FMT_GRAY8,
    AV_PIX_FMT_GRAY10,  AV_PIX_FMT_GRAY12,   AV_PIX_FMT_NONE};

const FFCodec ff_libwavetile_encoder = {
    .p.name = "libwavetile",
    .p.long_name = NULL_IF_CONFIG_SMALL("wavetile H.265 / HEVC"),
    .p.wrapper_name = "libwavetile",
    .p.type = AVMEDIA_TYPE_VIDEO,
    .p.id = AV_CODEC_ID_HEVC,
    .p.capabilities = AV_CODEC_CAP_DR1 | AV_CODEC_CAP_DELAY | AV_CODEC_CAP_OTHER_THREADS,
    CODEC_PIXFMTS_ARRAY(kFormats),
    .p.priv_class = &kClass,
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 19, 0) /* FFmpeg 7.1 */
    .color_ranges = AVCOL_RANGE_MPEG | AVCOL_RANGE_JPEG,
#endif
    .caps_internal = FF_CODEC_CAP_INIT_CLEANUP | FF_CODEC_CAP_AUTO_THREADS,
    .priv_data_size = sizeof(WavetileContext),
    .defaults = kDefaults,
    .init = init_codec,
    FF_CODEC_RECEIVE_PACKET_CB(receive_packet),
    .close = close_codec,
};

/* The wavetile HEVC encoder, as an encoder of libavcodec. scripts/build-ffmpeg copies this file into FFmpeg's
 * source tree. SPDX-License-Identifier: BSD-3-Clause */

#include <math.h>
#include <stdarg.h>
#include <wavetile/wavetile.h>

#include "avcodec.h"
#include "codec_internal.h"
#include "encode.h"
#include "internal.h"
#include "libavutil/avstring.h"
#include "libavutil/fifo.h"
#include "libavutil/mastering_display_metadata.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"
#include "packet_internal.h"
#include "version.h"

#if LIBAVCODEC_VERSION_INT < AV_VERSION_INT(60, 31, 0) /* before FFmpeg 6.1 */
#define ff_encode_add_cpb_side_data ff_add_cpb_side_data
#endif

#define MAX_DELIMITER_BYTES 7 /* of an access unit delimiter, with its start code */
#define QP_BLOCK 16           /* the side of the blocks that have a QP offset each */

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
} WavetileContext;

/* Keys on their way to the encoder. The first failure sticks, so that callers need not check each. */
typedef struct Keys {
  wavetile_options* options;
  int failed;
} Keys;

static void set_text(Keys* keys, const char* key, const char* value) {
  if (value && !keys->failed) keys->failed = wavetile_options_set(keys->options, key, value) != WAVETILE_OK;
}

static av_printf_format(3, 4) void set(Keys* keys, const char* key, const char* format, ...) {
  char value[128];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(value, sizeof(value), format, arguments);
  va_end(arguments);
  set_text(keys, key, value);
}

static AVRational frame_rate(const AVCodecContext* avctx) {
  const int known = avctx->framerate.num > 0 && avctx->framerate.den > 0;
  return known ? avctx->framerate : av_inv_q(avctx->time_base);
}

static int64_t nominal_duration(const AVCodecContext* avctx) {
  return FFMAX(av_rescale_q(1, av_inv_q(frame_rate(avctx)), avctx->time_base), 1);
}

static void set_format(Keys* keys, const AVCodecContext* avctx) {
  const AVPixFmtDescriptor* format = av_pix_fmt_desc_get(avctx->pix_fmt);
  set(keys, "SourceWidth", "%d", avctx->width);
  set(keys, "SourceHeight", "%d", avctx->height);
  set(keys, "InputBitDepth", "%d", format->comp[0].depth);
  set_text(keys, "InputChromaFormat",
           format->nb_components == 1 ? "400"
           : !format->log2_chroma_w   ? "444"
           : !format->log2_chroma_h   ? "422"
                                      : "420");
  if (format->flags & AV_PIX_FMT_FLAG_RGB) {
    set_text(keys, "MatrixCoefficients", "0");
    set_text(keys, "VideoFullRange", "1");
  }
}

static void set_effort_and_structure(Keys* keys, const AVCodecContext* avctx) {
  const WavetileContext* context = avctx->priv_data;
  set_text(keys, "Preset", context->preset);
  if (context->tune && !av_strcasecmp(context->tune, "zerolatency")) {
    set_text(keys, "ZeroLatency", "1");
  } else if (context->tune && !av_strcasecmp(context->tune, "fastdecode")) {
    set_text(keys, "FastDecode", "1");
  } else {
    set_text(keys, "Tune", context->tune);
  }
  set_text(keys, "Profile", context->profile);
  set_text(keys, "Level", context->level);
  if (avctx->thread_count > 0) set(keys, "Threads", "%d", avctx->thread_count);
  if (avctx->gop_size >= 0) set(keys, "IntraPeriod", "%d", FFMAX(avctx->gop_size, 1));
  if (avctx->flags & AV_CODEC_FLAG_CLOSED_GOP || context->forced_idr)
    set_text(keys, "DecodingRefreshType", "2");
}

static int has_cap(const AVCodecContext* avctx) {
  const WavetileContext* context = avctx->priv_data;
  return avctx->rc_max_rate > 0 || av_dict_get(context->params, "MaxBitrate", NULL, 0);
}

static void set_time_base(Keys* keys, AVRational unit) {
  if (!keys->failed)
    keys->failed = wavetile_options_set_time_base(keys->options, unit.num, unit.den) != WAVETILE_OK;
}

static void set_rate(Keys* keys, const AVCodecContext* avctx) {
  const WavetileContext* context = avctx->priv_data;
  set(keys, "FrameRate", "%d/%d", frame_rate(avctx).num, frame_rate(avctx).den);
  /* In thousandths, since %f follows the application's locale. */
  if (context->crf >= 0) set(keys, "Crf", "%lde-3", lrintf(context->crf * 1000));
  if (avctx->flags & AV_CODEC_FLAG_QSCALE) set(keys, "QP", "%d", avctx->global_quality / FF_QP2LAMBDA);
  if (context->qp >= 0) set(keys, "QP", "%d", context->qp);
  if (avctx->bit_rate > 0) {
    set_text(keys, "RateControl", "1");
    set(keys, "TargetBitrate", "%" PRId64, avctx->bit_rate);
  }
  if (avctx->rc_max_rate > 0) set(keys, "MaxBitrate", "%" PRId64, avctx->rc_max_rate);
  if (avctx->rc_buffer_size > 0 && has_cap(avctx)) set(keys, "BufferSize", "%d", avctx->rc_buffer_size);
}

/* FFmpeg's enumerations have the values of H.273. */
static void set_colour(Keys* keys, const AVCodecContext* avctx) {
  AVRational aspect = avctx->sample_aspect_ratio;
  if (aspect.num > 0 && aspect.den > 0) {
    av_reduce(&aspect.num, &aspect.den, aspect.num, aspect.den, UINT16_MAX);
    set(keys, "SampleAspect", "%d:%d", aspect.num, aspect.den);
  }
  if (avctx->color_range == AVCOL_RANGE_JPEG) set_text(keys, "VideoFullRange", "1");
  if (avctx->color_primaries != AVCOL_PRI_UNSPECIFIED)
    set(keys, "ColourPrimaries", "%d", avctx->color_primaries);
  if (avctx->color_trc != AVCOL_TRC_UNSPECIFIED) set(keys, "TransferCharacteristics", "%d", avctx->color_trc);
  /* Frames that were converted from RGB may still be labelled so. */
  if (avctx->colorspace != AVCOL_SPC_UNSPECIFIED && avctx->colorspace != AVCOL_SPC_RGB) {
    set(keys, "MatrixCoefficients", "%d", avctx->colorspace);
  }
  if (avctx->chroma_sample_location != AVCHROMA_LOC_UNSPECIFIED) {
    set(keys, "ChromaSampleLocTypeTopField", "%d", avctx->chroma_sample_location - 1);
  }
}

/* From `frame`, which may be NULL, or else from what the application said of the whole stream. */
static const void* side_data(const AVCodecContext* avctx, const AVFrame* frame,
                             enum AVFrameSideDataType type) {
  const AVFrameSideData* found = frame ? av_frame_get_side_data(frame, type) : NULL;
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(61, 2, 100)
  if (!found) found = av_frame_side_data_get(avctx->decoded_side_data, avctx->nb_decoded_side_data, type);
#endif
  return found ? found->data : NULL;
}

static long long chromaticity(AVRational value) { return llrint(av_q2d(value) * 50000); }
static long long luminance(AVRational value) { return llrint(av_q2d(value) * 10000); }

static void set_hdr(Keys* keys, const AVCodecContext* avctx, const AVFrame* frame) {
  const AVMasteringDisplayMetadata* display =
      side_data(avctx, frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA);
  const AVContentLightMetadata* light = side_data(avctx, frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL);
  if (display && display->has_primaries && display->has_luminance) {
    const AVRational* red = display->display_primaries[0];
    const AVRational* green = display->display_primaries[1];
    const AVRational* blue = display->display_primaries[2];
    set_text(keys, "SEIMasteringDisplayColourVolume", "1");
    set(keys, "SEIMasteringDisplayPrimaries", "%lld,%lld,%lld,%lld,%lld,%lld", chromaticity(green[0]),
        chromaticity(green[1]), chromaticity(blue[0]), chromaticity(blue[1]), chromaticity(red[0]),
        chromaticity(red[1]));
    set(keys, "SEIMasteringDisplayWhitePoint", "%lld,%lld", chromaticity(display->white_point[0]),
        chromaticity(display->white_point[1]));
    set(keys, "SEIMasteringDisplayMaxLuminance", "%lld", luminance(display->max_luminance));
    set(keys, "SEIMasteringDisplayMinLuminance", "%lld", luminance(display->min_luminance));
  }
  if (light) {
    set_text(keys, "SEICLLEnabled", "1");
    set(keys, "SEICLLMaxContentLightLevel", "%u", light->MaxCLL);
    set(keys, "SEICLLMaxPicAvgLightLevel", "%u", light->MaxFALL);
  }
}

/* Later keys win: a cfg file, FFmpeg's options, the other -wavetile-params, and the frames' own format. */
static void set_all(Keys* keys, const AVCodecContext* avctx, const AVFrame* first_frame) {
  const WavetileContext* context = avctx->priv_data;
  const AVDictionaryEntry* cfg = av_dict_get(context->params, "ConfigFile", NULL, 0);
  const AVDictionaryEntry* param = NULL;
  if (cfg) set_text(keys, cfg->key, cfg->value);
  set_text(keys, "ReWriteParamSetsFlag", "1"); /* segments and broadcasts start at any keyframe */
  set_effort_and_structure(keys, avctx);
  set_time_base(keys, avctx->time_base);
  set_rate(keys, avctx);
  set_colour(keys, avctx);
  set_hdr(keys, avctx, first_frame);
  while ((param = av_dict_get(context->params, "", param, AV_DICT_IGNORE_SUFFIX))) {
    if (param != cfg) set_text(keys, param->key, param->value);
  }
  set_format(keys, avctx);
}

/* Replaces the encoder, if there is one. */
static int open_encoder(AVCodecContext* avctx, const AVFrame* first_frame) {
  WavetileContext* context = avctx->priv_data;
  Keys keys = {.options = wavetile_options_new()};
  if (!keys.options) return AVERROR(ENOMEM);
  set_all(&keys, avctx, first_frame);
  wavetile_encoder_close(context->encoder);
  context->encoder = keys.failed ? NULL : wavetile_encoder_open(keys.options);
  context->bit_rate = avctx->bit_rate;
  context->max_rate = avctx->rc_max_rate;
  if (!context->encoder) av_log(avctx, AV_LOG_ERROR, "%s\n", wavetile_options_error(keys.options));
  wavetile_options_free(keys.options);
  return context->encoder ? 0 : AVERROR(EINVAL);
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

/* Whatever the encoder would pass over in silence. */
static int check_options(AVCodecContext* avctx) {
  static const char kKeysOfFfmpeg[] =
      "SourceWidth,SourceHeight,InputBitDepth,InputChromaFormat,InputFile,BitstreamFile,ReconFile,FrameSkip,"
      "InputFormat,OutputFormat,ReconFormat,OutputBitDepth,CopyAudio,Scale,Deinterlace,Stats,Trace,"
      "Detelecine,Crop,Filters,vf,ToneMap,SegmentSeconds,Ladder,EncoderInfo,"
      "TemporalSubsampleRatio,Pass,Passes,PassFile";
  const WavetileContext* context = avctx->priv_data;
  const AVDictionaryEntry* param = NULL;
  while ((param = av_dict_get(context->params, "", param, AV_DICT_IGNORE_SUFFIX))) {
    if (!av_match_name(param->key, kKeysOfFfmpeg)) continue;
    av_log(avctx, AV_LOG_ERROR, "-wavetile-params cannot set %s: frames and files are FFmpeg's business\n",
           param->key);
    return AVERROR(EINVAL);
  }
  if (avctx->flags & (AV_CODEC_FLAG_PASS1 | AV_CODEC_FLAG_PASS2)) {
    av_log(avctx, AV_LOG_ERROR, "-pass is not supported: -b:v works in one pass\n");
    return AVERROR(EINVAL);
  }
  if (avctx->rc_buffer_size > 0 && !has_cap(avctx)) {
    av_log(avctx, AV_LOG_WARNING, "-bufsize has no effect: it needs -maxrate\n");
  }
  if (avctx->max_b_frames >= 0) {
    av_log(avctx, AV_LOG_WARNING, "-bf has no effect; -tune zerolatency gives a stream without reordering\n");
  }
  return 0;
}

static int describe_stream(AVCodecContext* avctx) {
  WavetileContext* context = avctx->priv_data;
  AVCPBProperties* buffer = ff_encode_add_cpb_side_data(avctx);
  wavetile_stream_info info;
  if (!buffer) return AVERROR(ENOMEM);
  buffer->avg_bitrate = avctx->bit_rate;
  buffer->max_bitrate = avctx->rc_max_rate;
  buffer->buffer_size = has_cap(avctx) ? avctx->rc_buffer_size : 0;

  if (wavetile_encoder_info(context->encoder, &info) != WAVETILE_OK) return report(avctx, WAVETILE_ERROR);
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
  if ((result = check_options(avctx)) < 0 || (result = open_encoder(avctx, NULL)) < 0) return result;
  return describe_stream(avctx);
}

static av_cold int close_codec(AVCodecContext* avctx) {
  WavetileContext* context = avctx->priv_data;
  wavetile_encoder_close(context->encoder);
  context->encoder = NULL;
  av_frame_free(&context->frame);
  av_freep(&context->qp_offsets);
  av_fifo_freep2(&context->timings);
  return 0;
}

/* An application may change bit_rate and rc_max_rate between frames. */
static int follow_bitrate(AVCodecContext* avctx) {
  WavetileContext* context = avctx->priv_data;
  const int64_t target = avctx->bit_rate != context->bit_rate ? avctx->bit_rate : 0;
  const int64_t max = avctx->rc_max_rate != context->max_rate ? avctx->rc_max_rate : 0;
  context->bit_rate = avctx->bit_rate;
  context->max_rate = avctx->rc_max_rate;
  return target || max ? report(avctx, wavetile_encoder_set_bitrate(context->encoder, target, max)) : 0;
}

static int has_hdr(const AVFrame* frame) {
  return av_frame_get_side_data(frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA) ||
         av_frame_get_side_data(frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL);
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

/* Turns the frame's regions of interest into qp_offsets. Returns their count, 0 if it has none, or an error.
 */
static int map_regions(AVCodecContext* avctx, const AVFrame* frame) {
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
  if ((blocks = map_regions(avctx, frame)) < 0) return blocks;
  picture.pts = advance_clock(avctx, timing);
  /* HDR metadata may first come with the frames. It goes into SEI, so the global header stays true. */
  if (context->frames_sent++ == 0 && has_hdr(frame) && (result = open_encoder(avctx, frame)) < 0)
    return result;
  if ((result = follow_bitrate(avctx)) < 0) return result;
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

static int export_packet(AVCodecContext* avctx, const wavetile_packet* from, AVPacket* packet) {
  const enum AVPictureType type = from->type == 'I'   ? AV_PICTURE_TYPE_I
                                  : from->type == 'P' ? AV_PICTURE_TYPE_P
                                                      : AV_PICTURE_TYPE_B;
  const size_t cut = find_global_header(avctx, from);
  const size_t rest = FFMIN(cut + avctx->extradata_size, from->size);
  const int result = ff_get_encode_buffer(avctx, packet, (int64_t)(cut + from->size - rest), 0);
  if (result < 0) return result;
  memcpy(packet->data, from->data, cut);
  memcpy(packet->data + cut, from->data + rest, from->size - rest);
  if (from->keyframe) packet->flags |= AV_PKT_FLAG_KEY;
  set_times(avctx, from, packet);
  return ff_side_data_set_encoder_stats(packet, from->qp * FF_QP2LAMBDA, NULL, 0, type);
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
    OPTION("forced-idr", "make keyframes IDR pictures", forced_idr, AV_OPT_TYPE_BOOL, .max = 1),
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
static const FFCodecDefault kDefaults[] = {{"b", "0"}, {"g", "-1"}, {"bf", "-1"}, {"threads", "0"}, {NULL}};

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
    .p.pix_fmts = kFormats,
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

/* From FFmpeg's options, and what it says of the whole stream, to wavetile's keys.
 * SPDX-License-Identifier: BSD-3-Clause */

#include <math.h>
#include <stdarg.h>

#include "libavutil/avstring.h"
#include "libavutil/mastering_display_metadata.h"
#include "libavutil/pixdesc.h"
#include "libwavetile.h"

#if WAVETILE_HAS_AMBIENT_LIGHT
#include "libavutil/ambient_viewing_environment.h"
#endif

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

/* Each is -1 unless it was given. An upper limit beyond the key's range limits nothing more. */
static void set_limits(Keys* keys, const AVCodecContext* avctx) {
  if (avctx->max_b_frames >= 0) set(keys, "BFrames", "%d", FFMIN(avctx->max_b_frames, 31));
  if (avctx->refs >= 0) set(keys, "References", "%d", FFMIN(avctx->refs, 16));
  if (avctx->keyint_min >= 0) set(keys, "MinKeyint", "%d", avctx->keyint_min);
  if (avctx->qmin >= 0) set(keys, "MinQP", "%d", avctx->qmin);
  if (avctx->qmax >= 0) set(keys, "MaxQP", "%d", FFMIN(avctx->qmax, 75));
}

int64_t ff_wavetile_target_bitrate(const AVCodecContext* avctx) {
  const WavetileContext* context = avctx->priv_data;
  return context->crf >= 0 || av_dict_get(context->params, "Crf", NULL, 0) ? 0 : avctx->bit_rate;
}

int ff_wavetile_has_cap(const AVCodecContext* avctx) {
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
  if (ff_wavetile_target_bitrate(avctx) > 0) {
    set_text(keys, "RateControl", "1");
    set(keys, "TargetBitrate", "%" PRId64, avctx->bit_rate);
  }
  if (avctx->rc_max_rate > 0) set(keys, "MaxBitrate", "%" PRId64, avctx->rc_max_rate);
  if (avctx->rc_buffer_size > 0 && ff_wavetile_has_cap(avctx))
    set(keys, "BufferSize", "%d", avctx->rc_buffer_size);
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

static void set_ambient_light(Keys* keys, const AVCodecContext* avctx, const AVFrame* frame) {
#if WAVETILE_HAS_AMBIENT_LIGHT
  const AVAmbientViewingEnvironment* ambient =
      side_data(avctx, frame, AV_FRAME_DATA_AMBIENT_VIEWING_ENVIRONMENT);
  if (!ambient || luminance(ambient->ambient_illuminance) <= 0) return; /* the message cannot say 0 lux */
  set_text(keys, "SEIAVEEnabled", "1");
  set(keys, "SEIAVEAmbientIlluminance", "%lld", luminance(ambient->ambient_illuminance));
  set(keys, "SEIAVEAmbientLightX", "%lld", chromaticity(ambient->ambient_light_x));
  set(keys, "SEIAVEAmbientLightY", "%lld", chromaticity(ambient->ambient_light_y));
#endif
}

int ff_wavetile_has_static_hdr(const AVFrame* frame) {
#if WAVETILE_HAS_AMBIENT_LIGHT
  if (av_frame_get_side_data(frame, AV_FRAME_DATA_AMBIENT_VIEWING_ENVIRONMENT)) return 1;
#endif
  return av_frame_get_side_data(frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA) ||
         av_frame_get_side_data(frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL);
}

/* Later keys win: a cfg file, FFmpeg's options, the other -wavetile-params, and the frames' own format. */
static void set_all(Keys* keys, const AVCodecContext* avctx, const AVFrame* first_frame) {
  const WavetileContext* context = avctx->priv_data;
  const AVDictionaryEntry* cfg = av_dict_get(context->params, "ConfigFile", NULL, 0);
  const AVDictionaryEntry* param = NULL;
  if (cfg) set_text(keys, cfg->key, cfg->value);
  set_text(keys, "ReWriteParamSetsFlag", "1"); /* segments and broadcasts start at any keyframe */
  set_effort_and_structure(keys, avctx);
  set_limits(keys, avctx);
  set_time_base(keys, avctx->time_base);
  set_rate(keys, avctx);
  set_colour(keys, avctx);
  set_hdr(keys, avctx, first_frame);
  set_ambient_light(keys, avctx, first_frame);
  while ((param = av_dict_get(context->params, "", param, AV_DICT_IGNORE_SUFFIX))) {
    if (param != cfg) set_text(keys, param->key, param->value);
  }
  set_format(keys, avctx);
  if (ff_wavetile_has_dolby_vision(avctx)) set_text(keys, "DolbyVision", "1");
}

int ff_wavetile_open(AVCodecContext* avctx, const AVFrame* first_frame) {
  WavetileContext* context = avctx->priv_data;
  Keys keys = {.options = wavetile_options_new()};
  if (!keys.options) return AVERROR(ENOMEM);
  set_all(&keys, avctx, first_frame);
  wavetile_encoder_close(context->encoder);
  context->encoder = keys.failed ? NULL : wavetile_encoder_open(keys.options);
  context->bit_rate = ff_wavetile_target_bitrate(avctx);
  context->max_rate = avctx->rc_max_rate;
  if (!context->encoder) av_log(avctx, AV_LOG_ERROR, "%s\n", wavetile_options_error(keys.options));
  wavetile_options_free(keys.options);
  return context->encoder ? 0 : AVERROR(EINVAL);
}

/* FFmpeg's common options that were given and lead to no key. kDefaults makes -1 the default of those
 * that have another. */
static void name_unused_options(AVCodecContext* avctx) {
  /* libavcodec itself fills in an occupancy of three quarters. */
  const int has_occupancy = avctx->rc_initial_buffer_occupancy > 0 &&
                            avctx->rc_initial_buffer_occupancy != avctx->rc_buffer_size * 3LL / 4;
  const struct {
    int is_unused;
    const char* name;
    const char* advice;
  } options[] = {
      {avctx->max_qdiff >= 0, "-qdiff", ""},
      {avctx->qblur >= 0, "-qblur", ""},
      {avctx->qcompress >= 0, "-qcomp", ""},
      {avctx->i_quant_factor != -1, "-i_qfactor", ": see the key IntraQPOffset"},
      {avctx->b_quant_factor != -1, "-b_qfactor", ""},
      {avctx->rc_min_rate > 0, "-minrate", ": the key RCCpbSaturation gives a constant bitrate"},
      {has_occupancy, "-rc_init_occupancy", ": see the key RCInitialCpbFullness"},
      {avctx->slices > 1, "-slices", ": see the key SliceMode"},
      {avctx->me_range > 0, "-me_range", ": see the key SearchRange"},
      {avctx->trellis >= 0, "-trellis", ": see the key RDOQ"},
      {avctx->flags & AV_CODEC_FLAG_INTERLACED_DCT, "-flags +ildct", ": frames are coded as progressive"},
      {avctx->flags & AV_CODEC_FLAG_INTERLACED_ME, "-flags +ilme", ": frames are coded as progressive"},
      {avctx->rc_buffer_size > 0 && !ff_wavetile_has_cap(avctx), "-bufsize", ": it needs -maxrate"},
      {avctx->bit_rate > 0 && !ff_wavetile_target_bitrate(avctx), "-b:v",
       ": -crf overrides it, and -maxrate sets a cap"},
  };
  for (size_t i = 0; i < FF_ARRAY_ELEMS(options); ++i) {
    if (options[i].is_unused)
      av_log(avctx, AV_LOG_WARNING, "%s has no effect%s\n", options[i].name, options[i].advice);
  }
}

int ff_wavetile_check_options(AVCodecContext* avctx) {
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
  name_unused_options(avctx);
  return 0;
}

// What TAppEncoder's users bring with them: its defaults, and its keys that do nothing here.
#include <fmt/core.h>

#include <algorithm>

#include "api/table.hpp"
#include "api/text.hpp"

namespace wavetile::api {
namespace {

/// Whether `text` is one of the space-separated `values`, however the number or switch is spelt.
bool is_one_of(std::string_view text, std::string_view values) {
  const std::vector<std::string_view> list = split(values, " ");
  return std::any_of(list.begin(), list.end(), [&](std::string_view value) {
    return equal_ignoring_case(text, value) || (parse_real(text) && parse_real(text) == parse_real(value)) ||
           (parse_switch(text) && parse_switch(text) == parse_switch(value));
  });
}

/// `keys` is a comma-separated list of Table::add's names.
void add_each(Table& table, std::string_view keys, const Binding& binding, std::string_view help,
              Support support, Parent parent = {}) {
  for (const std::string_view names : split(keys, ",")) table.add(names, binding, help, parent, support);
}

/// `off` lists the values that are accepted; an empty value always is.
void refuse(Table& table, std::string_view feature, std::string_view keys, std::string_view off = "0") {
  const auto set = [=](Settings&, Value value) {
    if (value.text.empty() || is_one_of(value.text, off)) return;
    throw Error(fmt::format("not supported ({})", feature));
  };
  add_each(table, keys, {.values = std::string(off), .set = set, .implied_value = "1"}, feature,
           Support::refused);
}

/// These are off at 0, and when they restate `depth`.
void refuse_other_depth(Table& table, std::string_view keys, std::string_view off, const Field& depth) {
  constexpr std::string_view kFeature = "separate chroma and extension depths";
  const auto set = [=](Settings& s, Value value) {
    if (is_one_of(value.text, fmt::format("0 {}", depth.read(s)))) return;
    throw Error(fmt::format("not supported ({})", kFeature));
  };
  add_each(table, keys, {std::string(off), set}, kFeature, Support::refused, kAfterOtherKeys);
}

void ignore(Table& table, std::string_view feature, std::string_view keys) {
  add_each(table, keys, {.values = "", .set = [](Settings&, Value) {}, .implied_value = "1"}, feature,
           Support::ignored);
}

/// Values in `off` leave HM's heuristic off too, so they need no notice.
void unused(Table& table, std::string_view feature, std::string_view keys, std::string_view off = {},
            Parent parent = {}) {
  const auto set = [=](Settings& s, Value value) {
    if (!is_one_of(value.text, off)) s.notices.emplace_back(feature);
  };
  add_each(table, keys, {.values = "", .set = set, .implied_value = "1"}, feature, Support::unused, parent);
}

void add_formats(Table& t) {
  refuse_other_depth(t, "InputBitDepthC, MSBExtendedBitDepth, MSBExtendedBitDepthC", "0 InputBitDepth",
                     &Config::input_bit_depth);
  refuse_other_depth(t, "InternalBitDepthC", "0 InternalBitDepth", &Config::internal_bit_depth);
  refuse_other_depth(t, "OutputBitDepthC", "0 OutputBitDepth", &Job::output_bit_depth);
  refuse(t, "colour space conversion", "InputColourSpaceConvert", "UNCHANGED");
  ignore(t, "colour space conversion", "SNRInternalColourSpace, OutputInternalColourSpace");
  refuse(t, "clipping to video range", "ClipInputVideoToRec709Range, ClipOutputVideoToRec709Range");
  refuse(t, "a prefix for the input's path", "InputPathPrefix -ipp", "");
  refuse(t, "cropping of the input; see ConfWinLeft", "InputFileWidth, InputFileHeight");
  refuse(t, "field coding", "FieldCoding, FieldSeq, FrameFieldInfoPresent");
  ignore(t, "field coding",
         "TopFieldFirst Tff, EfficientFieldIRAPEnabled, HarmonizeGopFirstFieldCoupleEnabled");
  refuse(t, "extended precision", "ExtendedPrecision");
  refuse(t, "the high throughput profiles", "AlignCABACBeforeBypass");
  refuse(t, "scaled SAO offsets", "SaoLumaOffsetBitShift, SaoChromaOffsetBitShift");
  refuse(t, "intra prediction without smoothing", "IntraReferenceSmoothing", "1");
  refuse(t, "chroma QP offsets for each CU", "MaxCUChromaQpAdjustmentDepth", "-1");
  unused(t, "estimation of cross-component prediction", "ReconBasedCrossCPredictionEstimate");
  unused(
      t, "constraint flags, which follow here from Profile",
      "MaxBitDepthConstraint, MaxChromaFormatConstraint, IntraConstraintFlag, OnePictureOnlyConstraintFlag",
      "0");
  unused(t, "constraint flags, which follow here from Profile", "LowerBitRateConstraintFlag", "1");
}

void add_coding_tools(Table& t) {
  refuse(t, "PCM", "PCMEnabledFlag");
  ignore(t, "PCM", "PCMLog2MaxSize, PCMLog2MinSize, PCMInputBitDepthFlag, PCMFilterDisableFlag");
  refuse(t, "parallel merge regions", "Log2ParallelMergeLevel", "2");
  refuse(t, "inter pictures without intra blocks", "DisableIntraInInter");
  refuse(t, "HM's QP adaptation; see Lookahead",
         "MaxDeltaQP -d, DeltaQpRD -dqr, AdaptiveQP -aq, AdaptiveQpSelection -aqps, LumaLevelToDeltaQPMode, "
         "BIM, SmoothQPReductionEnable");
  ignore(t, "HM's QP adaptation; see Lookahead",
         "MaxCuDQPDepth -dqd, MaxQPAdaptationRange -aqr, FastDeltaQP, LumaLevelToDeltaQPMaxValWeight, "
         "LumaLevelToDeltaQPMappingLuma, LumaLevelToDeltaQPMappingDQP");
  refuse(t, "QP changes at given frames", "dQPFile -m, QPIncrementFrame -qpif", "");
  refuse(t, "periodic chroma QP offsets",
         "SliceChromaQPOffsetPeriodicity, SliceCbQpOffsetIntraOrPeriodic, SliceCrQpOffsetIntraOrPeriodic");
  refuse(t, "chroma QP for wide colour", "WCGPPSEnable");
  ignore(t, "chroma QP for wide colour",
         "WCGPPSCbQpScale, WCGPPSCrQpScale, WCGPPSChromaQpScale, WCGPPSChromaQpOffset");
}

void add_messages(Table& t) {
  refuse(t, "this SEI message",
         "SEIToneMappingInfo, SEIFramePacking, "
         "SEISegmentedRectFramePacking, SEITemporalLevel0Index, SEIGradualDecodingRefreshInfo, SEINoDisplay, "
         "SEIDecodingUnitInfo, SEISOPDescription, SEIScalableNesting, "
         "SEITimeCodeEnabled, SEIKneeFunctionInfo, "
         "SEIChromaResamplingFilterHint, SEIActiveParameterSets ActiveParameterSets, SEIGreenMetadataType, "
         "SEICCVEnabled, SEIErpEnabled, SEIFGCEnabled");
  refuse(t, "HM's form of Rotation", "SEIDisplayOrientation");
  ignore(t, "SEI messages that are refused",
         "SEIFramePackingType, SEIFramePackingId, SEIFramePackingQuincunx, SEIFramePackingInterpretation");
  refuse(
      t, "this VUI field",
      "OverscanInfoPresent, NeutralChromaIndication, DefaultDisplayWindowFlag, PocProportionalToTimingFlag, "
      "BitstreamRestriction");
  refuse(t, "this VUI field", "VideoFormat", "5");
  ignore(t, "VUI fields that are refused",
         "OverscanAppropriate, DefDispWinLeftOffset, DefDispWinRightOffset, DefDispWinTopOffset, "
         "DefDispWinBottomOffset, NumTicksPocDiffOneMinus1, TilesFixedStructure, "
         "MotionVectorsOverPicBoundaries, "
         "MaxBytesPerPicDenom, MaxBitsPerMinCuDenom, Log2MaxMvLengthHorizontal, Log2MaxMvLengthVertical");
  refuse(t, "interlaced or packed sources", "InterlacedSource");
  refuse(t, "HM's summary files; see Stats", "SummaryOutFilename, SummaryPicFilenameBase", "");
}

void add_heuristics(Table& t) {
  unused(t, "motion search shortcuts", "RestrictMESampling, ClipForBiPredMEEnabled", "0");
  unused(t, "motion search shortcuts", "FastMEAssumingSmootherMVEnabled, FastMEForGenBLowDelayEnabled");
  unused(t, "mode decision shortcuts", "SelectiveRDOQ, RDpenalty", "0");
  unused(t, "mode decision shortcuts", "FastUDIUseMPMEnabled");
  unused(t, "padding of pictures with very many bins, which is always on", "CabacZeroWordPaddingEnabled",
         "1");
  unused(t, "estimation of weights", "WeightedPredMethod -wpM", "0");
  unused(t, "lambda scaling", "LambdaModifierN", "1");
  unused(t, "lambda scaling", "LambdaModifierI -LMI, IQPFactor -IQF", "-1");
  unused(t, "lambda scaling", "RecalculateQPAccordingToLambda", "0");
  unused(
      t, "loop filter decisions",
      "DeblockingFilterMetric, SAOLcuBoundary, TestSAODisableAtPictureLevel, SAOResetEncoderStateAfterIRAP "
      "ResetEncoderStateAfterIRAP",
      "0");
  unused(t, "loop filter decisions", "SaoEncodingRate, SaoEncodingRateChroma, MaxNumOffsetsPerPic");
  unused(t, "rate control's bit allocation", "KeepHierarchicalBit, LCULevelRateControl, RCLCUSeparateModel",
         "", kRateControl);
  unused(t, "rate control's bit allocation", "RCForceIntraQP", "0", kRateControl);
  unused(t, "the temporal filter's reach",
         "TemporalFilterPastRefs, TemporalFilterFutureRefs, FirstValidFrame, LastValidFrame");
  unused(
      t, "presence flags, which follow here from what is stated",
      "VuiParametersPresent -vui, AspectRatioInfoPresent, VideoSignalTypePresent, ColourDescriptionPresent, "
      "ChromaLocInfoPresent, ProgressiveSource, NonPackedSource, FrameOnly",
      "0");
  unused(t, "the log's contents",
         "MSEBasedSequencePSNR, PrintFrameMSE, PrintSequenceMSE, PrintHexPSNR, PrintMSSSIM, xPSNREnableFlag, "
         "SummaryVerboseness, WarnUnknowParameter -w",
         "0");
}

}  // namespace

void add_other_hm_keys(Table& table) {
  table.group("Other HM keys");
  add_formats(table);
  add_coding_tools(table);
  add_messages(table);
  add_heuristics(table);
}

Config hm_defaults() {
  // Every coding field is set, so that tuning Config's defaults never changes what a cfg file means.
  Config c;
  c.signal.timing = false;
  c.gop.clear();
  c.intra_period = -1;
  c.refresh = Refresh::none;
  c.repeat_parameter_sets = false;
  c.qp = 30;
  c.intra_qp_offset = c.cb_qp_offset = c.cr_qp_offset = 0;
  c.lambda_from_qp = false;
  c.crf.reset();
  c.lookahead = 0;
  c.tune = Tune::psnr;
  c.beta_offset_div2 = c.tc_offset_div2 = 0;
  c.screen_content = ScreenContent::never;
  c.weighted_p = c.weighted_b = false;
  c.cross_component_prediction = false;
  c.scene_cuts = true;
  c.temporal_filter = c.adaptive_filter = false;
  c.temporal_filter_future = true;
  c.temporal_filter_strengths.clear();
  c.ctu_size = 64;
  c.partition_depth = 4;
  c.log2_max_tu = 5;
  c.log2_min_tu = 2;
  c.tu_depth_inter = 2;
  c.tu_depth_intra = 1;
  c.amp = c.sao = c.rdoq = c.rdoq_transform_skip = c.sign_hiding = true;
  c.temporal_mvp = c.strong_intra_smoothing = true;
  c.transform_skip = c.default_scaling_lists = false;
  c.merge_candidates = 5;
  c.beta_offset_div2 = c.tc_offset_div2 = 0;
  c.preset = Preset::reference;
  c.search_range = 96;
  c.adaptive_search_range = false;
  c.min_search_window = 8;
  c.bipred_search_range = 4;
  c.hadamard_me = c.fast_merge_decision = true;
  c.fast_encoder_decision = c.early_cu = c.cbf_fast_mode = c.early_skip = c.fast_transform_skip = false;
  return c;
}

}  // namespace wavetile::api

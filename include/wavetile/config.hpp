// What to encode and how. Comments name the cfg key of each field.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "wavetile/export.h"

namespace wavetile {

/// The largest width or height.
inline constexpr int kMaxPictureSide = 8192;

/// Everything that the library throws on purpose. what() names the cause.
class WAVETILE_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// From the fastest: ultrafast, superfast, veryfast, faster, fast, medium, slow, slower, veryslow, placebo.
/// reference is HM's counterpart, and lies near veryslow.
enum class Preset {
  reference,
  slow,
  medium,
  fast,
  ultrafast,
  superfast,
  veryfast,
  faster,
  slower,
  veryslow,
  placebo
};
enum class Tune { visual, psnr, grain, animation };
enum class ScreenContent { automatic, never, always };
/// range_extensions is whichever of the profiles after it fits best.
enum class Profile {
  automatic,
  main,
  main10,
  range_extensions,
  monochrome,
  monochrome12,
  main12,
  main422_10,
  main422_12,
  main444,
  main444_10,
  main444_12,
  main_intra,
  main10_intra,
  main12_intra,
  main422_10_intra,
  main422_12_intra,
  main444_intra,
  main444_10_intra,
  main444_12_intra
};
/// The first four are the standard's chroma_format_idc.
enum class ChromaFormat { yuv400, yuv420, yuv422, yuv444, as_input };
enum class WindowMode { none, automatic, padding, crop };
enum class Tier { main, high };
enum class MotionSearch { four_phase, four_phase_paper, tz, full, frame_full };
enum class SubpelSearch { cpu, device };
enum class SadKernel { position, pixel, block };
enum class Schedule { release, row };
enum class TileOrder { sequential, random };
enum class Simd { automatic, none, avx2, avx512, neon };
enum class PictureHash { none, md5, crc, checksum };
enum class SliceMode { single, ctus, tiles };
enum class SegmentMode { none, ctus, bytes };
/// The kind of picture that starts each intra period: a plain I picture, a CRA or an IDR.
enum class Refresh { none, cra, idr };
/// The values are the standard's slice_type.
enum class SliceType { b, p, i };

struct Rational {
  int num = 0;
  int den = 1;
};

/// One grid of the 4-phase search: `area` x `area` samples, visited every `step` samples.
struct SearchPhase {
  int area = 0;
  int step = 1;
};

/// One FrameN line.
struct GopEntry {
  SliceType type = SliceType::b;
  int poc = 1;  ///< position in the GOP, from 1 to its size
  int qp_offset = 0;
  double qp_model_offset = 0;
  double qp_model_scale = 0;
  int cb_qp_offset = 0;
  int cr_qp_offset = 0;
  double qp_factor = 1;
  int tc_offset_div2 = 0;
  int beta_offset_div2 = 0;
  int temporal_id = 0;
  int active_references = 1;    ///< length of each reference list
  std::vector<int> references;  ///< POC differences of the pictures to keep
};

/// Frames that get another quality than the rest.
struct Zone {
  std::int64_t first = 0;
  std::int64_t last = 0;
  std::optional<double> qp;   ///< of each picture, unless the cap needs more
  double bitrate_factor = 1;  ///< with no qp: about so many times the bits that the frames would have had
};

/// Video usability information, with the code points of H.273. Defaults mean "not stated".
struct VideoSignal {
  Rational sample_aspect{0, 1};
  bool full_range = false;
  int colour_primaries = 2;
  int transfer_characteristics = 2;
  int matrix_coefficients = 2;
  int chroma_location = -1;  ///< 0 to 5, or -1
  int rotation = 0;          ///< degrees anticlockwise for display: 0, 90, 180 or 270
  bool timing = true;        ///< state the frame rate in the stream
  bool mirror = false;       ///< flip left and right for display, before the rotation

  bool mastering_display = false;  ///< SEIMasteringDisplayColourVolume: state the four fields below
  /// x and y of green, blue and red, in units of 0.00002 like the white point.
  std::vector<int> display_primaries{0, 50000, 0, 0, 50000, 0};
  std::vector<int> white_point{16667, 16667};
  std::int64_t max_luminance = 10000;  ///< in 0.0001 cd/m2
  std::int64_t min_luminance = 0;
  bool light_level = false;  ///< SEICLLEnabled: state the two fields below, in cd/m2
  int max_content_light = 0;
  int max_average_light = 0;
  int preferred_transfer = -1;  ///< for displays that know better than transfer_characteristics, or -1

  bool ambient = false;  ///< SEIAVEEnabled: state the light that the video is meant to be watched in
  std::int64_t ambient_illuminance = 100000;  ///< in 0.0001 lux
  int ambient_light_x = 15635;                ///< in units of 0.00002
  int ambient_light_y = 16450;
};

/// The defaults are those of a run with no cfg file: random access, medium, look-ahead.
struct Config {
  static constexpr int kAutomaticLookahead = -1;

  // Source.
  int width = 0;   ///< SourceWidth; even, if chroma is halved that way
  int height = 0;  ///< SourceHeight, likewise
  Rational frame_rate{25, 1};
  int input_bit_depth = 8;     ///< InputBitDepth: of the samples given to Encoder::send, 8 to 16
  int internal_bit_depth = 0;  ///< InternalBitDepth: 8, 10 or 12; 0 is 8 or 10, whichever is nearer
  VideoSignal signal;

  // Profile, tier and level.
  Profile profile = Profile::automatic;
  Tier tier = Tier::main;
  int level_idc = 0;  ///< Level, times 30; 0 derives it

  // Structure.
  std::vector<GopEntry> gop;  ///< FrameN lines in coding order; none gives the built-in random access GOP
  int intra_period = 256;     ///< IntraPeriod: 1 is all intra, -1 only the first picture
  Refresh refresh = Refresh::cra;                ///< DecodingRefreshType
  bool repeat_parameter_sets = true;             ///< ReWriteParamSetsFlag
  bool access_unit_delimiters = false;           ///< AccessUnitDelimiter
  PictureHash picture_hash = PictureHash::none;  ///< SEIDecodedPictureHash

  // Quality and rate.
  int qp = 30;                      ///< QP
  int intra_qp_offset = -3;         ///< IntraQPOffset
  bool lambda_from_qp = true;       ///< LambdaFromQpEnable
  int cb_qp_offset = 0;             ///< CbQpOffset
  int cr_qp_offset = 0;             ///< CrQpOffset
  std::optional<double> crf;        ///< Crf: constant quality; replaces QP
  bool rate_control = false;        ///< RateControl: aim at target_bitrate
  std::int64_t target_bitrate = 0;  ///< TargetBitrate, bit/s
  std::int64_t max_bitrate = 0;     ///< MaxBitrate, bit/s; 0 is no cap
  std::int64_t buffer_size = 0;     ///< BufferSize, bits; 0 is one second at max_bitrate
  int initial_qp = 0;               ///< InitialQP: rate control's first guess; 0 derives it
  std::int64_t frame_count = 0;     ///< pictures to come, if known: rate control meets its target by then
  /// Lookahead, pictures. Left automatic, it is 20; or 4 from veryfast on and above 1080p, if there is no
  /// bitrate or cap.
  int lookahead = kAutomaticLookahead;

  // Temporal filter.
  bool temporal_filter = false;                     ///< TemporalFilter
  bool temporal_filter_future = true;               ///< TemporalFilterFutureReference
  std::map<int, double> temporal_filter_strengths;  ///< TemporalFilterStrengthFrameN: N to strength

  // Block sizes. Here and among the tools, a field gives the most that may be used: fast presets use less.
  int ctu_size = 64;        ///< MaxCUWidth, MaxCUHeight, MaxCUSize
  int partition_depth = 4;  ///< MaxPartitionDepth: the smallest CU is ctu_size >> (depth - 1)
  int log2_max_tu = 5;      ///< QuadtreeTULog2MaxSize
  int log2_min_tu = 2;      ///< QuadtreeTULog2MinSize
  int tu_depth_inter = 3;   ///< QuadtreeTUMaxDepthInter
  int tu_depth_intra = 3;   ///< QuadtreeTUMaxDepthIntra

  // Coding tools.
  bool amp = true;                     ///< AMP
  bool sao = true;                     ///< SAO
  bool rdoq = true;                    ///< RDOQ
  bool rdoq_transform_skip = true;     ///< RDOQTS
  bool sign_hiding = true;             ///< SignHideFlag
  bool transform_skip = true;          ///< TransformSkip
  bool temporal_mvp = true;            ///< TMVPMode
  bool strong_intra_smoothing = true;  ///< StrongIntraSmoothing
  bool constrained_intra = false;      ///< ConstrainedIntraPred
  bool default_scaling_lists = false;  ///< ScalingList=1
  bool transquant_bypass = false;      ///< TransquantBypassEnable
  bool lossless = false;               ///< CUTransquantBypassFlagForce, with transquant_bypass
  int merge_candidates = 5;            ///< MaxNumMergeCand

  // Deblocking.
  bool deblocking = true;                 ///< not LoopFilterDisable
  bool deblocking_offsets_in_pps = true;  ///< LoopFilterOffsetInPPS; else each GopEntry adds its own
  int beta_offset_div2 = -1;              ///< LoopFilterBetaOffset_div2
  int tc_offset_div2 = -1;                ///< LoopFilterTcOffset_div2

  // Tiles and slices.
  int tile_columns = 1;                      ///< Tiles, NumTileColumnsMinus1
  int tile_rows = 1;                         ///< Tiles, NumTileRowsMinus1
  bool uniform_tiles = true;                 ///< TileUniformSpacing
  std::vector<int> tile_column_widths;       ///< TileColumnWidthArray, CTUs; the last column takes the rest
  std::vector<int> tile_row_heights;         ///< TileRowHeightArray
  bool filter_across_tiles = true;           ///< LFCrossTileBoundaryFlag
  bool filter_across_slices = true;          ///< LFCrossSliceBoundaryFlag
  bool entropy_sync = false;                 ///< WaveFrontSynchro
  SliceMode slice_mode = SliceMode::single;  ///< SliceMode 0, 1 and 3
  int slice_argument = 0;                    ///< SliceArgument: CTUs or tiles per slice

  // Search and effort.
  Preset preset = Preset::medium;
  MotionSearch motion_search = MotionSearch::four_phase;
  std::vector<SearchPhase> search_phases;  ///< SearchPhases; none gives the preset's
  SubpelSearch subpel_search = SubpelSearch::cpu;
  SadKernel sad_kernel = SadKernel::position;
  int search_range = 384;             ///< SearchRange; 0 is as far as vectors may reach
  bool adaptive_search_range = true;  ///< ASR
  int min_search_window = 96;         ///< MinSearchWindow
  // HM's effort keys, which Preset::reference obeys.
  int bipred_search_range = 4;        ///< BipredSearchRange
  bool hadamard_me = true;            ///< HadamardME
  bool fast_encoder_decision = true;  ///< FEN
  bool fast_merge_decision = true;    ///< FDM
  bool early_cu = false;              ///< ECU
  bool cbf_fast_mode = false;         ///< CFM
  bool early_skip = false;            ///< ESD
  bool fast_transform_skip = true;    ///< TransformSkipFast

  // Execution. None of these changes the stream.
  int threads = 0;  ///< Threads; 0 is all cores
  bool wavefront = true;
  Schedule schedule = Schedule::release;
  TileOrder tile_order = TileOrder::sequential;
  std::string device = "auto";  ///< Device: auto, cpu, opencl or opencl:N
  Simd simd = Simd::automatic;

  // What packets carry beside the stream.
  bool keep_reconstruction = false;
  bool ssim = false;         ///< SSIM
  bool time_stages = false;  ///< fill Statistics
  bool trace = false;        ///< fill Packet::tasks

  // What suits the content. All but the weights need a look-ahead.
  Tune tune = Tune::visual;
  ScreenContent screen_content = ScreenContent::automatic;
  bool weighted_p = true;  ///< WeightedPredP
  bool weighted_b = true;  ///< WeightedPredB
  bool scene_cuts = true;  ///< SceneCut
  /// TemporalFilter=auto: without temporal_filter, filter as the measured noise asks, unless grain is kept.
  bool adaptive_filter = true;

  std::vector<int> forced_keyframes;  ///< ForceKeyframes: frames, counted from 0
  /// ZeroLatency: no look-ahead and no reordering, and receive() waits for the picture just sent.
  bool zero_latency = false;

  // Two passes; see Encoder::pass_statistics().
  int passes = 1;          ///< Passes: how many the caller makes, 1 or 2
  int pass = 0;            ///< Pass: which of two this is; 0 for the only one
  std::string first_pass;  ///< for pass 2

  // Range extensions. The tools need a 4:4:4 profile, whatever the chroma format.
  ChromaFormat input_chroma_format = ChromaFormat::yuv420;  ///< InputChromaFormat: of Encoder::send
  ChromaFormat chroma_format = ChromaFormat::as_input;      ///< ChromaFormatIDC: of the stream
  bool cross_component_prediction = true;                   ///< CrossComponentPrediction, in 4:4:4 only
  bool implicit_dpcm = false;                               ///< ImplicitResidualDPCM
  bool explicit_dpcm = false;                               ///< ExplicitResidualDPCM
  bool residual_rotation = false;                           ///< ResidualRotation
  bool single_significance_context = false;                 ///< SingleSignificanceMapContext
  bool rice_adaptation = false;                             ///< GolombRiceParameterAdaptation
  bool high_precision_weights = false;                      ///< HighPrecisionPredictionWeighting
  int log2_max_transform_skip = 2;                          ///< TransformSkipLog2MaxSize

  // The hypothetical reference decoder. Any of the first four states its parameters and sends both messages.
  bool hrd_parameters = false;        ///< HrdParametersPresent
  bool buffering_period_sei = false;  ///< SEIBufferingPeriod
  bool picture_timing_sei = false;    ///< SEIPictureTiming
  bool constant_bitrate = false;      ///< RCCpbSaturation: cap the rate at target_bitrate, and fill up to it
  double initial_fullness = 0.9;      ///< RCInitialCpbFullness: of the buffer
  bool recovery_point_sei = false;    ///< SEIRecoveryPoint

  // Either makes each tile decodable from its own past alone, and says so in the stream.
  bool tile_sets_sei = false;      ///< SEITempMotionConstrainedTileSets
  bool constrained_tiles = false;  ///< SEITMCTSTileConstraint

  WindowMode window_mode = WindowMode::automatic;  ///< ConformanceWindowMode
  int pad_right = 0;    ///< HorizontalPadding: samples that are coded but not shown
  int pad_bottom = 0;   ///< VerticalPadding
  int crop_left = 0;    ///< ConfWinLeft: samples of the source that are not shown
  int crop_right = 0;   ///< ConfWinRight
  int crop_top = 0;     ///< ConfWinTop
  int crop_bottom = 0;  ///< ConfWinBottom

  bool own_scaling_lists = false;  ///< ScalingList=2
  /// ScalingListFile. For 4x4, 8x8 and 16x16: intra Y, Cb and Cr, then inter; for 32x32: intra and inter Y.
  /// Each has 16 or 64 weights in raster order, and from 16x16 up one more for DC.
  std::vector<std::vector<int>> scaling_lists;

  bool fast_decode = false;  ///< FastDecode: no deblocking, SAO or weighted prediction

  // Time. With no time base, every picture lasts 1 / frame_rate.
  Rational time_base{0, 1};     ///< seconds for each unit of Picture::pts and Picture::duration
  double duration = 0;          ///< seconds to come, if known; it says more than frame_count
  double keyframe_seconds = 0;  ///< KeyframeSeconds: a keyframe at the first picture of each such period

  std::vector<Zone> zones;  ///< Zones; where they overlap, the last holds
  int temporal_layers = 1;  ///< TemporalLayers: 1 to 3, with zero_latency and no FrameN lines

  // Dependent slice segments: a slice in several NAL units, with prediction across them.
  SegmentMode segment_mode = SegmentMode::none;  ///< SliceSegmentMode 0, 1 and 2
  int segment_argument = 0;  ///< SliceSegmentArgument: the most CTUs, or bytes without the start code

  bool intra_refresh = false;  ///< IntraRefresh: waves of intra blocks in place of periodic keyframes

  /// If the source is a compressed file: its sizes, in any unit, over equal parts of `duration`. One pass
  /// takes them as a forecast of where the video is hard.
  std::vector<double> source_sizes;

  // The look, in about x265's units. A negative value is left to `tune`.
  int aq_mode = -1;                     ///< AqMode: 0 is off, and 3 also favours the dark
  double aq_strength = -1;              ///< AqStrength
  double psy_rd = -1;                   ///< PsyRd: how much the mode decision values texture
  double psy_rdoq = -1;                 ///< PsyRdoq: how much quantisation does
  double adaptive_filter_strength = 1;  ///< FilterStrength: of TemporalFilter=auto
  bool film_grain = false;              ///< FilmGrain=auto
  bool hdr10_opt = false;               ///< Hdr10Opt

  // Limits.
  int max_b_frames = -1;          ///< BFrames: between the anchors of the built-in GOP; -1 is no limit
  int references = 0;             ///< References: in each list of the built-in GOP; 0 is the preset's
  int min_keyframe_interval = 0;  ///< MinKeyint: a cut that is nearer to a keyframe is a plain I picture
  int min_qp = 0;                 ///< MinQP
  int max_qp = 75;                ///< MaxQP; past 51, only lambda rises

  /// DolbyVision: pictures may have an RPU among their messages. Its NAL unit is always of temporal layer 0,
  /// so the stream then states no other layer (7.4.2.2).
  bool dolby_vision = false;
};

}  // namespace wavetile

// The rows of the option table that do something.
#include "api/job_bindings.hpp"
#include "api/scaling_list_file.hpp"
#include "api/special_bindings.hpp"
#include "api/table.hpp"
#include "api/zones.hpp"
#include "encoder/base/config_rules.hpp"

namespace wavetile::api {
namespace {

constexpr std::int64_t kMaxFrames = 1'000'000'000'000;

constexpr Parent kInterPictures{"an IntraPeriod other than 1",
                                [](const Config& c, const Options&) { return c.intra_period != 1; }};
constexpr Parent kFixedQp{"neither Crf nor RateControl",
                          [](const Config& c, const Options&) { return !c.crf && !c.rate_control; }, true};
constexpr Parent kTemporalFilter{"TemporalFilter=1",
                                 [](const Config& c, const Options&) { return c.temporal_filter; }};
constexpr Parent kBuiltInLowDelay{"ZeroLatency=1 and no FrameN lines", [](const Config& c, const Options&) {
                                    return (c.zero_latency || c.intra_refresh) && c.gop.empty();
                                  }};
constexpr Parent kBuiltInGop{"no FrameN lines",
                             [](const Config& c, const Options&) { return c.gop.empty(); }};
constexpr Parent kOwnLists{"ScalingList=2",
                           [](const Config& c, const Options&) { return c.own_scaling_lists; }};
constexpr Parent kBypass{"TransquantBypassEnable=1",
                         [](const Config& c, const Options&) { return c.transquant_bypass; }};
constexpr Parent kDeblocking{"LoopFilterDisable=0",
                             [](const Config& c, const Options&) { return c.deblocking; }};
constexpr Parent kExplicitColumns{
    "TileUniformSpacing=0 and several columns",
    [](const Config& c, const Options&) { return !c.uniform_tiles && c.tile_columns > 1; }};
constexpr Parent kExplicitRows{"TileUniformSpacing=0 and several rows", [](const Config& c, const Options&) {
                                 return !c.uniform_tiles && c.tile_rows > 1;
                               }};
constexpr Parent kSlices{"SliceMode=1 or 3",
                         [](const Config& c, const Options&) { return c.slice_mode != SliceMode::single; }};
constexpr Parent kMasteringDisplay{"SEIMasteringDisplayColourVolume=1", [](const Config& c, const Options&) {
                                     return c.signal.mastering_display;
                                   }};
constexpr Parent kLightLevel{"SEICLLEnabled=1",
                             [](const Config& c, const Options&) { return c.signal.light_level; }};
constexpr Parent kAmbient{"SEIAVEEnabled=1",
                          [](const Config& c, const Options&) { return c.signal.ambient; }};
constexpr Parent kNoMotionSearch{"MotionSearch unset",
                                 [](const Config&, const Options& o) { return !o.given("MotionSearch"); }};
constexpr Parent kReferencePreset{
    "Preset=reference", [](const Config& c, const Options&) { return c.preset == Preset::reference; }, true};

Binding cfg_file() {
  // Options::set reads the file, so only a cfg file's own line gets here.
  return {.values = "FILE",
          .set = [](Settings&, Value) { throw Error("a cfg file cannot name another; repeat -c instead"); },
          .names_file = true};
}

Binding command(bool Job::*member) {
  Binding binding = write_only(on_off(member));
  binding.values.clear();
  binding.choices.clear();
  return binding;
}

Binding implying(std::string value, Binding binding) {
  binding.implied_value = std::move(value);
  return binding;
}

Binding temporal_filter() {
  Binding binding = on_off(&Config::temporal_filter);
  binding.values = "auto|" + binding.values;
  binding.choices.insert(binding.choices.begin(), "auto");
  binding.set = [set = binding.set](Settings& s, Value value) {
    s.config.adaptive_filter = value.text == "auto";
    set(s, s.config.adaptive_filter ? Value{"0"} : value);
  };
  binding.get = [get = binding.get](const Settings& s) {
    return s.config.adaptive_filter && !s.config.temporal_filter ? "auto" : get(s);
  };
  return binding;
}

Binding lookahead() {
  Binding binding = integer(&Config::lookahead, 0, 250);
  binding.get = [](const Settings& s) {
    return std::to_string(encoder::lookahead_depth(s.config, std::int64_t{s.config.width} * s.config.height));
  };
  return binding;
}

void add_files(Table& t) {
  t.group("Files");
  t.add("InputFile -i", file(&Job::input_file),
        "Raw YUV, Y4M, any video that FFmpeg reads, or images as frame%03d.png; - is standard input.");
  t.add("BitstreamFile -b", file(&Job::bitstream_file),
        "The output: MP4, MOV, MKV, TS, HLS or DASH by its extension, else an Annex B stream; - is standard "
        "output.");
  t.add("ReconFile -o", file(&Job::recon_file),
        "The pictures as a decoder will see them: Y4M by its extension, else raw YUV.");
  t.add("ConfigFile -c", cfg_file(),
        "A cfg file in HM's syntax; may be repeated. With one, keys that are not given have HM's defaults.");
  t.add("FramesToBeEncoded -f", integer(&Job::frames, 0, kMaxFrames), "Frames to encode; 0 is all.");
  t.add("FrameSkip -fs", integer(&Job::frame_skip, 0, kMaxFrames), "Frames to pass over at the start.");
  t.add("InputFormat",
        choice(&Job::input_format, {{"auto", InputFormat::automatic}, {"raw", InputFormat::raw}}),
        "raw reads the input as samples whatever it looks like.");
  t.add("OutputFormat",
        choice(&Job::output_format, {{"auto", OutputFormat::automatic},
                                     {"annexb hevc", OutputFormat::annexb},
                                     {"mp4", OutputFormat::mp4},
                                     {"mov", OutputFormat::mov},
                                     {"mkv matroska", OutputFormat::mkv},
                                     {"ts mpegts", OutputFormat::ts},
                                     {"hls", OutputFormat::hls},
                                     {"dash", OutputFormat::dash}}),
        "Overrides the extension of BitstreamFile. MP4 to a pipe is fragmented.");
  t.add("ReconFormat",
        choice(&Job::recon_format,
               {{"auto", ReconFormat::automatic}, {"yuv", ReconFormat::yuv}, {"y4m", ReconFormat::y4m}}),
        "Overrides the extension of ReconFile.");
  t.add("CopyAudio", on_off(&Job::copy_audio),
        "Carry the source's audio into the container; as AAC, if that cannot hold it.");
  t.add("SegmentSeconds", segment_seconds(), "The length of the segments of an .m3u8 or .mpd.");
  t.add("Ladder", ladder(), "Rungs of an .m3u8 or .mpd, made in one run, as 1080:4500,720:2400,360:600.");
  t.add("EncoderInfo", on_off(&Job::encoder_info), "Name the encoder and its coding settings in the stream.");
}

void add_source(Table& t) {
  t.group("Source");
  t.add("SourceWidth -wdt", integer(&Config::width, 0, kMaxPictureSide),
        "Width of raw input; 0 takes it from a name like clip_1920x1080_24.yuv.");
  t.add("SourceHeight -hgt", integer(&Config::height, 0, kMaxPictureSide), "Height of raw input.");
  t.add("FrameRate -fr", frame_rate(),
        "Frames a second, as 25, 29.97 or 30000/1001. Overrides the source's.");
  t.add("InputBitDepth", integer(&Config::input_bit_depth, 8, 16),
        "Depth of raw input. Above 8, a sample is two bytes, low byte first.");
  t.add("InternalBitDepth",
        choice(&Config::internal_bit_depth, {{"0", 0}, {"8", 8}, {"10", 10}, {"12", 12}}, "9 11 13 14 15 16"),
        "Depth of the stream; 0 is 8 or 10, whichever is nearer the input's, or 12 for lossless coding.");
  t.add("OutputBitDepth",
        choice(&Job::output_bit_depth,
               {{"0", 0}, {"8", 8}, {"9", 9}, {"10", 10}, {"12", 12}, {"14", 14}, {"16", 16}}, "11 13 15"),
        "Depth of ReconFile; 0 is the stream's.");
  t.add("Scale", scale(),
        "Resize to this size, as displayed. A side of 0 follows from the other, with square samples.");
  t.add("Deinterlace",
        implying("frame", choice(&Job::deinterlace, {{"off 0 no false", Deinterlace::off},
                                                     {"auto", Deinterlace::automatic},
                                                     {"frame 1 on yes true", Deinterlace::frame},
                                                     {"field", Deinterlace::field}})),
        "auto treats the frames that are marked as interlaced, frame treats all, and field makes a frame of "
        "each field.");
  t.add("Detelecine", on_off(&Job::detelecine),
        "Undo 3:2 pulldown: match the fields, and drop the repeated frames.");
  t.add("Crop", implying("auto", crop()),
        "Keep this part of the picture as displayed; auto removes black bars.");
  t.add("Filters vf", filter_graph(), "A filter graph in FFmpeg's syntax, with one input and one output.");
  t.add("ToneMap", on_off(&Job::tone_map), "Convert PQ or HLG to BT.709 of standard dynamic range.");
  t.add("TemporalSubsampleRatio -ts", integer(&Job::temporal_subsample, 1, 1'000'000),
        "Encode every Nth frame. FrameRate and FramesToBeEncoded count the source's frames.");
}

void add_quality(Table& t) {
  t.group("Quality and rate");
  t.add("Preset",
        choice(&Config::preset, {{"ultrafast", Preset::ultrafast},
                                 {"superfast", Preset::superfast},
                                 {"veryfast", Preset::veryfast},
                                 {"faster", Preset::faster},
                                 {"fast", Preset::fast},
                                 {"medium", Preset::medium},
                                 {"slow", Preset::slow},
                                 {"slower", Preset::slower},
                                 {"veryslow", Preset::veryslow},
                                 {"placebo", Preset::placebo},
                                 {"reference", Preset::reference}}),
        "How hard the encoder looks. reference obeys HM's effort keys; the others override them. A notice "
        "names each given key that asks more than the preset does.");
  t.add("Tune",
        choice(&Config::tune, {{"visual", Tune::visual},
                               {"psnr", Tune::psnr},
                               {"grain", Tune::grain},
                               {"animation", Tune::animation}}),
        "visual spends bits where errors show, psnr on the least squared error. grain also keeps noise, "
        "evenly, and animation keeps flat areas clean.");
  t.add("Crf", crf(), "Constant quality; lower is better. Replaces QP.");
  t.add("QP -q", integer(&Config::qp, 0, 51), "Base quantisation parameter; lower is better.", kFixedQp);
  t.add("RateControl", on_off(&Config::rate_control), "Aim at TargetBitrate.");
  t.add("TargetBitrate", bits(&Config::target_bitrate), "Mean bitrate, in bit/s.", kRateControl);
  t.add("Passes", integer(&Config::passes, 1, 2),
        "2 reads the input twice, for an exact size at even quality.", kRateControl);
  t.add("Pass", integer(&Config::pass, 0, 2),
        "Make only this one of two passes, through PassFile; 0 is off. The first runs at Preset=ultrafast.",
        kRateControl);
  t.add("PassFile", file(&Job::pass_file), "What Pass=1 writes and Pass=2 reads.");
  t.add("InitialQP", integer(&Config::initial_qp, 0, 51), "Rate control's first guess; 0 derives it.",
        kRateControl);
  t.add("MaxBitrate", bits(&Config::max_bitrate),
        "Rate at which the decoder's buffer fills, in bit/s; 0 is no cap.");
  t.add("BufferSize", bits(&Config::buffer_size),
        "The decoder's buffer, in bits; 0 is one second at MaxBitrate.");
  t.add("Zones", zones(),
        "Frames with a QP or a share of bits of their own, as 0,99,q=20/500,799,b=0.5. Where zones overlap, "
        "the last holds.");
  t.add("QpFile", qp_file(),
        "Lines of FRAME TYPE [QP], as x265's: I, i and K add to ForceKeyframes, and a QP adds to Zones.",
        kAfterOtherKeys);
  t.add("Lookahead", lookahead(),
        "Pictures examined ahead, for cuts and to spend bits where they are reused. From veryfast on, and "
        "above 1080p, it is 4 unless there is a bitrate or a cap.");
  t.add("FastDecode", on_off(&Config::fast_decode),
        "A stream that is quicker to decode: no deblocking, SAO or weighted prediction.");
  t.add("ZeroLatency", on_off(&Config::zero_latency),
        "Low delay with no look-ahead: each picture comes out before the next is read.");
  t.add("IntraQPOffset", integer(&Config::intra_qp_offset, -51, 51), "Added to QP in I pictures.");
  t.add("LambdaFromQpEnable", on_off(&Config::lambda_from_qp),
        "Derive lambda from QP alone, not from QPfactor.");
  t.add("CbQpOffset -cbqpofs", integer(&Config::cb_qp_offset, -12, 12), "Added to QP for Cb.");
  t.add("CrQpOffset -crqpofs", integer(&Config::cr_qp_offset, -12, 12), "Added to QP for Cr.");
  t.add(
      "TemporalFilter", temporal_filter(),
      "Denoise the source along its motion. auto follows the noise that the look-ahead measures; 1 is HM's.");
  t.add("TemporalFilterFutureReference", on_off(&Config::temporal_filter_future),
        "Let the filter read later frames too.", kTemporalFilter);
  t.add("TemporalFilterStrengthFrameN", filter_strength(), "Filter every Nth frame with this strength.",
        kTemporalFilter);
}

void add_look(Table& t) {
  t.group("The look");
  t.add("AqMode", integer(&Config::aq_mode, -1, 4),
        "0 is off; 1, 2 and 4 give smooth blocks more bits, and 3 dark ones too. -1 is left to Tune, here "
        "and below.");
  t.add("AqStrength", real(&Config::aq_strength, -1, 3), "How much more; 1 is usual.");
  t.add("PsyRd", real(&Config::psy_rd, -1, 5),
        "How much the mode decision values texture over squared error. It is 2 from Preset=slow up, and else "
        "off.");
  t.add("PsyRdoq", real(&Config::psy_rdoq, -1, 50),
        "The same in quantisation; only Tune=grain has it on, at 8. More than 16 is taken as 16.");
  t.add("FilterStrength", real(&Config::adaptive_filter_strength, 0, 4),
        "Scales the strength that TemporalFilter=auto chooses.");
  t.add("FilmGrain", choice(&Config::film_grain, {{"0 off", false}, {"auto 1", true}}),
        "Measure the grain that is lost, and have the player make it anew.");
  t.add("Hdr10Opt", on_off(&Config::hdr10_opt),
        "For PQ: QPs by brightness, and finer chroma, as ITU-T H.Sup15 advises.");
  t.add("MinQP", integer(&Config::min_qp, 0, 51), "The lowest QP of any block.");
  t.add("MaxQP", integer(&Config::max_qp, 0, 75),
        "The highest, even if that breaks a cap. Past 51, only lambda rises.");
}

void add_parallelism(Table& t) {
  t.group("Threads and devices");
  t.add("Threads", integer(&Config::threads, 0, 1024),
        "Workers; 0 is one a core. No key of this group changes the stream.");
  t.add("Device", device(),
        "Where the table search runs. auto takes a GPU if there is one, and falls back to the CPU.");
  t.add("Simd",
        choice(&Config::simd, {{"auto", Simd::automatic},
                               {"none", Simd::none},
                               {"avx2", Simd::avx2},
                               {"avx512", Simd::avx512},
                               {"neon", Simd::neon}}),
        "Vector instructions to use.");
  t.add("Wavefront", on_off(&Config::wavefront),
        "Decide a tile's CTU rows in parallel; 0 leaves tiles alone.");
  t.add("Schedule", choice(&Config::schedule, {{"release", Schedule::release}, {"row", Schedule::row}}),
        "release: a worker takes any ready CTU. row: it keeps its row and waits.");
  t.add("TileOrder",
        choice(&Config::tile_order, {{"sequential", TileOrder::sequential}, {"random", TileOrder::random}}),
        "The order in which tiles are handed to workers.");
}

void add_tiles_and_slices(Table& t) {
  t.group("Tiles and slices");
  t.add("Tiles", tiles(), "A uniform grid of columns x rows. Columns need 256 samples, rows 64.");
  t.add("NumTileColumnsMinus1", minus_one(&Config::tile_columns, 999), "HM's form of the columns in Tiles.");
  t.add("NumTileRowsMinus1", minus_one(&Config::tile_rows, 999), "HM's form of the rows in Tiles.");
  t.add("TileUniformSpacing UniformSpacingIdc", on_off(&Config::uniform_tiles),
        "0 takes the tile sizes from the two arrays.");
  t.add("TileColumnWidthArray ColumnWidthArray", integer_list(&Config::tile_column_widths, 1, 512),
        "Widths in CTUs of all columns but the last.", kExplicitColumns);
  t.add("TileRowHeightArray RowHeightArray", integer_list(&Config::tile_row_heights, 1, 512),
        "Heights in CTUs of all rows but the last.", kExplicitRows);
  t.add("LFCrossTileBoundaryFlag", on_off(&Config::filter_across_tiles),
        "Deblock and apply SAO across tile edges.");
  t.add("SEITMCTSTileConstraint", on_off(&Config::constrained_tiles),
        "Make each tile decodable from its own past alone, and say so in an SEI message. Filters stop at "
        "tiles.");
  t.add("SEITempMotionConstrainedTileSets", on_off(&Config::tile_sets_sei), "The same.");
  t.add("WaveFrontSynchro", on_off(&Config::entropy_sync),
        "Write WPP substreams, for parallel decoding. Main profiles allow them only with one tile.");
  t.add("SliceMode",
        choice(&Config::slice_mode,
               {{"0", SliceMode::single}, {"1", SliceMode::ctus}, {"3", SliceMode::tiles}}, "2"),
        "0: one slice a picture. 1: slices of SliceArgument CTUs. 3: slices of SliceArgument tiles.");
  t.add("SliceArgument", integer(&Config::slice_argument, 0, 1'000'000), "CTUs or tiles in a slice.",
        kSlices);
  t.add("LFCrossSliceBoundaryFlag", on_off(&Config::filter_across_slices),
        "Deblock and apply SAO across slice edges.");
}

void add_search(Table& t) {
  t.group("Motion search");
  t.add("MotionSearch",
        choice(&Config::motion_search, {{"4phase", MotionSearch::four_phase},
                                        {"4phase-paper", MotionSearch::four_phase_paper},
                                        {"tz", MotionSearch::tz},
                                        {"full", MotionSearch::full},
                                        {"frame-full", MotionSearch::frame_full}}),
        "4phase: seeded grids, for all of a CTU's PUs at once. 4phase-paper: the same without seeds. "
        "tz and full: HM's searches, PU by PU. frame-full: exhaustive, a picture at a time.");
  t.add("FastSearch", fast_search(), "HM's form of MotionSearch: 0 is full, the others tz.", kNoMotionSearch);
  t.add("SearchPhases", search_phases(),
        "The grids of the 4-phase search, as 128:16,32:4,16:2,8:1. By default, the preset's.");
  t.add("SubpelSearch",
        choice(&Config::subpel_search, {{"cpu", SubpelSearch::cpu}, {"device", SubpelSearch::device}}),
        "Refine vectors to quarter samples PU by PU, or for the whole table along with the integer search.");
  t.add("SadKernel",
        choice(&Config::sad_kernel,
               {{"position", SadKernel::position}, {"pixel", SadKernel::pixel}, {"block", SadKernel::block}}),
        "What a work-item of frame-full handles. All give the same stream.");
  t.add("SearchRange -sr", integer(&Config::search_range, 0, 8192),
        "How far the search may go, in samples; 0 is as far as vectors reach.");
  t.add("ASR", on_off(&Config::adaptive_search_range), "Scale SearchRange by the distance to the reference.");
  t.add("MinSearchWindow", integer(&Config::min_search_window, 0, 8192),
        "The least range that ASR may choose.");
}

void add_structure(Table& t) {
  t.group("Stream structure");
  t.add("IntraPeriod -ip", intra_period(),
        "Pictures from one I picture to the next; 1 is all intra, -1 only the first.");
  t.add("KeyframeSeconds", real(&Config::keyframe_seconds, 0, 86400),
        "A keyframe at the first picture of each period of so many seconds; 0 is off.");
  t.add("DecodingRefreshType -dr",
        choice(&Config::refresh,
               {{"0 none", Refresh::none}, {"1 cra", Refresh::cra}, {"2 idr", Refresh::idr}}, "3"),
        "What starts an intra period: 0 a plain I picture, 1 a CRA (open GOP), 2 an IDR (closed GOP).");
  t.add("SceneCut", on_off(&Config::scene_cuts), "Let the look-ahead add an I picture where a scene starts.");
  t.add("ForceKeyframes", integer_list(&Config::forced_keyframes, 0, 2'000'000'000),
        "Frames that must be keyframes, counted from the first that is encoded.");
  t.add("MinKeyint", integer(&Config::min_keyframe_interval, 0, 2'000'000'000),
        "A scene that starts sooner after a keyframe gets a plain I picture.");
  t.add("BFrames", integer(&Config::max_b_frames, -1, 31),
        "The most pictures between two anchors; 0 gives P pictures alone, and -1 is no limit.", kBuiltInGop);
  t.add("References", integer(&Config::references, 0, 16),
        "The most pictures in each reference list; 0 is the preset's.", kBuiltInGop);
  t.add("TemporalLayers", integer(&Config::temporal_layers, 1, 3),
        "Temporal sub-layers. Dropping the highest halves the frame rate.", kBuiltInLowDelay);
  t.add("IntraRefresh", on_off(&Config::intra_refresh),
        "In place of each periodic keyframe, a wave of intra blocks from a recovery point. Implies "
        "ZeroLatency=1.");
  t.add("GOPSize -g", gop_size(),
        "How many FrameN lines to use. With no lines, the GOP is a built-in hierarchy.");
  t.add("FrameN", gop_line(), "The Nth picture of the GOP in coding order, in any of HM's layouts.",
        kInterPictures);
  t.add(
      "Profile",
      choice(&Config::profile,
             {{"auto none", Profile::automatic},
              {"main", Profile::main},
              {"main10", Profile::main10},
              {"main-RExt", Profile::range_extensions},
              {"monochrome", Profile::monochrome},
              {"monochrome12", Profile::monochrome12},
              {"main12", Profile::main12},
              {"main_422_10", Profile::main422_10},
              {"main_422_12", Profile::main422_12},
              {"main_444", Profile::main444},
              {"main_444_10", Profile::main444_10},
              {"main_444_12", Profile::main444_12},
              {"main_intra", Profile::main_intra},
              {"main_10_intra", Profile::main10_intra},
              {"main_12_intra", Profile::main12_intra},
              {"main_422_10_intra", Profile::main422_10_intra},
              {"main_422_12_intra", Profile::main422_12_intra},
              {"main_444_intra", Profile::main444_intra},
              {"main_444_10_intra", Profile::main444_10_intra},
              {"main_444_12_intra", Profile::main444_12_intra}},
             "main-still-picture main10-still-picture high-throughput-RExt main-SCC monochrome16 main_444_16 "
             "main_444_16_intra"),
      "auto takes the least that holds the format and the tools, and main-RExt the least of those after it.");
  t.add("Tier", choice(&Config::tier, {{"main", Tier::main}, {"high", Tier::high}}),
        "The tier that Level refers to. main raises the level rather than the tier.");
  t.add("Level",
        choice(&Config::level_idc, {{"auto none 0", 0},
                                    {"1 1.0", 30},
                                    {"2 2.0", 60},
                                    {"2.1", 63},
                                    {"3 3.0", 90},
                                    {"3.1", 93},
                                    {"4 4.0", 120},
                                    {"4.1", 123},
                                    {"5 5.0", 150},
                                    {"5.1", 153},
                                    {"5.2", 156},
                                    {"6 6.0", 180},
                                    {"6.1", 183},
                                    {"6.2", 186},
                                    {"8.5", 255}}),
        "A level that the stream would break is raised, with a notice.");
  t.add("ReWriteParamSetsFlag", on_off(&Config::repeat_parameter_sets),
        "Repeat VPS, SPS and PPS at each CRA or IDR picture.");
  t.add("AccessUnitDelimiter", on_off(&Config::access_unit_delimiters),
        "Start each picture with a delimiter.");
  t.add("SEIDecodedPictureHash SEIpictureDigest",
        implying("1", choice(&Config::picture_hash, {{"0 none", PictureHash::none},
                                                     {"1 md5", PictureHash::md5},
                                                     {"2 crc", PictureHash::crc},
                                                     {"3 checksum", PictureHash::checksum}})),
        "A hash that lets decoders check each picture: 1 MD5, 2 CRC, 3 checksum.");
}

void add_display(Table& t) {
  t.group("Display");
  t.add("SampleAspect", sample_aspect(),
        "Shape of a sample. Keys of this group override what the source says.");
  t.add("AspectRatioIdc", aspect_ratio_idc(), "HM's form of SampleAspect; 255 takes SarWidth and SarHeight.");
  t.add("SarWidth", sample_aspect_term(&Rational::num), "HM's form of the W in SampleAspect.");
  t.add("SarHeight", sample_aspect_term(&Rational::den), "HM's form of the H in SampleAspect.");
  t.add("VideoFullRange", on_off(&VideoSignal::full_range),
        "Samples span 0 to 255, not 16 to 235. Only a label.");
  t.add("ColourPrimaries", integer(&VideoSignal::colour_primaries, 0, 255),
        "H.273 code: 1 BT.709, 2 unknown, 9 BT.2020.");
  t.add("TransferCharacteristics", integer(&VideoSignal::transfer_characteristics, 0, 255),
        "H.273 code: 1 BT.709, 2 unknown, 16 PQ, 18 HLG.");
  t.add("MatrixCoefficients", integer(&VideoSignal::matrix_coefficients, 0, 255),
        "H.273 code: 0 RGB, 1 BT.709, 2 unknown, 6 BT.601, 9 BT.2020.");
  t.add("ChromaSampleLocTypeTopField ChromaSampleLocTypeBottomField",
        integer(&VideoSignal::chroma_location, -1, 5),
        "Where chroma samples lie: -1 unknown, 0 left, 1 centre, 2 top left.");
  t.add("Rotation",
        choice(&VideoSignal::rotation, {{"0", 0}, {"90 -270", 90}, {"180 -180", 180}, {"270 -90", 270}}),
        "Degrees anticlockwise by which players should turn the picture.");
  t.add("Mirror", on_off(&VideoSignal::mirror), "Players should flip left and right, before Rotation.");
  t.add("TimingInfo", on_off(&VideoSignal::timing),
        "State the frame rate in the stream. With a cfg file, on only if the source has a header.");
}

void add_dynamic_range(Table& t) {
  constexpr std::int64_t kMostLuminance = 0xffffffff;
  t.group("High dynamic range");
  t.add("SEIMasteringDisplayColourVolume", on_off(&VideoSignal::mastering_display),
        "Describe the mastering display. Keys of this group override what the source says.");
  t.add("SEIMasteringDisplayPrimaries", chromaticities(&VideoSignal::display_primaries, 6),
        "x and y of green, blue and red, in units of 0.00002.", kMasteringDisplay);
  t.add("SEIMasteringDisplayWhitePoint", chromaticities(&VideoSignal::white_point, 2),
        "x and y of white, in units of 0.00002.", kMasteringDisplay);
  t.add("SEIMasteringDisplayMaxLuminance", integer(&VideoSignal::max_luminance, 0, kMostLuminance),
        "In units of 0.0001 cd/m2.", kMasteringDisplay);
  t.add("SEIMasteringDisplayMinLuminance", integer(&VideoSignal::min_luminance, 0, kMostLuminance),
        "In units of 0.0001 cd/m2.", kMasteringDisplay);
  t.add("SEICLLEnabled", on_off(&VideoSignal::light_level), "State the content's light level.");
  t.add("SEICLLMaxContentLightLevel", integer(&VideoSignal::max_content_light, 0, 65535),
        "Of the brightest sample, in cd/m2.", kLightLevel);
  t.add("SEICLLMaxPicAvgLightLevel", integer(&VideoSignal::max_average_light, 0, 65535),
        "Mean of the brightest picture, in cd/m2.", kLightLevel);
  t.add("SEIPreferredTransferCharacteristics SEIPreferredTransferCharacterisics",
        integer(&VideoSignal::preferred_transfer, -1, 255),
        "H.273 code that able displays use instead of TransferCharacteristics, as 18 for HLG; -1 is none.");
  t.add("SEIAVEEnabled", on_off(&VideoSignal::ambient), "State the ambient viewing environment.");
  t.add("SEIAVEAmbientIlluminance", integer(&VideoSignal::ambient_illuminance, 1, kMostLuminance),
        "In units of 0.0001 lux.", kAmbient);
  t.add("SEIAVEAmbientLightX", integer(&VideoSignal::ambient_light_x, 0, 50000),
        "x of that light, in units of 0.00002.", kAmbient);
  t.add("SEIAVEAmbientLightY", integer(&VideoSignal::ambient_light_y, 0, 50000), "Its y.", kAmbient);
  t.add("DolbyVision", on_off(&Config::dolby_vision),
        "Pictures carry Dolby Vision RPUs. The program takes that from the source, and 0 leaves them out.");
}

void add_tools(Table& t) {
  const Binding ctu_size = choice(&Config::ctu_size, {{"16", 16}, {"32", 32}, {"64", 64}});
  t.group("Coding tools");
  t.add("MaxCUSize -s", ctu_size, "CTU size. The table searches need 64; below that, tz runs.");
  t.add("MaxCUWidth", write_only(ctu_size), "HM's form of MaxCUSize.");
  t.add("MaxCUHeight", write_only(ctu_size), "Must equal MaxCUWidth.");
  t.add("MaxPartitionDepth -h", integer(&Config::partition_depth, 1, 4),
        "Number of CU sizes, from the CTU's down.");
  t.add("QuadtreeTULog2MaxSize", integer(&Config::log2_max_tu, 2, 5), "Log2 of the largest transform.");
  t.add("QuadtreeTULog2MinSize", integer(&Config::log2_min_tu, 2, 5), "Log2 of the smallest transform.");
  t.add("QuadtreeTUMaxDepthInter", integer(&Config::tu_depth_inter, 1, 5),
        "The most levels of an inter CU's transform tree. Fast presets use fewer.");
  t.add("QuadtreeTUMaxDepthIntra", integer(&Config::tu_depth_intra, 1, 5),
        "The most levels of an intra CU's transform tree. Fast presets use fewer.");
  t.add("AMP", on_off(&Config::amp), "Asymmetric motion partitions. The fastest presets never try them.");
  t.add("MaxNumMergeCand", integer(&Config::merge_candidates, 1, 5),
        "The most merge candidates. Fast presets use fewer.");
  t.add("TMVPMode", choice(&Config::temporal_mvp, {{"0", false}, {"1", true}}, "2"),
        "Temporal motion vector prediction.");
  t.add("RDOQ", on_off(&Config::rdoq), "Rate-distortion optimised quantisation.");
  t.add("RDOQTS", on_off(&Config::rdoq_transform_skip), "RDOQ in blocks that skip the transform.");
  t.add("SignHideFlag SignDataHidingEnabledFlag -SBH", on_off(&Config::sign_hiding),
        "Sign data hiding. The fastest presets switch it off.");
  t.add("TransformSkip", on_off(&Config::transform_skip),
        "Let small blocks skip the transform. Presets up to slow try that in screen content only.");
  t.add("ScreenContent",
        choice(&Config::screen_content, {{"auto", ScreenContent::automatic},
                                         {"0 off", ScreenContent::never},
                                         {"1 on", ScreenContent::always}}),
        "Search as suits text and graphics; auto leaves it to the look-ahead.");
  t.add("WeightedPredP -wpP", on_off(&Config::weighted_p), "Weighted prediction in P pictures, for fades.");
  t.add("WeightedPredB -wpB", on_off(&Config::weighted_b), "The same in B pictures.");
  t.add("StrongIntraSmoothing -sis", on_off(&Config::strong_intra_smoothing),
        "Bilinear smoothing for 32x32 intra blocks.");
  t.add("ConstrainedIntraPred", on_off(&Config::constrained_intra),
        "Predict intra blocks from intra blocks only.");
  t.add("ScalingList", scaling_list(),
        "0: flat. 1: the standard's default lists. 2: those of ScalingListFile.");
  t.add("ScalingListFile", scaling_list_file(), "Scaling lists in HM's layout.", kOwnLists);
  t.add("TransquantBypassEnable TransquantBypassEnableFlag", on_off(&Config::transquant_bypass),
        "Allow lossless CUs in the stream. The encoder uses them only when forced.");
  t.add("CUTransquantBypassFlagForce", on_off(&Config::lossless), "Code every CU losslessly.", kBypass);
  t.add("CostMode", cost_mode(), "lossless switches on the two keys above.", kAfterOtherKeys);
  t.add("SAO", on_off(&Config::sao), "Sample adaptive offset.");
  t.add("LoopFilterDisable DeblockingFilterDisable",
        implying("1", choice(&Config::deblocking, {{"0 false off no", true}, {"1 true on yes", false}})),
        "Switch deblocking off.");
  t.add("LoopFilterOffsetInPPS DeblockingFilterOffsetInPPS", on_off(&Config::deblocking_offsets_in_pps),
        "0 adds each FrameN line's offsets to the two below.");
  t.add("LoopFilterBetaOffset_div2 DeblockingFilterBetaOffset_div2",
        integer(&Config::beta_offset_div2, -6, 6), "Higher deblocks more edges.", kDeblocking);
  t.add("LoopFilterTcOffset_div2 DeblockingFilterTcOffset_div2", integer(&Config::tc_offset_div2, -6, 6),
        "Higher deblocks more strongly.", kDeblocking);
}

void add_hm_effort(Table& t) {
  t.group("HM's effort keys");
  t.add("FEN", implying("1", choice(&Config::fast_encoder_decision, {{"0", false}, {"1 2 3", true}})),
        "Cheaper integer and bi-prediction searches.", kReferencePreset);
  t.add("FDM", on_off(&Config::fast_merge_decision), "Once skip leads, try merge without residual only.",
        kReferencePreset);
  t.add("ECU", on_off(&Config::early_cu), "Do not split a skipped CU.", kReferencePreset);
  t.add("CFM", on_off(&Config::cbf_fast_mode), "Try no more shapes once one has no residual.",
        kReferencePreset);
  t.add("ESD", on_off(&Config::early_skip), "Detect skip early.", kReferencePreset);
  t.add("HadamardME", on_off(&Config::hadamard_me), "SATD, not SAD, in the sub-sample search.",
        kReferencePreset);
  t.add("BipredSearchRange", integer(&Config::bipred_search_range, 0, 64),
        "Range of bi-prediction's refinement.", kReferencePreset);
  t.add("TransformSkipFast", on_off(&Config::fast_transform_skip),
        "Try transform skip in fewer intra blocks.", kReferencePreset);
}

void add_reports(Table& t) {
  t.group("Reports");
  t.add("Quiet", on_off(&Job::quiet), "No log and no progress bar; only notices, warnings and errors.");
  t.add("SSIM", on_off(&Config::ssim), "Measure SSIM beside PSNR.");
  t.add("Stats", file(&Job::stats_file), "Write settings, rate, quality and time by stage as JSON.");
  t.add("Trace", file(&Job::trace_file), "Write every task as a trace that Perfetto opens.");
  t.add("Analysis", file(&Job::analysis_file),
        "Write a CSV row for each CU: its mode, motion, QP, bits and distortion.");
  t.add("Csv", file(&Job::csv_file), "Write a CSV row for each picture, with x265's names for the columns.");
  t.add("ListDevices", command(&Job::list_devices), "List the OpenCL devices, and exit.");
  t.add("DeviceCheck",
        implying("text", write_only(choice(&Job::device_check, {{"text 1", DeviceCheckFormat::text},
                                                                {"json", DeviceCheckFormat::json}}))),
        "Run every kernel on Device against its CPU twin, print the times, and exit.");
  t.add("version", command(&Job::version), "Print the version, and exit.");
  t.add("help", command(&Job::help), "Print the options, and exit.");
}

}  // namespace

void add_working_keys(Table& table) {
  add_files(table);
  add_source(table);
  add_quality(table);
  add_look(table);
  add_parallelism(table);
  add_tiles_and_slices(table);
  add_search(table);
  add_structure(table);
  add_display(table);
  add_dynamic_range(table);
  add_tools(table);
  add_professional_keys(table);
  add_hm_effort(table);
  add_reports(table);
}

}  // namespace wavetile::api

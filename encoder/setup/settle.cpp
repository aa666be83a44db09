// Fills in what a Config leaves to the encoder, and switches off what its other keys rule out.
#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "encoder/base/config_rules.hpp"
#include "encoder/base/picture_clock.hpp"
#include "encoder/setup/look.hpp"
#include "encoder/setup/stream_setup.hpp"
#include "hm/motion/search_method.hpp"
#include "wtp/scheduler.hpp"

namespace wavetile::encoder {
namespace {

/// FFmpeg 5.1 misjudges the neighbours of a constrained intra block below half the smallest CU.
void avoid_small_constrained_blocks(Config& config, std::vector<std::string>& notices) {
  const int log2_ctu = std::countr_zero(static_cast<unsigned>(config.ctu_size));
  if (config.constrained_intra && config.chroma_format == ChromaFormat::yuv422 &&
      config.partition_depth != log2_ctu - 2) {
    config.partition_depth = log2_ctu - 2;
    config.log2_min_tu = 2;
    notices.push_back(fmt::format(
        "MaxPartitionDepth: raised to {}, as FFmpeg misreads 4:2:2 with ConstrainedIntraPred otherwise",
        config.partition_depth));
  }
  const int least = log2_ctu - config.partition_depth;
  if (!config.constrained_intra || config.log2_min_tu == least) return;
  notices.push_back(fmt::format(
      "QuadtreeTULog2MinSize: raised to {}, as FFmpeg misreads smaller blocks with ConstrainedIntraPred",
      least));
  config.log2_min_tu = least;
  config.log2_max_tu = std::max(config.log2_max_tu, least);
  for (int* depth : {&config.tu_depth_inter, &config.tu_depth_intra})
    *depth = std::min(*depth, log2_ctu - least + 1);
}

/// The rate and the buffer become what the stream can state.
void settle_hrd(Config& config, std::vector<std::string>& notices) {
  config.constant_bitrate |= config.rate_control && config.max_bitrate == config.target_bitrate;
  config.signal.timing = true;
  if (config.max_bitrate == 0 && config.rate_control) config.max_bitrate = config.target_bitrate;
  if (config.max_bitrate == 0) {
    const hm::LevelDemand demand{
        .width = config.width,
        .height = config.height,
        .frame_rate = static_cast<double>(config.frame_rate.num) / config.frame_rate.den,
        .profile = config.profile};
    const hm::RateLimits level =
        hm::fitting_levels(demand, {std::max(config.level_idc, 60), config.tier}).front();
    if (level.level.idc == hm::kUnlimitedLevel)
      throw Error("HRD: needs MaxBitrate, since no level limits this stream");
    config.max_bitrate = static_cast<std::int64_t>(level.bitrate);
    notices.push_back(fmt::format("HRD: with no MaxBitrate, the cap is level {}'s {} bit/s",
                                  hm::level_name(level.level), config.max_bitrate));
  }
  if (config.buffer_size == 0) config.buffer_size = config.max_bitrate;
  const auto in_units = [](std::int64_t bits, int log2_unit) {
    return std::max<std::int64_t>(bits >> log2_unit, 1) << log2_unit;
  };
  config.max_bitrate = in_units(config.max_bitrate, hm::HrdParameters::kLog2RateUnit);
  config.buffer_size = in_units(config.buffer_size, hm::HrdParameters::kLog2SizeUnit);
  config.target_bitrate = std::min(config.target_bitrate, config.max_bitrate);
  constexpr int kMostSeconds = 40'000;  // of a delay in 32 bits
  const double seconds = static_cast<double>(config.buffer_size) / static_cast<double>(config.max_bitrate);
  if (seconds < frame_seconds(config) || seconds > kMostSeconds)
    throw Error(
        fmt::format("BufferSize: with HRD, it must hold from one picture's time to {} seconds at MaxBitrate",
                    kMostSeconds));
}

/// At a fixed QP, not even the choices made in a tile depend on the others.
void confine_tiles(Config& config, std::vector<std::string>& notices) {
  if (config.tile_columns * config.tile_rows == 1) {
    notices.emplace_back("SEITMCTSTileConstraint has no effect: it needs several tiles");
    config.constrained_tiles = false;
    return;
  }
  config.filter_across_tiles = false;
  if (config.subpel_search == SubpelSearch::device)
    notices.emplace_back("SubpelSearch: cpu is used, because the tiles are constrained");
  config.subpel_search = SubpelSearch::cpu;
  if (config.crf || config.rate_control || (!studies_source(config) && !config.temporal_filter)) return;
  notices.emplace_back(
      "Lookahead, TemporalFilter and weights are off, so that constrained tiles do not sway each other at a "
      "fixed QP; Crf keeps them");
  config.lookahead = 0;
  if (config.zero_latency) config.tune = Tune::psnr;
  config.weighted_p = config.weighted_b = config.temporal_filter = false;
}

}  // namespace

Config settle(Config given, std::vector<std::string>& notices) {
  if (given.intra_refresh && !std::exchange(given.zero_latency, true))
    notices.emplace_back(
        "ZeroLatency is on, as IntraRefresh needs pictures in the order that they are shown");
  check_config(given);
  if (given.threads == 0) given.threads = wtp::available_cores();
  given.lookahead = lookahead_depth(given, std::int64_t{given.width} * given.height);
  // A first pass is for its sizes, and the second corrects for the preset.
  if (given.pass == 1) given.preset = Preset::ultrafast;
  given.simd = hm::resolve_simd(given.simd);
  given.lossless = given.lossless && given.transquant_bypass;
  if (given.lossless) {
    if (given.temporal_filter) notices.emplace_back("TemporalFilter is off, because the coding is lossless");
    given.deblocking = given.sao = given.temporal_filter = false;
  }
  if (given.lossless || given.intra_period == 1) {
    given.lookahead = 0;
    given.weighted_p = given.weighted_b = false;
  }
  if (given.fast_decode) given.deblocking = given.sao = given.weighted_p = given.weighted_b = false;
  if (given.zero_latency) {
    given.lookahead = 0;
    given.temporal_filter_future = false;
    // A decoder that joins a refresh lacks the vectors of the pictures before it.
    given.temporal_mvp &= !given.intra_refresh;
    if (given.gop.empty())
      given.gop = low_delay_gop(given.temporal_layers, given.intra_refresh    ? 1
                                                       : given.references > 0 ? std::min(given.references, 4)
                                                                              : 2);
  }
  given.constrained_tiles |= given.tile_sets_sei;
  if (given.constrained_tiles) confine_tiles(given, notices);
  settle_format(given, notices);
  if (!is_pq(given.signal) && std::exchange(given.hdr10_opt, false))
    notices.emplace_back("Hdr10Opt has no effect: it needs TransferCharacteristics=16 (PQ)");
  if ((!weighs_blocks(given) || given.lossless) && std::exchange(given.film_grain, false))
    notices.emplace_back("FilmGrain has no effect: it needs a Lookahead above 0, to tell grain from texture");
  settle_look(given);
  if (has_hrd(given)) settle_hrd(given, notices);
  if (given.buffer_size == 0) given.buffer_size = given.max_bitrate;
  given.adaptive_filter &= !given.temporal_filter && given.lookahead > 0 && given.tune != Tune::grain;
  std::ranges::sort(given.forced_keyframes);
  if (given.temporal_filter && given.temporal_filter_strengths.empty())
    given.temporal_filter_strengths = {{8, 0.95}, {16, 1.5}};
  avoid_small_constrained_blocks(given, notices);
  if (given.entropy_sync && given.tile_columns * given.tile_rows > 1) {
    notices.emplace_back(
        "WaveFrontSynchro: the Main profiles forbid it together with tiles, so the stream signals tiles "
        "only");
    given.entropy_sync = false;
  }
  if (given.ctu_size < hm::kMaxCtuSize && hm::search_method(given).has_tables() && given.intra_period != 1) {
    notices.emplace_back("MotionSearch: motion tables are for 64x64 CTUs, so tz is used");
    given.motion_search = MotionSearch::tz;
  }
  const bool has_device_work = studies_source(given) || given.temporal_filter ||
                               (hm::search_method(given).has_tables() && given.intra_period != 1);
  if (given.device == "auto" && !has_device_work) given.device = "cpu";  // spares loading the OpenCL drivers
  if (given.subpel_search == SubpelSearch::device && !hm::search_method(given).has_tables()) {
    notices.emplace_back(
        "SubpelSearch: device refines motion tables, which this MotionSearch does not have, so cpu is used");
    given.subpel_search = SubpelSearch::cpu;
  }
  return given;
}

}  // namespace wavetile::encoder

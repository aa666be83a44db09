#include <algorithm>
#include <bit>
#include <random>

#include "tests/core/support.hpp"

namespace wavetile::test {
namespace {

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  int between(int low, int high) { return low + static_cast<int>(engine_() % (high - low + 1)); }
  bool one_in(int count) { return between(1, count) == 1; }
  template <class Value>
  Value among(std::initializer_list<Value> values) {
    return values.begin()[between(0, static_cast<int>(values.size()) - 1)];
  }

 private:
  std::mt19937 engine_;
};

/// Any order of coding, any layers, and references near and far, whether earlier pictures kept them or not.
std::vector<GopEntry> draw_gop(Dice& dice) {
  const int size = dice.one_in(8) ? dice.among({24, 32}) : dice.between(1, 9);
  std::vector<GopEntry> gop(size);
  const bool reorders = !dice.one_in(4);
  const int window = size > 9 ? 4 : size;  // keeps the waiting pictures within any DPB
  for (int i = 0; i < size; ++i) {
    gop[i].poc = i + 1;
    if (reorders) std::swap(gop[i].poc, gop[dice.between(i / window * window, i)].poc);
  }
  if (reorders && dice.one_in(2)) {
    const auto last = std::ranges::find(gop, size, &GopEntry::poc);
    std::rotate(gop.begin(), last, last + 1);
  }
  const int top_layer = dice.between(0, 3);
  const int reach = dice.among({2, 8, 8, 20, 150});
  for (int i = 0; i < size; ++i) {
    GopEntry& entry = gop[i];
    entry.type = dice.one_in(12) ? SliceType::i : dice.among({SliceType::b, SliceType::b, SliceType::p});
    entry.temporal_id = entry.poc == size ? 0 : dice.between(0, top_layer);
    entry.qp_offset = dice.between(0, 4);
    entry.active_references = dice.between(1, 4);
    for (int count = dice.one_in(8) ? 14 : dice.between(1, 4); count > 0; --count) {
      const int poc = i > 0 && dice.one_in(2) ? gop[dice.between(0, i - 1)].poc : -dice.between(0, reach);
      if (std::ranges::count(entry.references, poc - entry.poc) == 0)
        entry.references.push_back(poc - entry.poc);
    }
  }
  return gop;
}

void draw_structure(Dice& dice, Config& config) {
  config.intra_period = dice.among({-1, -1, 2, 3, 4, 7, 8, 9, 16, 19});
  config.refresh = dice.among({Refresh::none, Refresh::cra, Refresh::cra, Refresh::idr});
  if (dice.one_in(3))
    config.gop = draw_gop(dice);
  else if (dice.one_in(2))
    config.gop.clear();
}

/// Caps run from far below what the pictures need to more than their level holds.
void draw_rate(Dice& dice, Config& config) {
  config.frame_rate = dice.among<Rational>({{25, 1}, {30000, 1001}, {1, 1}, {60, 1}, {240, 1}, {400, 1}});
  config.tier = dice.one_in(8) ? Tier::high : Tier::main;
  if (config.lossless && config.transquant_bypass) return;
  const std::int64_t bitrate = dice.among({20, 100, 128, 500, 1500, 8000}) * std::int64_t{1000};
  if (dice.one_in(4)) {
    config.crf = config.qp;
  } else if (dice.one_in(5)) {
    config.rate_control = true;
    config.target_bitrate = bitrate / dice.between(1, 2);
  }
  if (!dice.one_in(3)) return;
  config.max_bitrate = bitrate;
  config.buffer_size = bitrate * dice.among({0, 1, 4}) / 2;
}

void draw_blocks(Dice& dice, Config& config) {
  if (!dice.one_in(3)) return;
  config.ctu_size = dice.among({16, 32, 64});
  const int log2_ctu = std::countr_zero(static_cast<unsigned>(config.ctu_size));
  config.partition_depth = dice.between(1, log2_ctu - 2);
  config.log2_min_tu = dice.between(2, log2_ctu - config.partition_depth);
  config.log2_max_tu = dice.between(config.log2_min_tu, std::min(log2_ctu, 5));
  config.tu_depth_inter = dice.between(1, log2_ctu - config.log2_min_tu + 1);
  config.tu_depth_intra = dice.between(1, log2_ctu - config.log2_min_tu + 1);
}

void draw_layout(Dice& dice, Config& config) {
  const bool small = dice.one_in(2);  // leaves time for many pictures
  config.width = 2 * dice.between(1, small ? 24 : 100);
  config.height = 2 * dice.between(1, small ? 20 : 80);
  if (!small && dice.one_in(3)) {
    config.tile_columns = dice.between(1, 2);
    config.tile_rows = dice.between(1, 2);
    config.width = 256 * config.tile_columns + 2 * dice.between(0, 36);
    config.height = 64 * config.tile_rows + 2 * dice.between(0, 36);
    config.uniform_tiles = dice.one_in(2);
    config.tile_column_widths = {256 / config.ctu_size};
    config.tile_row_heights = {64 / config.ctu_size};
  }
  config.slice_mode = dice.among({SliceMode::single, SliceMode::single, SliceMode::ctus, SliceMode::tiles});
  config.slice_argument =
      dice.between(1, 3) *
      (config.slice_mode == SliceMode::ctus ? 64 * 64 / config.ctu_size / config.ctu_size : 1);
  config.entropy_sync = dice.one_in(3);
  config.filter_across_tiles = dice.one_in(2);
  config.filter_across_slices = dice.one_in(2);
}

void draw_tools(Dice& dice, Config& config) {
  for (bool* usual : {&config.amp, &config.sao, &config.rdoq, &config.rdoq_transform_skip,
                      &config.sign_hiding, &config.transform_skip, &config.temporal_mvp,
                      &config.strong_intra_smoothing, &config.deblocking, &config.deblocking_offsets_in_pps,
                      &config.hadamard_me, &config.fast_encoder_decision, &config.fast_merge_decision,
                      &config.fast_transform_skip, &config.lambda_from_qp, &config.repeat_parameter_sets})
    *usual = !dice.one_in(4);
  for (bool* rare :
       {&config.constrained_intra, &config.default_scaling_lists, &config.transquant_bypass, &config.early_cu,
        &config.cbf_fast_mode, &config.early_skip, &config.access_unit_delimiters, &config.temporal_filter})
    *rare = dice.one_in(6);
  config.lossless = dice.one_in(2);
  config.merge_candidates = dice.between(1, 5);
  config.picture_hash =
      dice.among({PictureHash::none, PictureHash::md5, PictureHash::crc, PictureHash::checksum});
  if (!dice.one_in(3)) return;
  for (int* offset :
       {&config.cb_qp_offset, &config.cr_qp_offset, &config.beta_offset_div2, &config.tc_offset_div2})
    *offset = dice.between(-6, 6);
  for (GopEntry& entry : config.gop) {
    for (int* offset :
         {&entry.cb_qp_offset, &entry.cr_qp_offset, &entry.beta_offset_div2, &entry.tc_offset_div2})
      *offset = dice.between(-3, 3);
  }
}

void draw_adaptation(Dice& dice, Config& config) {
  config.tune = dice.among({Tune::visual, Tune::psnr, Tune::grain});
  config.screen_content =
      dice.among({ScreenContent::automatic, ScreenContent::automatic, ScreenContent::always});
  for (bool* usual : {&config.weighted_p, &config.weighted_b, &config.scene_cuts, &config.adaptive_filter})
    *usual = !dice.one_in(4);
  if (dice.one_in(5)) config.forced_keyframes = {dice.between(1, 20), dice.between(1, 40)};
}

void draw_format(Dice& dice, Config& config) {
  using enum ChromaFormat;
  config.input_chroma_format = dice.among({yuv400, yuv420, yuv422, yuv422, yuv444, yuv444});
  if (dice.one_in(5)) config.chroma_format = dice.among({yuv400, yuv420, yuv422, yuv444});
  if (dice.one_in(3)) config.internal_bit_depth = 12;
  if (dice.one_in(4)) config.input_bit_depth = 12;
  config.cross_component_prediction = !dice.one_in(4);
  if (dice.one_in(3)) return;
  for (bool* tool :
       {&config.implicit_dpcm, &config.explicit_dpcm, &config.residual_rotation,
        &config.single_significance_context, &config.rice_adaptation, &config.high_precision_weights})
    *tool = dice.one_in(2);
  config.log2_max_transform_skip = dice.between(2, config.log2_max_tu);
}

void draw_scaling_lists(Dice& dice, Config& config) {
  config.own_scaling_lists = true;
  config.default_scaling_lists = false;
  for (int list = 0; list < 20; ++list) {
    std::vector<int>& weights = config.scaling_lists.emplace_back(list < 6 ? 16 : list < 12 ? 64 : 65);
    const int least = dice.among({4, 16, 16, 100});
    for (int& weight : weights) weight = dice.between(least, 2 * least + 55);
  }
}

void draw_production(Dice& dice, Config& config) {
  config.recovery_point_sei = dice.one_in(4);
  config.constrained_tiles = config.tile_columns * config.tile_rows > 1 && dice.one_in(2);
  const bool buffer_holds_a_picture =
      config.frame_rate.num > 1 || config.buffer_size != config.max_bitrate / 2;
  const bool rate_carries_headers =
      config.max_bitrate * config.frame_rate.den > std::int64_t{4000} * config.frame_rate.num;
  if (rate_carries_headers && buffer_holds_a_picture && dice.one_in(2)) {
    config.hrd_parameters = true;
    if (config.rate_control && dice.one_in(2)) config.target_bitrate = config.max_bitrate;
  }
  if (dice.one_in(10)) draw_scaling_lists(dice, config);
  if (dice.one_in(10)) {
    config.window_mode = WindowMode::padding;
    config.pad_right = 2 * dice.between(0, 9);
    config.pad_bottom = 2 * dice.between(0, 9);
  } else if (std::min(config.width, config.height) > 24 && dice.one_in(10)) {
    config.window_mode = WindowMode::crop;
    for (int* side : {&config.crop_left, &config.crop_right, &config.crop_top, &config.crop_bottom})
      *side = 2 * dice.between(0, 6);
  }
}

void draw_live(Dice& dice, Config& config) {
  config.gop.clear();
  config.zero_latency = true;
  config.temporal_layers = dice.between(1, 3);
  config.intra_refresh = config.intra_period > 1 && dice.one_in(2);
}

void draw_look(Dice& dice, Config& config) {
  if (dice.one_in(4)) config.tune = Tune::animation;
  config.aq_mode = dice.between(0, 4);
  config.aq_strength = dice.between(0, 3);
  config.psy_rd = dice.between(0, 5);
  config.psy_rdoq = dice.among({0, 1, 50});
  config.adaptive_filter_strength = dice.between(0, 4);
  config.hdr10_opt = dice.one_in(2);
  config.signal.transfer_characteristics = dice.among({1, 16, 18});
  config.max_b_frames = dice.among({0, 1, 2, 3, 8, 31});
  config.references = dice.among({0, 1, 3, 16});
  config.min_keyframe_interval = dice.between(0, 30);
}

/// Limits run from below one CTU to above a whole picture.
void draw_segments(Dice& dice, Config& config) {
  config.segment_mode = dice.among({SegmentMode::ctus, SegmentMode::bytes, SegmentMode::bytes});
  config.segment_argument =
      config.segment_mode == SegmentMode::ctus ? dice.between(1, 7) : dice.among({20, 60, 200, 1200, 20000});
}

}  // namespace

Config random_config(unsigned seed) {
  Dice dice(seed);
  Config config = config_from(dice.among({"lowdelay_main", "lowdelay_P_main", "randomaccess_main",
                                          "randomaccess_main", "intra_main"}),
                              0, 0);
  if (config.intra_period != 1) draw_structure(dice, config);
  config.profile = Profile::automatic;
  config.input_bit_depth = dice.among({8, 10});
  config.internal_bit_depth = dice.among({8, 10});
  config.qp = dice.one_in(4) ? dice.among({0, 51}) : dice.between(0, 51);
  config.lookahead = dice.among({0, 0, 3, 20});
  config.preset = static_cast<Preset>(dice.between(0, static_cast<int>(Preset::placebo)));
  config.motion_search =
      dice.among({MotionSearch::four_phase, MotionSearch::four_phase, MotionSearch::four_phase_paper,
                  MotionSearch::tz, MotionSearch::full, MotionSearch::frame_full});
  if (config.motion_search == MotionSearch::full || config.motion_search == MotionSearch::frame_full)
    config.search_range = dice.between(1, 4);
  if (dice.one_in(6)) config.subpel_search = SubpelSearch::device;
  draw_blocks(dice, config);
  draw_layout(dice, config);
  draw_tools(dice, config);
  draw_rate(dice, config);
  draw_adaptation(dice, config);
  if (dice.one_in(2)) draw_format(dice, config);
  draw_production(dice, config);
  config.fast_decode = dice.one_in(12);
  if (dice.one_in(4)) {  // the quick decider, which few of the draws above would leave on
    config.preset = dice.among({Preset::superfast, Preset::ultrafast});
    config.motion_search = MotionSearch::four_phase;
    config.subpel_search = SubpelSearch::cpu;
  }
  if (dice.one_in(3)) draw_segments(dice, config);
  if (dice.one_in(6)) draw_live(dice, config);
  if (dice.one_in(3)) draw_look(dice, config);
  return config;
}

}  // namespace wavetile::test

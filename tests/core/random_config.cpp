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
  config.width = 2 * dice.between(1, 100);
  config.height = 2 * dice.between(1, 80);
  if (dice.one_in(3)) {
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

}  // namespace

Config random_config(unsigned seed) {
  Dice dice(seed);
  Config config = config_from(dice.among({"lowdelay_main", "lowdelay_P_main", "randomaccess_main",
                                          "randomaccess_main", "intra_main"}),
                              0, 0);
  if (config.intra_period != 1) {
    config.intra_period = dice.among({-1, -1, 4, 7, 16});
    config.refresh = dice.among({Refresh::none, Refresh::cra, Refresh::idr});
    if (dice.one_in(4)) config.gop.clear();
  }
  config.profile = Profile::automatic;
  config.input_bit_depth = dice.among({8, 10});
  config.internal_bit_depth = dice.among({8, 10});
  config.qp = dice.one_in(4) ? dice.among({0, 51}) : dice.between(0, 51);
  config.lookahead = dice.among({0, 0, 3, 20});
  config.preset =
      dice.among({Preset::reference, Preset::slow, Preset::medium, Preset::fast, Preset::ultrafast});
  config.motion_search =
      dice.among({MotionSearch::four_phase, MotionSearch::four_phase, MotionSearch::four_phase_paper,
                  MotionSearch::tz, MotionSearch::full, MotionSearch::frame_full});
  if (config.motion_search == MotionSearch::full || config.motion_search == MotionSearch::frame_full)
    config.search_range = dice.between(1, 4);
  if (dice.one_in(6)) config.subpel_search = SubpelSearch::device;
  draw_blocks(dice, config);
  draw_layout(dice, config);
  draw_tools(dice, config);
  return config;
}

}  // namespace wavetile::test

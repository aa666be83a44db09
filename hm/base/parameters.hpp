// The parameter sets and the slice header, as far as this encoder varies them.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "hm/base/sampling.hpp"
#include "hm/base/scaling_lists.hpp"
#include "hm/base/weights.hpp"
#include "wavetile/config.hpp"

namespace wavetile::hm {

inline constexpr int kMaxReferences = 15;
inline constexpr int kMaxQp = 51;
/// From this QP up, the worst noise is well within the bits that a CTU may have (A.3.2).
inline constexpr int kSafeQp = 12;

enum class NalType : std::uint8_t {
  trail_n = 0,
  trail_r = 1,
  radl_n = 6,
  radl_r = 7,
  rasl_n = 8,
  rasl_r = 9,
  idr = 19,
  cra = 21,
  vps = 32,
  sps = 33,
  pps = 34,
  delimiter = 35,
  filler = 38,
  prefix_sei = 39,
  suffix_sei = 40,
  dolby_vision_rpu = 62,  ///< one of those that the standard leaves unspecified
};

constexpr bool is_irap(NalType type) { return type == NalType::idr || type == NalType::cra; }

struct RpsEntry {
  int delta_poc = 0;
  bool used = true;  ///< by the current picture; else only kept for later ones
  bool operator==(const RpsEntry&) const = default;
};

/// A short-term reference picture set: earlier pictures nearest first, then later ones nearest first.
using Rps = std::vector<RpsEntry>;

/// The hypothetical reference decoder's one schedule (E.2.2), for the whole byte stream.
struct HrdParameters {
  static constexpr int kLog2RateUnit = 6;
  static constexpr int kLog2SizeUnit = 4;
  static constexpr int kDelayBits = 32;

  std::int64_t bitrate = 0;      ///< a multiple of its unit
  std::int64_t buffer_size = 0;  ///< likewise
  bool is_constant = false;
};

/// sps_range_extension(), as far as it is used.
struct RangeTools {
  bool rotation = false;
  bool single_context = false;
  bool implicit_dpcm = false;
  bool explicit_dpcm = false;
  bool high_precision_offsets = false;
  bool rice_adaptation = false;

  bool operator==(const RangeTools&) const = default;
};

struct Sps {
  Profile profile = Profile::main;
  Tier tier = Tier::main;
  int level_idc = 0;
  int width = 0;  ///< coded: a multiple of the smallest CU
  int height = 0;
  Rect window;  ///< the part that is shown
  Sampling sampling;
  int bit_depth = 8;
  int max_sub_layers = 1;
  int max_dec_pic_buffering = 1;
  int max_num_reorder_pics = 0;
  int log2_max_pic_order_cnt_lsb = 8;
  int log2_ctu_size = 6;
  int log2_min_cu_size = 3;
  int log2_min_tu_size = 2;
  int log2_max_tu_size = 5;
  int max_transform_hierarchy_depth_inter = 0;
  int max_transform_hierarchy_depth_intra = 0;
  std::optional<ScalingLists> scaling_lists;
  bool amp_enabled = false;
  bool sao_enabled = false;
  bool temporal_mvp_enabled = false;
  bool strong_intra_smoothing_enabled = false;
  std::vector<Rps> short_term_sets;
  VideoSignal signal;
  Rational frame_rate;
  std::optional<HrdParameters> hrd;
  RangeTools tools;

  /// A.3.2.
  [[nodiscard]] int most_ctu_bits() const {
    return static_cast<int>(sampling.samples(1 << 2 * log2_ctu_size)) * bit_depth * 5 / 3;
  }
};

struct Pps {
  int id = 0;
  bool dependent_slice_segments_enabled = false;
  bool sign_data_hiding_enabled = false;
  bool cabac_init_present = false;
  int num_ref_idx_default_active = 1;
  int init_qp = 26;
  bool constrained_intra_pred = false;
  bool transform_skip_enabled = false;
  bool cu_qp_delta_enabled = false;  ///< a quantisation group is a CTU
  std::array<int, 2> chroma_qp_offset{};
  bool slice_chroma_qp_offsets_present = false;
  bool weighted_pred = false;
  bool weighted_bipred = false;
  bool transquant_bypass_enabled = false;
  bool entropy_coding_sync_enabled = false;
  bool uniform_spacing = true;
  std::vector<int> column_widths;  ///< of all tiles, in CTUs
  std::vector<int> row_heights;
  bool loop_filter_across_tiles_enabled = true;
  bool loop_filter_across_slices_enabled = true;
  bool deblocking_filter_override_enabled = false;
  bool deblocking_filter_disabled = false;
  int beta_offset_div2 = 0;
  int tc_offset_div2 = 0;
  int log2_max_transform_skip_size = 2;
  bool cross_component_prediction = false;

  [[nodiscard]] bool tiles_enabled() const { return column_widths.size() * row_heights.size() > 1; }
};

/// What all slices of a picture have in common.
struct SliceHeader {
  NalType nal_type = NalType::idr;
  int temporal_id = 0;
  SliceType type = SliceType::i;
  int poc = 0;
  Rps rps;
  std::array<int, 2> num_ref_idx_active{};
  std::array<std::array<int, kMaxReferences>, 2> ref_poc{};
  std::array<std::array<Weights, kMaxReferences>, 2> weights{};
  bool has_later_reference = false;  ///< in display order
  bool mvd_l1_zero = false;
  bool cabac_init = false;
  bool collocated_from_l0 = true;
  int max_num_merge_cand = 5;
  int qp = 26;
  std::array<int, 2> chroma_qp_offset{};
  int beta_offset_div2 = 0;
  int tc_offset_div2 = 0;
  bool sao_luma = false;
  bool sao_chroma = false;

  [[nodiscard]] bool is_intra() const { return type == SliceType::i; }
};

/// FFmpeg scales 12-bit levels wrongly at QPs 50 and 51, in luma and in chroma. Outside 4:2:0, libde265 does
/// not stop chroma's QP at 51.
inline int most_qp(const Sps& sps, const Pps& pps, const SliceHeader& header) {
  const bool has_tall_chroma = sps.sampling.has_chroma() && !sps.sampling.is_420();
  if (sps.bit_depth < 12 && !has_tall_chroma) return kMaxQp;
  return (sps.bit_depth < 12 ? kMaxQp : 49) -
         std::max({0, pps.chroma_qp_offset[0] + header.chroma_qp_offset[0],
                   pps.chroma_qp_offset[1] + header.chroma_qp_offset[1]});
}

}  // namespace wavetile::hm

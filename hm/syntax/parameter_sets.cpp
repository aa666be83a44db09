#include <numeric>

#include "hm/syntax/coefficient_rules.hpp"
#include "hm/syntax/headers.hpp"
#include "hm/syntax/profile.hpp"

namespace wavetile::hm {
namespace {

void write_profile_tier_level(BitWriter& out, const Sps& sps) {
  const ProfileLimits& profile = limits_of(sps.profile);
  const int idc = profile.is_range_extension() ? 4 : sps.profile == Profile::main ? 1 : 2;
  out.u(0, 2);  // general_profile_space
  out.flag(sps.tier == Tier::high);
  out.u(idc, 5);
  out.u(idc == 1 ? 0x60000000 : 0x80000000 >> idc,
        32);         // compatibility: a Main stream is a Main 10 stream too
  out.u(0b1001, 4);  // progressive source, frames only
  if (profile.is_range_extension()) {
    for (const int depth : {12, 10, 8}) out.flag(profile.bit_depth <= depth);
    for (const ChromaFormat format : {ChromaFormat::yuv422, ChromaFormat::yuv420, ChromaFormat::yuv400})
      out.flag(profile.chroma_format <= format);
    out.flag(profile.is_intra);
    out.u(0b01, 2);  // more than one picture, at the lower bitrates
  }
  out.u(0, profile.is_range_extension() ? 35 : 44);
  out.u(sps.level_idc, 8);
  if (sps.max_sub_layers > 1) out.u(0, 16);  // no profile or level per sub-layer
}

void write_ordering_info(BitWriter& out, const Sps& sps) {
  out.flag(false);  // one set of values for all sub-layers
  out.ue(sps.max_dec_pic_buffering - 1);
  out.ue(sps.max_num_reorder_pics);
  out.ue(0);  // max_latency_increase_plus1
}

BitWriter vps_payload(const Sps& sps) {
  BitWriter out;
  out.u(0, 4);  // vps_video_parameter_set_id
  out.u(3, 2);  // the base layer is here and available
  out.u(0, 6);  // vps_max_layers_minus1
  out.u(sps.max_sub_layers - 1, 3);
  out.flag(sps.max_sub_layers == 1);  // vps_temporal_id_nesting_flag
  out.u(0xffff, 16);
  write_profile_tier_level(out, sps);
  write_ordering_info(out, sps);
  out.u(0, 6);  // vps_max_layer_id
  out.ue(0);    // vps_num_layer_sets_minus1
  out.u(0, 2);  // no timing, no extension
  out.align();
  return out;
}

void write_hrd(BitWriter& out, const HrdParameters& hrd, int sub_layers) {
  out.u(0b100, 3);  // for the byte stream, not for its slices alone nor for parts of pictures
  out.u(0, 8);      // bit_rate_scale, cpb_size_scale
  for (int delay = 0; delay < 3; ++delay) out.u(HrdParameters::kDelayBits - 1, 5);
  for (int layer = 1; layer <= sub_layers; ++layer) {
    out.u(0, 3);  // no promise of a fixed picture rate, and no late pictures
    out.ue(0);    // cpb_cnt_minus1
    out.ue((hrd.bitrate >> HrdParameters::kLog2RateUnit) - 1);
    out.ue((hrd.buffer_size >> HrdParameters::kLog2SizeUnit) - 1);
    out.flag(hrd.is_constant && layer == sub_layers);
  }
}

void write_scaling_lists(BitWriter& out, const ScalingLists& lists) {
  for (int log2_size = 2; log2_size <= 5; ++log2_size) {
    const int log2_side = std::min(log2_size, 3);
    const ScanOrder& scan = kScanOrders[kDiagonalScan][log2_side];
    for (int id = 0; id < 6; id += log2_size == 5 ? 3 : 1) {
      const ScalingMatrix& matrix = lists.matrix(log2_size, id < 3, id % 3);
      out.flag(true);  // scaling_list_pred_mode_flag
      int last = log2_size > 3 ? matrix.dc : 8;
      if (log2_size > 3) out.se(matrix.dc - 8);
      for (int i = 0; i < 1 << 2 * log2_side; ++i) {
        const int weight = matrix.weights[(scan.y[i] << log2_side) + scan.x[i]];
        out.se(static_cast<std::int8_t>(weight - last));
        last = weight;
      }
    }
  }
}

/// The flags that announce a range extension, if `is_present`, and no other.
bool has_range_extension(BitWriter& out, bool is_present) {
  if (out.flag(is_present)) out.u(0x80, 8);
  return is_present;
}

void write_vui(BitWriter& out, const Sps& sps) {
  constexpr int kUnspecified = 2;
  const VideoSignal& signal = sps.signal;
  const bool aspect = signal.sample_aspect.num > 0;
  const bool colour = signal.colour_primaries != kUnspecified || signal.matrix_coefficients != kUnspecified ||
                      signal.transfer_characteristics != kUnspecified;
  const bool location = signal.chroma_location >= 0;
  if (!out.flag(aspect || colour || signal.full_range || location || signal.timing)) return;

  if (out.flag(aspect)) {
    const int divisor = std::gcd(signal.sample_aspect.num, signal.sample_aspect.den);
    const bool square = signal.sample_aspect.num == signal.sample_aspect.den;
    out.u(square ? 1 : 255, 8);
    if (!square) {
      out.u(signal.sample_aspect.num / divisor, 16);
      out.u(signal.sample_aspect.den / divisor, 16);
    }
  }
  out.flag(false);  // overscan_info_present_flag
  if (out.flag(colour || signal.full_range)) {
    out.u(5, 3);  // video_format: unspecified
    out.flag(signal.full_range);
    if (out.flag(colour)) {
      out.u(signal.colour_primaries, 8);
      out.u(signal.transfer_characteristics, 8);
      out.u(signal.matrix_coefficients, 8);
    }
  }
  if (out.flag(location)) {
    out.ue(signal.chroma_location);  // top field
    out.ue(signal.chroma_location);  // bottom field
  }
  out.u(0, 4);  // no neutral chroma, fields, frame-field information or display window
  if (out.flag(signal.timing)) {
    out.u(sps.frame_rate.den, 32);
    out.u(sps.frame_rate.num, 32);
    out.flag(false);  // vui_poc_proportional_to_timing_flag
    out.flag(sps.hrd.has_value());
    if (sps.hrd) write_hrd(out, *sps.hrd, sps.max_sub_layers);
  }
  out.flag(false);  // bitstream_restriction_flag
}

BitWriter sps_payload(const Sps& sps) {
  BitWriter out;
  out.u(0, 4);  // sps_video_parameter_set_id
  out.u(sps.max_sub_layers - 1, 3);
  out.flag(sps.max_sub_layers == 1);  // sps_temporal_id_nesting_flag
  write_profile_tier_level(out, sps);
  out.ue(0);  // sps_seq_parameter_set_id
  out.ue(static_cast<int>(sps.sampling.format()));
  if (sps.sampling.is_444()) out.flag(false);  // separate_colour_plane_flag
  out.ue(sps.width);
  out.ue(sps.height);
  if (out.flag(sps.window != Rect{0, 0, sps.width, sps.height})) {
    for (const int crop : {sps.window.x, sps.width - sps.window.right()})
      out.ue(crop >> sps.sampling.shift_x(1));
    for (const int crop : {sps.window.y, sps.height - sps.window.bottom()})
      out.ue(crop >> sps.sampling.shift_y(1));
  }
  out.ue(sps.bit_depth - 8);  // luma
  out.ue(sps.bit_depth - 8);  // chroma
  out.ue(sps.log2_max_pic_order_cnt_lsb - 4);
  write_ordering_info(out, sps);
  out.ue(sps.log2_min_cu_size - 3);
  out.ue(sps.log2_ctu_size - sps.log2_min_cu_size);
  out.ue(sps.log2_min_tu_size - 2);
  out.ue(sps.log2_max_tu_size - sps.log2_min_tu_size);
  out.ue(sps.max_transform_hierarchy_depth_inter);
  out.ue(sps.max_transform_hierarchy_depth_intra);
  out.flag(sps.scaling_lists.has_value());
  if (sps.scaling_lists && out.flag(!sps.scaling_lists->are_default()))
    write_scaling_lists(out, *sps.scaling_lists);
  out.flag(sps.amp_enabled);
  out.flag(sps.sao_enabled);
  out.flag(false);  // pcm_enabled_flag
  const std::span<const Rps> sets = sps.short_term_sets;
  out.ue(sets.size());
  for (std::size_t i = 0; i < sets.size(); ++i) write_rps(out, sets[i], sets.first(i), false);
  out.flag(false);  // long_term_ref_pics_present_flag
  out.flag(sps.temporal_mvp_enabled);
  out.flag(sps.strong_intra_smoothing_enabled);
  write_vui(out, sps);
  if (const RangeTools& tools = sps.tools; has_range_extension(out, tools != RangeTools{})) {
    for (const bool flag : {tools.rotation, tools.single_context, tools.implicit_dpcm, tools.explicit_dpcm})
      out.flag(flag);
    out.u(0, 2);  // no extended precision; intra smoothing stays on
    out.flag(tools.high_precision_offsets);
    out.flag(tools.rice_adaptation);
    out.flag(false);  // cabac_bypass_alignment_enabled_flag
  }
  out.align();
  return out;
}

void write_tile_grid(BitWriter& out, const Pps& pps) {
  out.ue(pps.column_widths.size() - 1);
  out.ue(pps.row_heights.size() - 1);
  if (!out.flag(pps.uniform_spacing)) {
    for (const auto* sizes : {&pps.column_widths, &pps.row_heights})
      for (std::size_t i = 0; i + 1 < sizes->size(); ++i) out.ue((*sizes)[i] - 1);
  }
  out.flag(pps.loop_filter_across_tiles_enabled);
}

BitWriter pps_payload(const Pps& pps) {
  BitWriter out;
  out.ue(pps.id);
  out.ue(0);  // pps_seq_parameter_set_id
  out.flag(pps.dependent_slice_segments_enabled);
  out.u(0, 4);  // no output flag or extra header bits
  out.flag(pps.sign_data_hiding_enabled);
  out.flag(pps.cabac_init_present);
  out.ue(pps.num_ref_idx_default_active - 1);  // list 0
  out.ue(pps.num_ref_idx_default_active - 1);  // list 1
  out.se(pps.init_qp - 26);
  out.flag(pps.constrained_intra_pred);
  out.flag(pps.transform_skip_enabled);
  if (out.flag(pps.cu_qp_delta_enabled)) out.ue(0);  // diff_cu_qp_delta_depth
  for (const int offset : pps.chroma_qp_offset) out.se(offset);
  out.flag(pps.slice_chroma_qp_offsets_present);
  out.flag(pps.weighted_pred);
  out.flag(pps.weighted_bipred);
  out.flag(pps.transquant_bypass_enabled);
  out.flag(pps.tiles_enabled());
  out.flag(pps.entropy_coding_sync_enabled);
  if (pps.tiles_enabled()) write_tile_grid(out, pps);
  out.flag(pps.loop_filter_across_slices_enabled);
  if (out.flag(pps.deblocking_filter_override_enabled || pps.deblocking_filter_disabled ||
               pps.beta_offset_div2 != 0 || pps.tc_offset_div2 != 0)) {
    out.flag(pps.deblocking_filter_override_enabled);
    if (!out.flag(pps.deblocking_filter_disabled)) {
      out.se(pps.beta_offset_div2);
      out.se(pps.tc_offset_div2);
    }
  }
  out.u(0, 2);      // no scaling lists, no list modification
  out.ue(0);        // log2_parallel_merge_level_minus2
  out.flag(false);  // slice_segment_header_extension_present_flag
  const bool skips_more = pps.transform_skip_enabled && pps.log2_max_transform_skip_size > 2;
  if (has_range_extension(out, skips_more || pps.cross_component_prediction)) {
    if (pps.transform_skip_enabled) out.ue(pps.log2_max_transform_skip_size - 2);
    out.flag(pps.cross_component_prediction);
    out.flag(false);  // chroma_qp_offset_list_enabled_flag
    out.ue(0);        // log2_sao_offset_scale_luma
    out.ue(0);        // and chroma
  }
  out.align();
  return out;
}

}  // namespace

void write_parameter_sets(AccessUnit& out, const Sps& sps, const Pps& pps, std::span<const Pps> variants) {
  out.add(NalType::vps, 0, vps_payload(sps));
  out.add(NalType::sps, 0, sps_payload(sps));
  for (const Pps& variant : variants) out.add(NalType::pps, 0, pps_payload(variant));
  out.add(NalType::pps, 0, pps_payload(pps));
}

}  // namespace wavetile::hm

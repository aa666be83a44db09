#include <algorithm>

#include "hm/syntax/headers.hpp"

namespace wavetile::hm {
namespace {

/// Ceil(Log2(count)).
int index_bits(std::size_t count) { return static_cast<int>(std::bit_width(count - 1)); }

void write_picture_order(BitWriter& out, const Sps& sps, const SliceHeader& header) {
  out.u(header.poc, sps.log2_max_pic_order_cnt_lsb);
  const auto& sets = sps.short_term_sets;
  const auto known = std::ranges::find(sets, header.rps);
  if (out.flag(known != sets.end())) {
    out.u(known - sets.begin(), index_bits(sets.size()));
  } else {
    write_rps(out, header.rps, sets, true);
  }
  if (sps.temporal_mvp_enabled) out.flag(true);
}

/// pred_weight_table().
void write_weights(BitWriter& out, const Sps& sps, const SliceHeader& header) {
  constexpr Weight kNone;
  out.ue(kLog2WeightUnit);
  if (sps.sampling.has_chroma()) out.se(0);  // delta_chroma_log2_weight_denom
  const auto has_chroma = [&](const Weights& weights) { return weights[1] != kNone || weights[2] != kNone; };
  for (int list = 0; list < 2; ++list) {
    const auto entries = std::span(header.weights[list]).first(header.num_ref_idx_active[list]);
    for (const Weights& weights : entries) out.flag(weights[0] != kNone);
    if (sps.sampling.has_chroma()) {
      for (const Weights& weights : entries) out.flag(has_chroma(weights));
    }
    for (const Weights& weights : entries) {
      if (weights[0] != kNone) {
        out.se(weights[0].scale - kNone.scale);
        out.se(weights[0].offset);
      }
      for (int component = 1; component < 3 && has_chroma(weights); ++component) {
        const auto [scale, offset] = weights[component];
        out.se(scale - kNone.scale);
        out.se(offset - 128 + (128 * scale >> kLog2WeightUnit));
      }
    }
  }
}

void write_inter_fields(BitWriter& out, const Sps& sps, const Pps& pps, const SliceHeader& header) {
  const bool is_b = header.type == SliceType::b;
  const auto active = std::span(header.num_ref_idx_active).first(is_b ? 2 : 1);
  if (out.flag(std::ranges::any_of(active, [&](int n) { return n != pps.num_ref_idx_default_active; }))) {
    for (const int count : active) out.ue(count - 1);
  }
  if (is_b) out.flag(header.mvd_l1_zero);
  if (pps.cabac_init_present) out.flag(header.cabac_init);
  if (sps.temporal_mvp_enabled) {
    if (is_b) out.flag(header.collocated_from_l0);
    if (active[header.collocated_from_l0 ? 0 : 1] > 1) out.ue(0);  // collocated_ref_idx
  }
  if (is_b ? pps.weighted_bipred : pps.weighted_pred) write_weights(out, sps, header);
  out.ue(5 - header.max_num_merge_cand);
}

void write_filter_fields(BitWriter& out, const Pps& pps, const SliceHeader& header) {
  if (pps.deblocking_filter_override_enabled && out.flag(header.beta_offset_div2 != pps.beta_offset_div2 ||
                                                         header.tc_offset_div2 != pps.tc_offset_div2)) {
    out.flag(false);  // slice_deblocking_filter_disabled_flag
    out.se(header.beta_offset_div2);
    out.se(header.tc_offset_div2);
  }
  const bool filtered = header.sao_luma || header.sao_chroma || !pps.deblocking_filter_disabled;
  if (pps.loop_filter_across_slices_enabled && filtered) out.flag(true);
}

/// What a dependent segment takes over from the start of its slice.
void write_slice_fields(BitWriter& out, const Sps& sps, const Pps& pps, const SliceHeader& header) {
  out.ue(static_cast<int>(header.type));
  if (header.nal_type != NalType::idr) write_picture_order(out, sps, header);
  if (sps.sao_enabled) {
    out.flag(header.sao_luma);
    if (sps.sampling.has_chroma()) out.flag(header.sao_chroma);
  }
  if (!header.is_intra()) write_inter_fields(out, sps, pps, header);
  out.se(header.qp - pps.init_qp);
  if (pps.slice_chroma_qp_offsets_present) {
    for (const int offset : header.chroma_qp_offset) out.se(offset);
  }
  write_filter_fields(out, pps, header);
}

void write_entry_points(BitWriter& out, std::span<const Bytes* const> all_but_last) {
  out.ue(all_but_last.size());
  if (all_but_last.empty()) return;
  int bits = 1;
  for (const Bytes* substream : all_but_last) bits = std::max(bits, index_bits(substream->size()));
  out.ue(bits - 1);
  for (const Bytes* substream : all_but_last) out.u(substream->size() - 1, bits);
}

}  // namespace

void write_slice(AccessUnit& out, const Sps& sps, const Pps& pps, const SliceHeader& header, int address,
                 std::span<const Bytes* const> substreams, bool is_dependent) {
  BitWriter bits;
  bits.flag(address == 0);
  if (is_irap(header.nal_type)) bits.flag(false);  // no_output_of_prior_pics_flag
  bits.ue(pps.id);
  if (address != 0) {
    if (pps.dependent_slice_segments_enabled) bits.flag(is_dependent);
    const auto ctus = [&](int size) { return static_cast<std::size_t>((size - 1) >> sps.log2_ctu_size) + 1; };
    bits.u(address, index_bits(ctus(sps.width) * ctus(sps.height)));
  }
  if (!is_dependent) write_slice_fields(bits, sps, pps, header);
  if (pps.tiles_enabled() || pps.entropy_coding_sync_enabled)
    write_entry_points(bits, substreams.first(substreams.size() - 1));
  bits.align();

  out.add(header.nal_type, header.temporal_id, bits);
  for (const Bytes* substream : substreams)
    out.data.insert(out.data.end(), substream->begin(), substream->end());
}

}  // namespace wavetile::hm

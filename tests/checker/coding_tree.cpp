#include "tests/checker/coding_tree.hpp"

#include <algorithm>

namespace wavetile::checker {
namespace {

constexpr int kPlanar = 0;
constexpr int kDc = 1;

/// The prediction units of a coding unit.
struct Partition {
  std::string_view name = "2Nx2N";
  int count = 1;
  bool smallest = false;  ///< 8x4 or 4x8
};

/// 8.4.2.
std::array<int, 3> most_probable_modes(int left, int above) {
  if (left == above && left < 2) return {kPlanar, kDc, 26};
  if (left == above) return {left, 2 + (left + 29) % 32, 2 + (left - 1) % 32};
  if (left != kPlanar && above != kPlanar) return {left, above, kPlanar};
  return {left, above, left != kDc && above != kDc ? kDc : 26};
}

/// 8.4.3.
int chroma_mode(int coded, int luma, int chroma_format) {
  constexpr int kListed[] = {kPlanar, 26, 10, kDc};
  constexpr int kFor422[] = {0,  1,  2,  2,  2,  2,  3,  5,  7,  8,  10, 12, 13, 15, 17, 18, 19, 20,
                             21, 22, 23, 23, 24, 24, 25, 25, 26, 27, 27, 28, 28, 29, 29, 30, 31};
  const int mode = coded == 4 ? luma : kListed[coded] == luma ? 34 : kListed[coded];
  return chroma_format == 2 ? kFor422[mode] : mode;
}

class CodingTreeReader : SliceScope {
 public:
  explicit CodingTreeReader(const SliceScope& scope) : SliceScope(scope) {}

  void read_sao(int x, int y) {
    if (!slice.sao_luma && !slice.sao_chroma) return;
    for (const auto* source : {neighbours.at(x - 1, y), neighbours.at(x, y - 1)})
      if (source != nullptr && cabac.decision(Element::sao_merge_flag)) return;
    if (slice.sao_luma) read_sao_planes(1, sps.luma_depth);
    if (slice.sao_chroma) read_sao_planes(2, sps.chroma_depth);
  }

  void read_quadtree(int x, int y, int depth) {
    const int log2_size = sps.log2_ctb - depth;
    const int size = 1 << log2_size;
    bool split = log2_size > sps.log2_min_cb;
    if (split && x + size <= sps.width && y + size <= sps.height) {
      split = cabac.decision(Element::split_cu_flag,
                             count_neighbours(x, y, [&](const auto& block) { return block.depth > depth; }));
    }
    if (depth <= pps.cu_qp_delta_depth) groups_.delta_coded = false;
    if (depth <= pps.chroma_qp_offset_depth) groups_.chroma_offset_coded = false;
    if (!split) return read_coding_unit({.x = x, .y = y, .log2_size = log2_size});
    for (int i = 0; i < 4; ++i) {
      const int child_x = x + i % 2 * size / 2;
      const int child_y = y + i / 2 * size / 2;
      if (child_x < sps.width && child_y < sps.height) read_quadtree(child_x, child_y, depth + 1);
    }
  }

 private:
  template <class Condition>
  int count_neighbours(int x, int y, Condition condition) const {
    int count = 0;
    for (const auto* block : {neighbours.at(x - 1, y), neighbours.at(x, y - 1)})
      if (block != nullptr && condition(*block)) ++count;
    return count;
  }

  [[nodiscard]] std::uint8_t depth_of(const CodingUnit& cu) const { return sps.log2_ctb - cu.log2_size; }

  void read_sao_planes(int planes, int bit_depth) {
    if (!cabac.decision(Element::sao_type_idx)) return;
    const bool edge = cabac.bypass();
    for (int plane = 0; plane < planes; ++plane) {
      int signs = 0;
      for (int i = 0; i < 4; ++i)
        if (cabac.bypass_unary((1 << (std::min(bit_depth, 10) - 5)) - 1) != 0) ++signs;
      if (!edge) cabac.bypass_bits(signs + 5);
      if (edge && plane == 0) cabac.bypass_bits(2);
    }
  }

  void report(const CodingUnit& cu, std::string_view mode, std::string_view partition) const {
    if (options.on_cu)
      options.on_cu(
          {picture, cu.x, cu.y, 1 << cu.log2_size, mode, partition, cu.intra ? cu.luma_modes[0] : -1});
  }

  void read_coding_unit(CodingUnit cu) {
    cu.bypass = pps.transquant_bypass && cabac.decision(Element::cu_transquant_bypass_flag);
    const bool inter_slice = slice.type != SliceHeader::i;
    const bool skipped =
        inter_slice &&
        cabac.decision(Element::cu_skip_flag,
                       count_neighbours(cu.x, cu.y, [](const auto& block) { return block.skipped; }));
    neighbours.fill(cu.x, cu.y, 1 << cu.log2_size, {depth_of(cu), skipped, kDc});
    if (skipped) {
      report(cu, "skip", "2Nx2N");
      return read_merge_index();
    }
    cu.intra = !inter_slice || cabac.decision(Element::pred_mode_flag);
    const bool has_tree = cu.intra ? read_intra_prediction(cu) : read_inter_prediction(cu);
    if (cu.intra) report(cu, "intra", cu.partitioned ? "NxN" : "2Nx2N");
    if (has_tree) read_transform_tree(*this, cu, groups_);
  }

  /// Returns whether a transform tree follows.
  bool read_intra_prediction(CodingUnit& cu) {
    cu.partitioned = cu.log2_size == sps.log2_min_cb && !cabac.decision(Element::part_mode);
    if (!cu.partitioned && sps.pcm && cu.log2_size >= sps.pcm->log2_min &&
        cu.log2_size <= sps.pcm->log2_max && cabac.terminate()) {
      const std::int64_t samples = std::int64_t{1} << 2 * cu.log2_size;
      in.skip(samples * sps.pcm->luma_depth + sps.chroma_samples(samples) * sps.pcm->chroma_depth);
      cabac.start();
      return false;
    }
    const int parts = cu.partitioned ? 4 : 1;
    const int size = (1 << cu.log2_size) / (cu.partitioned ? 2 : 1);
    bool probable[4] = {};
    for (int i = 0; i < parts; ++i) probable[i] = cabac.decision(Element::prev_intra_luma_pred_flag);
    for (int i = 0; i < parts; ++i) {
      const int x = cu.x + i % 2 * size;
      const int y = cu.y + i / 2 * size;
      const std::uint8_t mode = read_luma_mode(x, y, probable[i]);
      neighbours.fill(x, y, size, {depth_of(cu), false, mode});
      std::fill(cu.luma_modes + i, cu.luma_modes + 4, mode);
    }
    for (int i = 0; i < (sps.chroma_format == 3 ? parts : std::min(sps.chroma_format, 1)); ++i) {
      const int coded = cabac.decision(Element::intra_chroma_pred_mode) ? cabac.bypass_bits(2) : 4;
      std::fill(cu.chroma_modes + i, cu.chroma_modes + 4,
                chroma_mode(coded, cu.luma_modes[i], sps.chroma_format));
      std::fill(cu.chroma_follows_luma + i, cu.chroma_follows_luma + 4, coded == 4);
    }
    return true;
  }

  int read_luma_mode(int x, int y, bool probable) {
    const auto mode_of = [](const Neighbours::Block* block) {
      return block != nullptr ? block->intra_mode : kDc;
    };
    const bool top_of_ctb = y % (1 << sps.log2_ctb) == 0;
    std::array<int, 3> candidates = most_probable_modes(mode_of(neighbours.at(x - 1, y)),
                                                        top_of_ctb ? kDc : mode_of(neighbours.at(x, y - 1)));
    if (probable) return candidates[cabac.bypass_unary(2)];
    std::ranges::sort(candidates);
    int mode = cabac.bypass_bits(5);
    for (const int candidate : candidates)
      if (mode >= candidate) ++mode;
    return mode;
  }

  Partition read_inter_partition(int log2_size) {
    if (cabac.decision(Element::part_mode, 0)) return {};
    const bool horizontal = cabac.decision(Element::part_mode, 1);
    if (log2_size > sps.log2_min_cb) {
      if (sps.amp && !cabac.decision(Element::part_mode, 3)) {
        constexpr std::string_view kAsymmetric[2][2] = {{"nLx2N", "nRx2N"}, {"2NxnU", "2NxnD"}};
        return {kAsymmetric[int{horizontal}][int{cabac.bypass()}], 2};
      }
    } else if (!horizontal && log2_size > 3 && !cabac.decision(Element::part_mode, 2)) {
      return {"NxN", 4};
    }
    return {horizontal ? "2NxN" : "Nx2N", 2, log2_size == 3};
  }

  /// Returns whether a transform tree follows.
  bool read_inter_prediction(CodingUnit& cu) {
    const Partition partition = read_inter_partition(cu.log2_size);
    cu.partitioned = partition.count > 1;
    report(cu, "inter", partition.name);
    bool merged = false;
    for (int i = 0; i < partition.count; ++i) {
      merged = cabac.decision(Element::merge_flag);
      if (merged)
        read_merge_index();
      else
        read_motion(depth_of(cu), partition.smallest);
    }
    return (merged && !cu.partitioned) || cabac.decision(Element::rqt_root_cbf);
  }

  void read_merge_index() {
    if (slice.merge_candidates > 1 && cabac.decision(Element::merge_idx))
      cabac.bypass_unary(slice.merge_candidates - 2);
  }

  void read_motion(int depth, bool smallest) {
    const bool is_b = slice.type == SliceHeader::b;
    const bool both = is_b && !smallest && cabac.decision(Element::inter_pred_idc, depth);
    const int first = is_b && !both && cabac.decision(Element::inter_pred_idc, 4) ? 1 : 0;
    for (int list = first; list <= (both ? 1 : first); ++list) {
      for (int index = 0; index < slice.active[list] - 1; ++index)
        if (!(index < 2 ? cabac.decision(Element::ref_idx, index) : cabac.bypass())) break;
      if (list == 0 || !both || !slice.mvd_l1_zero) read_vector_difference();
      cabac.decision(Element::mvp_flag);
    }
  }

  void read_vector_difference() {
    int sizes[2] = {};
    for (int& size : sizes) size = cabac.decision(Element::abs_mvd_greater0_flag) ? 1 : 0;
    for (int& size : sizes)
      if (size == 1 && cabac.decision(Element::abs_mvd_greater1_flag)) size = 2;
    for (int size : sizes) {
      if (size == 2) size += cabac.exp_golomb(1);
      if (size > 0) in_range("MvdLX", cabac.bypass() ? -size : size, -32768, 32767);
    }
  }

  QpGroups groups_;
};

}  // namespace

Neighbours::Neighbours(const Sps& sps, const Tiles& tiles)
    : sps_(sps), tiles_(tiles), blocks_(sps.luma_samples() / 16), slice_addresses_(sps.ctb_count(), -1) {}

void Neighbours::enter_ctb(int address, int slice_address) {
  current_ = address;
  slice_addresses_[address] = slice_address;
}

const Neighbours::Block* Neighbours::at(int x, int y) const {
  if (x < 0 || y < 0 || x >= sps_.width) return nullptr;
  const int address = (y >> sps_.log2_ctb) * sps_.ctb_columns() + (x >> sps_.log2_ctb);
  const bool available = slice_addresses_[address] == slice_addresses_[current_] &&
                         tiles_.ctbs[address].tile == tiles_.ctbs[current_].tile;
  return available ? &blocks_[y / 4 * (sps_.width / 4) + x / 4] : nullptr;
}

void Neighbours::fill(int x, int y, int size, Block block) {
  for (int row = y / 4; row < (y + size) / 4; ++row)
    std::fill_n(&blocks_[row * (sps_.width / 4) + x / 4], size / 4, block);
}

void read_coding_tree_unit(const SliceScope& scope, int x, int y) {
  CodingTreeReader reader(scope);
  reader.read_sao(x, y);
  reader.read_quadtree(x, y, 0);
}

}  // namespace wavetile::checker

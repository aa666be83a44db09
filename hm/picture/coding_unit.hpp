// What is decided for a CU: its prediction, and the residual that goes with it.
#pragma once

#include <array>
#include <cstdint>

#include "hm/base/mv.hpp"
#include "hm/base/sampling.hpp"
#include "hm/dsp/dsp.hpp"

namespace wavetile::hm {

inline constexpr int kPlanar = 0;
inline constexpr int kDc = 1;
inline constexpr int kHorizontal = 10;
inline constexpr int kVertical = 26;
inline constexpr int kIntraModes = 35;
/// The intra_chroma_pred_mode that repeats the luma mode.
inline constexpr int kChromaFromLuma = 4;

/// A list that is not used has ref -1 and a zero vector, so that equal motion compares equal.
struct Motion {
  std::array<Mv, 2> mv{};
  std::array<std::int8_t, 2> ref{-1, -1};

  [[nodiscard]] bool uses(int list) const { return ref[list] >= 0; }
  [[nodiscard]] bool is_bi() const { return (ref[0] | ref[1]) >= 0; }
  [[nodiscard]] bool is_inter() const { return (ref[0] & ref[1]) >= 0; }
  void set(int list, int ref_idx, Mv vector) {
    ref[list] = static_cast<std::int8_t>(ref_idx);
    mv[list] = vector;
  }
  friend bool operator==(const Motion& a, const Motion& b) {
    return std::bit_cast<std::uint64_t>(a.mv) == std::bit_cast<std::uint64_t>(b.mv) &&
           std::bit_cast<std::uint16_t>(a.ref) == std::bit_cast<std::uint16_t>(b.ref);
  }
};

struct PredictionUnit {
  Motion motion;
  std::array<Mv, 2> mvd{};
  std::array<std::uint8_t, 2> mvp_idx{};
  bool merge = false;
  std::uint8_t merge_idx = 0;
};

/// In the order of the standard's PartMode.
enum PartMode : std::uint8_t { k2Nx2N, k2NxN, kNx2N, kNxN, k2NxnU, k2NxnD, kNLx2N, kNRx2N };

constexpr bool stacks_parts(PartMode part) { return part == k2NxN || part == k2NxnU || part == k2NxnD; }
constexpr bool is_asymmetric(PartMode part) { return part >= k2NxnU; }
constexpr int inter_part_count(PartMode part) { return part == k2Nx2N ? 1 : 2; }

inline Rect inter_part(const Square& cu, PartMode part, int index) {
  constexpr int kFirstQuarters[] = {4, 2, 2, 0, 1, 3, 1, 3};
  const int first = kFirstQuarters[part] * cu.size() / 4;
  const int offset = index == 0 ? 0 : first;
  const int length = index == 0 ? first : cu.size() - first;
  return stacks_parts(part) ? Rect{cu.x, cu.y + offset, cu.size(), length}
                            : Rect{cu.x + offset, cu.y, length, cu.size()};
}

struct CodingUnit {
  Square area;
  PartMode part = k2Nx2N;
  bool intra = false;
  bool skip = false;
  bool bypass = false;        ///< cu_transquant_bypass_flag
  bool has_residual = false;  ///< some coded block flag is set
  std::int8_t qp = 0;
  bool codes_qp_delta = false;
  std::int8_t qp_delta = 0;
  std::array<std::uint8_t, 4> luma_modes{};      ///< one per quarter, also when they are all the same
  std::uint8_t chroma_choice = kChromaFromLuma;  ///< also of each quarter, where 4:4:4 has four
  std::array<PredictionUnit, 2> parts{};

  [[nodiscard]] int luma_mode_at(int x, int y) const {
    const int half = area.log2_size - 1;
    return luma_modes[((x >> half) & 1) + 2 * ((y >> half) & 1)];
  }
  /// 8.4.3.
  [[nodiscard]] int mode_of(const TransformBlock& block, const Sampling& sampling) const {
    constexpr int kFixed[] = {kPlanar, kVertical, kHorizontal, kDc};
    // The same directions, where samples are twice as wide as high.
    constexpr std::uint8_t kStretched[kIntraModes] = {0,  1,  2,  2,  2,  2,  3,  5,  7,  8,  10, 12,
                                                      13, 15, 17, 18, 19, 20, 21, 22, 23, 23, 24, 24,
                                                      25, 25, 26, 27, 27, 28, 28, 29, 29, 30, 31};
    if (block.component == 0) return luma_mode_at(block.tu.x, block.tu.y);
    int mode = sampling.is_444() ? luma_mode_at(block.tu.x, block.tu.y) : luma_modes[0];
    if (chroma_choice != kChromaFromLuma) mode = kFixed[chroma_choice] == mode ? 34 : kFixed[chroma_choice];
    return sampling.is_422() ? kStretched[mode] : mode;
  }
};

/// Whether an untransformed residual is coded as differences from its left or upper neighbours.
enum class Dpcm : std::uint8_t { none, horizontal, vertical };

/// How a block's residual is coded.
class BlockMode {
 public:
  constexpr BlockMode() = default;
  static constexpr BlockMode transformed() { return BlockMode(kCoded); }
  /// Coded without a transform. `dpcm` is what an inter block signals.
  static constexpr BlockMode spatial(Dpcm dpcm = Dpcm::none) {
    return BlockMode(kCoded | kSpatial | static_cast<int>(dpcm) << 2);
  }
  /// Coded or not, the block adds luma_scale() / 8 of the luma residual: `step` is log2 of that + 1, signed.
  [[nodiscard]] constexpr BlockMode with_luma(int step) const { return BlockMode(bits_ | step * 16); }

  [[nodiscard]] constexpr bool is_coded() const { return bits_ & kCoded; }
  [[nodiscard]] constexpr bool is_spatial() const { return bits_ & kSpatial; }
  [[nodiscard]] constexpr Dpcm dpcm() const { return static_cast<Dpcm>((bits_ >> 2) & 3); }
  [[nodiscard]] constexpr int luma_step() const { return static_cast<std::int8_t>(bits_) >> 4; }
  [[nodiscard]] constexpr int luma_scale() const {
    return luma_step() < 0 ? -(1 << -luma_step() >> 1) : 1 << luma_step() >> 1;
  }
  [[nodiscard]] constexpr bool has_residual() const { return bits_ != 0; }

 private:
  friend class TuNode;
  static constexpr int kCoded = 1;
  static constexpr int kSpatial = 2;
  constexpr explicit BlockMode(int bits) : bits_(static_cast<std::uint8_t>(bits)) {}

  std::uint8_t bits_ = 0;
};

/// A node of a transform tree, with a BlockMode for each Slot. A split node's coded flags sum up its
/// children's, except for chroma that stays with it.
class TuNode {
 public:
  static constexpr TuNode split_node() { return TuNode(kSplit); }
  /// What a root takes its parent to be.
  static constexpr TuNode all_coded() { return TuNode(kCoded); }
  constexpr TuNode() = default;

  [[nodiscard]] bool split() const { return bits_ & kSplit; }
  [[nodiscard]] BlockMode mode(int slot) const { return BlockMode(static_cast<int>(bits_ >> 8 * slot)); }
  [[nodiscard]] bool coded(int slot) const { return mode(slot).is_coded(); }
  [[nodiscard]] bool any_coded() const { return bits_ & kCoded; }
  [[nodiscard]] bool any_chroma_coded() const { return bits_ & (kCoded - 1); }
  void set(int slot, BlockMode mode) {
    bits_ = (bits_ & ~(std::uint64_t{255} << 8 * slot)) | std::uint64_t{mode.bits_} << 8 * slot;
  }
  void add_child(TuNode child) { bits_ |= (child.bits_ & 0x10101) | ((child.bits_ >> 16) & 0x10100); }
  void add_luma_of(TuNode child) { bits_ |= child.bits_ & 1; }

 private:
  static constexpr std::uint64_t kCoded = 0x0101010101;
  static constexpr std::uint64_t kSplit = std::uint64_t{1} << 40;
  constexpr explicit TuNode(std::uint64_t bits) : bits_(bits) {}

  std::uint64_t bits_ = 0;
};

/// Transform trees and levels of a 64x64 region, addressed by position. A block's levels are packed in
/// raster order, and only meaningful where its flag says that it is coded.
struct Residual {
  [[nodiscard]] TuNode& node(const Square& tu) { return nodes_[node_index(tu)]; }
  [[nodiscard]] TuNode node(const Square& tu) const { return nodes_[node_index(tu)]; }
  [[nodiscard]] Coeff* levels(const TransformBlock& block) { return levels_ + level_index(block); }
  [[nodiscard]] const Coeff* levels(const TransformBlock& block) const {
    return levels_ + level_index(block);
  }

  /// Calls visit(tu, node) for each node of the tree at `tu`, after its children.
  template <class Visit>
  void for_each_node(const Square& tu, const Visit& visit) const {
    const TuNode here = node(tu);
    if (here.split()) {
      for (int i = 0; i < 4; ++i) for_each_node(tu.quarter(i), visit);
    }
    visit(tu, here);
  }

  /// Calls visit(block) for the coded blocks that a node holds.
  template <class Visit>
  static void for_each_block(const Square& tu, TuNode here, const Sampling& sampling, const Visit& visit) {
    if (!here.split() && here.coded(kY)) visit(TransformBlock(tu));
    if (!here.any_chroma_coded() || !sampling.holds_chroma(tu, here.split())) return;
    for (const Slot slot : sampling.chroma_slots()) {
      if (here.coded(slot)) visit(TransformBlock(tu, slot, sampling));
    }
  }

  void copy_tree(const Residual& from, const Square& root, const Sampling& sampling) {
    from.for_each_node(root, [&](const Square& tu, TuNode here) {
      node(tu) = here;
      for_each_block(tu, here, sampling, [&](const TransformBlock& block) { copy_levels(from, block); });
    });
  }
  void copy_levels(const Residual& from, const TransformBlock& block) {
    std::copy_n(from.levels(block), 1 << 2 * block.log2_size, levels(block));
  }

 private:
  friend class PackedResidual;
  static constexpr int kArea = kMaxCtuSize * kMaxCtuSize;

  static int node_index(const Square& tu) {
    constexpr int kFirst[] = {85, 21, 5, 1, 0};
    return kFirst[tu.log2_size - 2] + (tu.z() >> 2 * (tu.log2_size - 2));
  }
  static int level_index(const TransformBlock& block) {
    const int luma = 16 * block.tu.z();
    if (block.component == 0) return luma;
    return kArea + (((block.component - 1) * kArea + luma) >> block.log2_sparseness) +
           (block.slot > kCr ? 1 << 2 * block.log2_size : 0);
  }

  std::array<TuNode, 341> nodes_;
  alignas(64) Coeff levels_[3 * kArea];
};

}  // namespace wavetile::hm

// All that has been decided for a picture, in the forms that neighbours, filters and the writer look up.
#pragma once

#include <cstring>
#include <vector>

#include "hm/base/grid.hpp"
#include "hm/base/layout.hpp"
#include "hm/picture/coding_unit.hpp"

namespace wavetile::hm {

/// What neighbours need to know of a 4x4 block. It has no motion if it is intra.
struct alignas(16) Block {
  Motion motion;
  std::uint8_t log2_cu_size = 0;
  bool skip = false;
  std::uint8_t intra_mode = kDc;
};

/// A 16x16 block's motion, as later pictures see it.
struct StoredMotion {
  std::array<Mv, 2> mv{};
  std::array<std::int16_t, 2> distance{};  ///< POC minus the reference's; zero for a list that is not used
};
using CollocatedMotion = Grid<StoredMotion, 4>;

struct SaoOffsets {
  enum Type : std::uint8_t { kOff, kBand, kEdge };
  Type type = kOff;
  std::uint8_t position = 0;  ///< the first band, or the edge class
  std::array<std::int8_t, 4> offsets{};
};

struct CtuSao {
  bool merge_left = false;
  bool merge_up = false;
  std::array<SaoOffsets, 3> components{};
};

/// A CTU's Residual while it waits to be written: the nodes in use, and each coded block up to its last
/// level.
class PackedResidual {
 public:
  void add_tree(const Residual& from, const Square& root, const Sampling& sampling) {
    from.for_each_node(root, [&](const Square& tu, TuNode node) {
      nodes_.emplace_back(Residual::node_index(tu), node);
      Residual::for_each_block(tu, node, sampling, [&](const TransformBlock& block) {
        constexpr Coeff kZeros[16] = {};
        const Coeff* levels = from.levels(block);
        const int size = 1 << 2 * block.log2_size;
        int length = size;
        while (length > 16 && std::memcmp(levels + length - 16, kZeros, sizeof kZeros) == 0) length -= 16;
        for (const int field : {Residual::level_index(block), size, length})
          levels_.push_back(static_cast<Coeff>(field));
        levels_.insert(levels_.end(), levels, levels + length);
      });
    });
  }
  void unpack_trees(Residual& to) const {
    for (const auto& [index, node] : nodes_) to.nodes_[index] = node;
  }
  void unpack(Residual& to) const {
    unpack_trees(to);
    for (auto block = levels_.begin(); block != levels_.end(); block += 3 + block[2])
      std::fill_n(std::copy_n(block + 3, block[2], to.levels_ + block[0]), block[1] - block[2], 0);
  }

 private:
  std::vector<std::pair<int, TuNode>> nodes_;
  std::vector<Coeff> levels_;  ///< for each block: its place, its size, a count, and so many levels
};

class Decisions {
 public:
  Decisions(int width, int height, int ctu_count)
      : blocks(width, height), qp(width, height), sao(ctu_count), residuals(ctu_count), cus_(width, height) {}

  /// The CU that starts at a position.
  CodingUnit& cu(int x, int y) { return cus_.at(x, y)[z_order(x, y) / 4]; }
  [[nodiscard]] const CodingUnit& cu(int x, int y) const { return cus_.at(x, y)[z_order(x, y) / 4]; }

  /// Keeps the residual of a CTU whose CUs are decided.
  void store(const CtuSite& site, const Residual& residual, const Sampling& sampling) {
    PackedResidual& packed = residuals[site.address] = {};
    for_each_cu(site, site.area, [&](const CodingUnit& unit) {
      if (unit.intra || unit.has_residual) packed.add_tree(residual, unit.area, sampling);
    });
  }

  /// Calls visit(cu) for the CUs of `area`, in coding order.
  template <class Visit>
  void for_each_cu(const CtuSite& site, const Square& area, const Visit& visit) const {
    if (!site.touches(area)) return;
    const CodingUnit& first = cu(area.x, area.y);
    if (first.area.log2_size == area.log2_size) return visit(first);
    for (int i = 0; i < 4; ++i) for_each_cu(site, area.quarter(i), visit);
  }

  Grid<Block, 2> blocks;
  Grid<std::int8_t, 3> qp;  ///< QpY, when it varies within the picture
  std::vector<CtuSao> sao;
  std::vector<PackedResidual> residuals;  ///< by CTU

 private:
  Grid<std::array<CodingUnit, 64>, 6> cus_;
};

}  // namespace wavetile::hm

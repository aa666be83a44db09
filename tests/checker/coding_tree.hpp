// coding_tree_unit() and all below it: 7.3.8.2 to 7.3.8.14. It derives only what parsing depends on.
#pragma once

#include "tests/checker/cabac.hpp"
#include "tests/checker/slice_header.hpp"
#include "tests/checker/tiles.hpp"

namespace wavetile::checker {

/// What later blocks of a picture need to know of earlier ones.
class Neighbours {
 public:
  struct Block {
    std::uint8_t depth = 0;
    bool skipped = false;
    std::uint8_t intra_mode = 1;  ///< DC where there is none
  };

  Neighbours(const Sps& sps, const Tiles& tiles);

  void enter_ctb(int address, int slice_address);
  /// The block at a luma position that was read earlier, or null if it is not available (6.4.1).
  [[nodiscard]] const Block* at(int x, int y) const;
  void fill(int x, int y, int size, Block block);

 private:
  const Sps& sps_;
  const Tiles& tiles_;
  std::vector<Block> blocks_;  ///< 4x4 samples each
  std::vector<int> slice_addresses_;
  int current_ = 0;
};

struct SliceScope {
  const Sps& sps;
  const Pps& pps;
  const SliceHeader& slice;
  BitReader& in;
  Cabac& cabac;
  Neighbours& neighbours;
  int picture;
  const Options& options;
};

/// (x, y) is the CTU's first luma sample.
void read_coding_tree_unit(const SliceScope& scope, int x, int y);

/// A coding unit, as its transform tree sees it.
struct CodingUnit {
  int x = 0;
  int y = 0;
  int log2_size = 0;
  bool bypass = false;
  bool intra = false;
  bool partitioned = false;
  int luma_modes[4] = {};  ///< by quarter
  int chroma_modes[4] = {};
  bool chroma_follows_luma[4] = {};
};

/// What has been coded in the current quantisation groups.
struct QpGroups {
  bool delta_coded = false;
  bool chroma_offset_coded = false;
};

void read_transform_tree(const SliceScope& scope, const CodingUnit& cu, QpGroups& groups);

}  // namespace wavetile::checker

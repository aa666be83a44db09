// Entropy coding of stored decisions, tile by tile, and the assembly of tiles into slices.
#pragma once

#include <span>
#include <vector>

#include "hm/cabac/coders.hpp"
#include "hm/picture/decisions.hpp"
#include "hm/syntax/bit_writer.hpp"
#include "hm/syntax/residual_syntax.hpp"

namespace wavetile::hm {

/// The CTUs between two entry points or slice ends, escaped.
struct Substream {
  const CtuSite* first = nullptr;
  Bytes bytes;
  std::int64_t bins = 0;
};
using TileData = std::vector<Substream>;

/// Codes a tile's CTUs, a row at a time and in order.
class TileWriter {
 public:
  TileWriter(const Sps& sps, const Pps& pps, SliceHeader header, const Layout& layout,
             const Decisions& decisions, const LevelScanner& scanner, int tile)
      : sps_(sps),
        pps_(pps),
        header_(std::move(header)),
        layout_(layout),
        decisions_(decisions),
        scanner_(scanner),
        tile_(tile) {}

  /// `row` is counted in the picture.
  void write_row(int row);

  TileData substreams;  ///< complete after the last row

 private:
  const Sps& sps_;
  const Pps& pps_;
  const SliceHeader header_;
  const Layout& layout_;
  const Decisions& decisions_;
  const LevelScanner scanner_;
  const int tile_;
  CabacWriter writer_;
  Contexts row_above_;
};

/// Pads the last slice with the cabac_zero_words that the picture's bins call for.
void write_slices(AccessUnit& out, const Sps& sps, const Pps& pps, const SliceHeader& header,
                  std::span<const TileData> tiles);

}  // namespace wavetile::hm

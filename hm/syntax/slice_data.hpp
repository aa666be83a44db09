// Entropy coding of stored decisions, tile by tile, and the assembly of tiles into slice segments.
#pragma once

#include <span>
#include <vector>

#include "hm/cabac/coders.hpp"
#include "hm/picture/decisions.hpp"
#include "hm/syntax/bit_writer.hpp"
#include "hm/syntax/residual_syntax.hpp"

namespace wavetile::hm {

/// The CTUs between two entry points or ends of slice segments, escaped.
struct Substream {
  const CtuSite* first = nullptr;
  bool starts_segment = false;
  Bytes bytes;
  std::int64_t excess_bins = 0;   ///< beyond those that its CTUs may have for no bytes; may be negative
  std::vector<double> cu_bits{};  ///< if they are counted; they add up to `bytes`
};
using TileData = std::vector<Substream>;

/// Codes a tile's CTUs, a row at a time and in order.
class TileWriter {
 public:
  /// Unless `segment_bytes` is zero, a segment ends before the CTU that would make its NAL unit larger.
  TileWriter(const Sps& sps, const Pps& pps, SliceHeader header, const Layout& layout,
             const Decisions& decisions, const LevelScanner& scanner, int tile, int segment_bytes)
      : sps_(sps),
        pps_(pps),
        header_(std::move(header)),
        layout_(layout),
        decisions_(decisions),
        scanner_(scanner),
        tile_(tile),
        segment_bytes_(segment_bytes) {}

  /// `row` is counted in the picture.
  void write_row(int row);

  bool counts_cu_bits = false;
  TileData substreams;  ///< complete after the last row

 private:
  void start_substream(const CtuSite& site, bool starts_segment);
  void end_substream();
  void write_ctu(const CtuSite& site, const Residual& residual);
  void write_ctu_within_limit(const CtuSite& site, const Residual& residual);
  /// Of the open substream if it ended here, with the cabac_zero_words that it may get.
  std::int64_t size_if_ended();

  const Sps& sps_;
  const Pps& pps_;
  const SliceHeader header_;
  const Layout& layout_;
  const Decisions& decisions_;
  const LevelScanner scanner_;
  const int tile_;
  const int segment_bytes_;
  std::int64_t room_ = 0;  ///< bytes that the open segment may have after its headers
  CabacWriter writer_;
  Contexts row_above_;
};

/// Pads with the cabac_zero_words that the picture's bins call for.
void write_slices(AccessUnit& out, const Sps& sps, const Pps& pps, const SliceHeader& header,
                  std::span<const TileData> tiles);

}  // namespace wavetile::hm

// slice_segment_data(): 7.3.8.1, with the limits on a CTU's bits and a picture's bins.
#pragma once

#include "tests/checker/coding_tree.hpp"

namespace wavetile::checker {

/// Reads the slice segments of one picture, in order. Its arguments must outlive it.
class SliceDataReader {
 public:
  SliceDataReader(const Sps& sps, const Tiles& tiles, int picture, const Options& options, Findings& findings)
      : sps_(sps),
        tiles_(tiles),
        picture_(picture),
        options_(options),
        findings_(findings),
        neighbours_(sps, tiles) {}

  void read_segment(BitReader& in, const Pps& pps, const SliceHeader& slice);
  /// `slice_bytes` is NumBytesInVclNalUnits.
  void finish(std::int64_t slice_bytes);

 private:
  [[nodiscard]] bool starts_substream(const Pps& pps) const;
  void read_ctu(const SliceScope& scope, bool starts_segment);
  void check_extent(const Pps& pps, int first);

  const Sps& sps_;
  const Tiles& tiles_;
  int picture_;
  const Options& options_;
  Findings& findings_;
  Neighbours neighbours_;
  int next_ = 0;  ///< in coding order
  int slice_start_ = 0;
  int segment_start_ = 0;
  std::int64_t bins_ = 0;
  Models after_second_ctb_;
  Models after_segment_;
};

}  // namespace wavetile::checker

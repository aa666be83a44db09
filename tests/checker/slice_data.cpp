#include "tests/checker/slice_data.hpp"

namespace wavetile::checker {
namespace {

Models initial_models(const SliceHeader& slice) {
  if (slice.type == SliceHeader::i) return {0, slice.qp};
  if (slice.type == SliceHeader::p) return {slice.cabac_init ? 2 : 1, slice.qp};
  return {slice.cabac_init ? 1 : 2, slice.qp};
}

void read_cabac_zero_words(BitReader& in) {
  while (in.bits_left() > 0) {
    if (in.bits(16) != 0) stop(Rule::syntax, "7.3.2.10: data follows the end of the slice segment");
  }
}

}  // namespace

bool SliceDataReader::starts_substream(const Pps& pps) const {
  const Tiles::Ctb& ctb = tiles_.ctbs[tiles_.coding_order[next_]];
  return ctb.starts_tile || (pps.entropy_sync && ctb.column_in_tile == 0);
}

void SliceDataReader::read_ctu(const SliceScope& scope, bool starts_segment) {
  const int address = tiles_.coding_order[next_];
  const int size = 1 << sps_.log2_ctb;
  const int x = address % sps_.ctb_columns() * size;
  const int y = address / sps_.ctb_columns() * size;
  neighbours_.enter_ctb(address, scope.slice.slice_address);
  Cabac& cabac = scope.cabac;
  if (starts_substream(scope.pps)) {
    cabac.models =
        neighbours_.at(x + size, y - size) != nullptr ? after_second_ctb_ : initial_models(scope.slice);
  } else if (starts_segment) {
    cabac.models = scope.slice.dependent ? after_segment_ : initial_models(scope.slice);
  }

  cabac.bits = 0;
  read_coding_tree_unit(scope, x, y);
  const std::int64_t most = 5 * sps_.raw_bits(std::int64_t{size} * size) / 3;
  findings_.require(cabac.bits <= most, Rule::ctu_bits,
                    "A.3: CTU {} of picture {} has {} bits, of {} allowed", address, picture_, cabac.bits,
                    most);
  if (scope.pps.entropy_sync && tiles_.ctbs[address].column_in_tile == 1) after_second_ctb_ = cabac.models;
  ++next_;
}

/// For the slice or the segment that runs from `first` to the last CTB read.
void SliceDataReader::check_extent(const Pps& pps, int first) {
  const int first_address = tiles_.coding_order[first];
  const int last_address = tiles_.coding_order[next_ - 1];
  const Tiles::Ctb& start = tiles_.ctbs[first_address];
  findings_.require(start.starts_tile || start.tile == tiles_.ctbs[last_address].tile, Rule::syntax,
                    "6.3.1: a slice of picture {} starts inside a tile and leaves it", picture_);
  findings_.require(!pps.entropy_sync || start.column_in_tile == 0 ||
                        first_address / sps_.ctb_columns() == last_address / sps_.ctb_columns(),
                    Rule::syntax,
                    "7.4.3.3.1: a slice of picture {} starts inside a wavefront row and leaves it", picture_);
}

void SliceDataReader::read_segment(BitReader& in, const Pps& pps, const SliceHeader& slice) {
  if (next_ == sps_.ctb_count() || slice.segment_address != tiles_.coding_order[next_])
    stop(Rule::syntax, "7.4.7.1: the slice segment at CTB {} does not follow the last",
         slice.segment_address);
  const auto tile_at = [&](int place) { return tiles_.ctbs[tiles_.coding_order[place]]; };
  const int first = next_;
  if (!tile_at(first).starts_tile) {
    findings_.require(tile_at(segment_start_).tile == tile_at(first).tile &&
                          (slice.dependent || tile_at(slice_start_).tile == tile_at(first).tile),
                      Rule::syntax, "6.3.1: a slice of picture {} enters a tile and ends inside it",
                      picture_);
  }
  segment_start_ = first;
  if (!slice.dependent) slice_start_ = first;

  Cabac cabac(in);
  const SliceScope scope{sps_, pps, slice, in, cabac, neighbours_, picture_, options_};
  std::vector<std::int64_t> substream_sizes;
  std::int64_t substream_start = in.escaped_position();
  cabac.start();
  for (read_ctu(scope, true); !cabac.terminate(); read_ctu(scope, false)) {
    if (next_ == sps_.ctb_count()) stop(Rule::syntax, "7.3.8.1: the slice segment runs past the picture");
    if (!starts_substream(pps)) continue;
    if (!cabac.terminate()) stop(Rule::syntax, "7.4.9.1: end_of_subset_one_bit is zero");
    substream_sizes.push_back(in.escaped_position() - substream_start);
    substream_start = in.escaped_position();
    cabac.start();
  }
  read_cabac_zero_words(in);
  findings_.require(substream_sizes == slice.substream_sizes, Rule::syntax,
                    "7.4.7.1: the entry points of picture {} are not where its substreams start", picture_);
  check_extent(pps, segment_start_);
  check_extent(pps, slice_start_);
  after_segment_ = cabac.models;
  bins_ += cabac.bins;
}

void SliceDataReader::finish(std::int64_t slice_bytes) {
  findings_.require(next_ == sps_.ctb_count(), Rule::syntax, "7.4.2.4.5: picture {} has {} of its {} CTUs",
                    picture_, next_, sps_.ctb_count());
  // 32 / 3 bins a byte and 1 / 32 a raw bit, over their common denominator.
  const std::int64_t most = (1024 * slice_bytes + 3 * sps_.raw_bits(sps_.luma_samples())) / 96;
  findings_.require(bins_ <= most, Rule::bins,
                    "7.4.3.10: picture {} has {} bins; its {} bytes allow {} without more cabac_zero_words",
                    picture_, bins_, slice_bytes, most);
}

}  // namespace wavetile::checker

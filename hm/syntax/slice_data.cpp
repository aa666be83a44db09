#include "hm/syntax/slice_data.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <numeric>
#include <utility>

#include "hm/cabac/coders.hpp"
#include "hm/syntax/cu_syntax.hpp"
#include "hm/syntax/headers.hpp"
#include "hm/syntax/sao_syntax.hpp"

namespace wavetile::hm {
namespace {

constexpr int kZeroWordBytes = 3;  // with emulation prevention

// 9.3.2.5: a byte carries at most 32 / 3 bins, beyond one for each 32 bits of the raw picture.
std::int64_t free_bins(const Sps& sps, const Rect& area) {
  return sps.sampling.samples(std::int64_t{area.width} * area.height) * sps.bit_depth / 32;
}
std::int64_t zero_words(std::int64_t excess_bins, std::int64_t bytes) {
  constexpr int kStep = 32 * kZeroWordBytes;
  return std::max<std::int64_t>(3 * excess_bins - 32 * bytes + kStep - 1, 0) / kStep;
}

/// Of the NAL unit's header and the segment's, with no entry points.
std::int64_t header_bytes(const Sps& sps, const Pps& pps, const SliceHeader& header, const CtuSite& first) {
  constexpr int kStartCodeBytes = 4;
  const Bytes no_data;
  AccessUnit unit;
  write_slice(unit, sps, pps, header, first.address, std::array{&no_data}, !first.starts_slice);
  return std::ssize(unit.data) - kStartCodeBytes;
}

}  // namespace

void TileWriter::write_row(int row) {
  const Rect& area = layout_.tiles()[tile_];
  const bool is_synced = pps_.entropy_coding_sync_enabled;
  Residual residual;
  for (int column = area.x; column < area.right(); ++column) {
    const CtuSite& site = layout_.site(column, row);
    const bool starts_row = column == area.x;
    // 9.3.1: anywhere else, a dependent segment goes on with the contexts of the one before.
    const bool sets_contexts = site.starts_slice || (starts_row && (is_synced || row == area.y));
    if (sets_contexts) {
      writer_.contexts = starts_row && is_synced && site.has_above_right
                             ? row_above_
                             : Contexts(header_.type, header_.cabac_init, header_.qp);
    }
    if (sets_contexts || site.starts_segment) start_substream(site, site.starts_segment);
    decisions_.residuals[site.address].unpack(residual);
    if (segment_bytes_ > 0) {
      write_ctu_within_limit(site, residual);
    } else {
      write_ctu(site, residual);
    }
    if (column == area.x + 1) row_above_ = writer_.contexts;

    const bool ends_row = column + 1 == area.right();
    const bool ends_tile = ends_row && row + 1 == area.bottom();
    const auto next = [&]() -> const CtuSite& {
      if (ends_tile) return layout_.site(layout_.tiles()[tile_ + 1].x, layout_.tiles()[tile_ + 1].y);
      return ends_row ? layout_.site(area.x, row + 1) : layout_.site(column + 1, row);
    };
    const bool ends_segment = site.address + 1 == layout_.ctu_count() || next().starts_segment;
    if (ends_segment || ends_tile || (ends_row && is_synced)) {
      if (!ends_segment) writer_.go_on();
      end_substream();
    }
  }
}

void TileWriter::start_substream(const CtuSite& site, bool starts_segment) {
  assert(starts_segment || segment_bytes_ == 0);
  substreams.push_back({&site, starts_segment, {}});
  if (segment_bytes_ > 0) room_ = segment_bytes_ - header_bytes(sps_, pps_, header_, site);
}

void TileWriter::end_substream() {
  Substream& ended = substreams.back();
  append_escaped(ended.bytes, writer_.finish());
  ended.excess_bins += std::exchange(writer_.bins, 0);
  if (!counts_cu_bits) return;
  ended.cu_bits.back() = 8 * static_cast<double>(ended.bytes.size()) -
                         std::accumulate(ended.cu_bits.begin(), ended.cu_bits.end() - 1, 0.0);
}

/// The end_of_slice_segment_flag of the CTU before is coded here, when it is known that this one follows.
void TileWriter::write_ctu(const CtuSite& site, const Residual& residual) {
  double counted = counts_cu_bits ? writer_.position() : 0;
  if (substreams.back().first != &site) writer_.go_on();
  code_sao(writer_, decisions_.sao[site.address], site, header_, sps_.bit_depth);
  const SyntaxScope scope{sps_, pps_, header_, decisions_, residual, site, scanner_};
  CuSyntax(writer_, scope).quadtree(site.area, [&] {
    if (!counts_cu_bits) return;
    const double start = std::exchange(counted, writer_.position());
    substreams.back().cu_bits.push_back(counted - start);
  });
  substreams.back().excess_bins -= free_bins(sps_, site.inside);
}

void TileWriter::write_ctu_within_limit(const CtuSite& site, const Residual& residual) {
  Substream& open = substreams.back();
  append_escaped(open.bytes, writer_.take_settled());
  CabacWriter checkpoint = writer_;
  const std::int64_t excess_bins = open.excess_bins;
  const std::size_t cus = open.cu_bits.size();
  write_ctu(site, residual);
  if (open.first == &site || size_if_ended() <= room_) return;

  writer_ = std::move(checkpoint);
  open.excess_bins = excess_bins;
  open.cu_bits.resize(cus);
  end_substream();
  start_substream(site, true);
  write_ctu(site, residual);
}

std::int64_t TileWriter::size_if_ended() {
  Substream& open = substreams.back();
  const std::size_t settled = open.bytes.size();
  CabacWriter trial = writer_;
  append_escaped(open.bytes, trial.finish());
  const std::int64_t size = std::ssize(open.bytes);
  open.bytes.resize(settled);
  return size + kZeroWordBytes * zero_words(open.excess_bins + trial.bins, size);
}

void write_slices(AccessUnit& out, const Sps& sps, const Pps& pps, const SliceHeader& header,
                  std::span<const TileData> tiles) {
  struct Segment {
    const CtuSite* first = nullptr;
    std::vector<const Bytes*> substreams;
    std::int64_t most_words = 0;  ///< what its own bins call for, and so what a limit on bytes left room for
  };
  std::vector<Segment> segments;
  std::int64_t excess_bins = 0;
  std::int64_t bytes = 0;
  for (const TileData& tile : tiles) {
    for (const Substream& substream : tile) {
      if (substream.starts_segment) segments.push_back({substream.first, {}});
      segments.back().substreams.push_back(&substream.bytes);
      segments.back().most_words += zero_words(substream.excess_bins, std::ssize(substream.bytes));
      excess_bins += substream.excess_bins;
      bytes += std::ssize(substream.bytes);
    }
  }

  std::int64_t words_due = zero_words(excess_bins, bytes);
  for (const auto& [first, substreams, most_words] : segments) {
    write_slice(out, sps, pps, header, first->address, substreams, !first->starts_slice);
    const bool is_last = first == segments.back().first;
    const std::int64_t share = is_last ? words_due : pps.dependent_slice_segments_enabled ? most_words : 0;
    for (std::int64_t words = std::min(share, words_due); words > 0; --words, --words_due)
      out.data.insert(out.data.end(), {0, 0, 3});
  }
}

}  // namespace wavetile::hm

#include "hm/syntax/slice_data.hpp"

#include <utility>

#include "hm/cabac/coders.hpp"
#include "hm/syntax/cu_syntax.hpp"
#include "hm/syntax/headers.hpp"
#include "hm/syntax/sao_syntax.hpp"

namespace wavetile::hm {

void TileWriter::write_row(int row) {
  const Rect& area = layout_.tiles()[tile_];
  const bool is_synced = pps_.entropy_coding_sync_enabled;
  Residual residual;
  for (int column = area.x; column < area.right(); ++column) {
    const CtuSite& site = layout_.site(column, row);
    const bool starts_row = column == area.x;
    if (site.starts_slice || (starts_row && (is_synced || row == area.y))) {
      writer_.contexts = starts_row && is_synced && site.has_above_right
                             ? row_above_
                             : Contexts(header_.type, header_.cabac_init, header_.qp);
      substreams.push_back({&site, {}});
    }
    code_sao(writer_, decisions_.sao[site.address], site, header_, sps_.bit_depth);
    decisions_.residuals[site.address].unpack(residual);
    const SyntaxScope scope{sps_, pps_, header_, decisions_, residual, site, scanner_};
    CuSyntax(writer_, scope).quadtree(site.area);
    if (column == area.x + 1) row_above_ = writer_.contexts;

    const bool ends_row = column + 1 == area.right();
    const bool ends_tile = ends_row && row + 1 == area.bottom();
    const auto next = [&]() -> const CtuSite& {
      if (ends_tile) return layout_.site(layout_.tiles()[tile_ + 1].x, layout_.tiles()[tile_ + 1].y);
      return ends_row ? layout_.site(area.x, row + 1) : layout_.site(column + 1, row);
    };
    const bool ends_slice = site.address + 1 == layout_.ctu_count() || next().starts_slice;
    if (!ends_slice) writer_.go_on();
    if (ends_slice || ends_tile || (ends_row && is_synced)) {
      append_escaped(substreams.back().bytes, writer_.finish());
      substreams.back().bins = std::exchange(writer_.bins, 0);
    }
  }
}

void write_slices(AccessUnit& out, const Sps& sps, const Pps& pps, const SliceHeader& header,
                  std::span<const TileData> tiles) {
  std::vector<const Bytes*> slice;
  int address = 0;
  std::int64_t bins = 0;
  std::int64_t bytes = 0;
  for (const TileData& tile : tiles) {
    for (const Substream& substream : tile) {
      if (substream.first->starts_slice && !slice.empty()) {
        write_slice(out, sps, pps, header, address, slice);
        slice.clear();
        address = substream.first->address;
      }
      slice.push_back(&substream.bytes);
      bins += substream.bins;
      bytes += std::ssize(substream.bytes);
    }
  }
  write_slice(out, sps, pps, header, address, slice);

  // 9.3.2.5: a byte carries at most 32 / 3 bins, beyond one for each 32 bits of the raw picture.
  const std::int64_t free_bins =
      sps.sampling.samples(std::int64_t{sps.width} * sps.height) * sps.bit_depth / 32;
  for (; 3 * (bins - free_bins) > 32 * bytes; bytes += 3) out.data.insert(out.data.end(), {0, 0, 3});
}

}  // namespace wavetile::hm

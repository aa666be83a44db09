#include "hm/syntax/slice_data.hpp"

#include <utility>

#include "hm/cabac/coders.hpp"
#include "hm/syntax/cu_syntax.hpp"
#include "hm/syntax/headers.hpp"
#include "hm/syntax/sao_syntax.hpp"

namespace wavetile::hm {

TileData write_tile(const Sps& sps, const Pps& pps, const SliceHeader& header, const Layout& layout,
                    const Decisions& decisions, const LevelScanner& scanner, int tile) {
  const Rect& area = layout.tiles()[tile];
  const int count = area.width * area.height;
  const auto site_at = [&](int i) -> const CtuSite& {
    return layout.site(area.x + i % area.width, area.y + i / area.width);
  };
  const auto starts_synced_row = [&](int i) {
    return pps.entropy_coding_sync_enabled && i % area.width == 0;
  };
  const Contexts initial(header.type, header.cabac_init, header.qp);

  TileData substreams;
  CabacWriter writer;
  Contexts row_above;
  Residual residual;
  for (int i = 0; i < count; ++i) {
    const CtuSite& site = site_at(i);
    if (i == 0 || site.starts_slice || starts_synced_row(i)) {
      writer.contexts = starts_synced_row(i) && site.has_above_right ? row_above : initial;
      substreams.push_back({&site, {}});
    }
    code_sao(writer, decisions.sao[site.address], site, header, sps.bit_depth);
    decisions.residuals[site.address].unpack(residual);
    const SyntaxScope scope{sps, pps, header, decisions, residual, site, scanner};
    CuSyntax(writer, scope).quadtree(site.area);
    if (i % area.width == 1) row_above = writer.contexts;

    const bool ends_tile = i + 1 == count;
    const auto starts_slice = [&](const Rect& next) { return layout.site(next.x, next.y).starts_slice; };
    const bool ends_slice =
        site.address + 1 == layout.ctu_count() ||
        (ends_tile ? starts_slice(layout.tiles()[tile + 1]) : site_at(i + 1).starts_slice);
    if (!ends_slice) writer.go_on();
    if (ends_slice || ends_tile || starts_synced_row(i + 1)) {
      append_escaped(substreams.back().bytes, writer.finish());
      substreams.back().bins = std::exchange(writer.bins, 0);
    }
  }
  return substreams;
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

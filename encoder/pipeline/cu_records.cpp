#include "encoder/pipeline/cu_records.hpp"

namespace wavetile::encoder {
namespace {

void record_prediction(const hm::CodingUnit& cu, const ListFrames& frames, CuRecord& record) {
  record.mode = cu.intra ? CuMode::intra : cu.skip ? CuMode::skip : CuMode::inter;
  record.partition = static_cast<Partition>(cu.part);
  if (cu.intra) {
    std::copy_n(cu.luma_modes.begin(), cu.part == hm::kNxN ? 4 : 1, record.intra_directions.begin());
    return;
  }
  for (int part = 0; part < hm::inter_part_count(cu.part); ++part) {
    const hm::Motion& motion = cu.parts[part].motion;
    record.pus[part].merge = cu.skip || cu.parts[part].merge ? 1 : 0;
    for (int list = 0; list < 2; ++list) {
      if (!motion.uses(list)) continue;
      record.pus[part].lists[list] = {static_cast<std::int32_t>(frames[list][motion.ref[list]]),
                                      motion.mv[list].x, motion.mv[list].y};
    }
  }
}

int transform_depth(const hm::CodingUnit& cu, const hm::Residual& trees) {
  int least = cu.area.log2_size;
  if (cu.intra || cu.has_residual)
    trees.for_each_node(
        cu.area, [&](const hm::Square& tu, hm::TuNode /*node*/) { least = std::min(least, tu.log2_size); });
  return cu.area.log2_size - least;
}

template <class Pixel>
void record_distortion(const hm::PictureCoding<Pixel>& picture, const hm::Rect& area, CuRecord& record) {
  const hm::Sps& sps = picture.stream->sps;
  const hm::Rect shown = area.within(sps.window);
  for (int component = 0; component < sps.sampling.components() && !shown.empty(); ++component) {
    const hm::Rect part = sps.sampling.of(shown, component);
    std::int64_t& sum = component == 0 ? record.distortion : record.chroma_distortion;
    for (int y = part.y; y < part.bottom(); ++y) {
      const Pixel* source = (*picture.original)[component].row(y);
      const Pixel* coded = picture.frame->image[component].row(y);
      for (int x = part.x; x < part.right(); ++x) {
        const std::int64_t error = int{source[x]} - int{coded[x]};
        sum += error * error;
      }
    }
  }
}

template <class Pixel>
void record_ctu(const hm::PictureCoding<Pixel>& picture, const hm::CtuSite& site, const ListFrames& frames,
                std::vector<CuRecord>& records) {
  const hm::Decisions& decisions = picture.work->decisions;
  hm::Residual trees;
  decisions.residuals[site.address].unpack_trees(trees);
  decisions.for_each_cu(site, site.area, [&](const hm::CodingUnit& cu) {
    CuRecord& record = records.emplace_back(CuRecord{cu.area.x, cu.area.y, cu.area.size()});
    record.qp = picture.pps().cu_qp_delta_enabled ? decisions.qp.at(cu.area.x, cu.area.y) : picture.header.qp;
    record.transform_depth = transform_depth(cu, trees);
    record_prediction(cu, frames, record);
    record_distortion(picture, cu.area.rect(), record);
  });
}

}  // namespace

template <class Pixel>
std::vector<CuRecord> cu_records(const hm::PictureCoding<Pixel>& picture,
                                 const std::vector<hm::TileData>& tiles, const ListFrames& frames) {
  const hm::Layout& layout = picture.stream->layout;
  std::vector<CuRecord> records;
  for (const hm::Rect& tile : layout.tiles()) {
    for (int row = tile.y; row < tile.bottom(); ++row) {
      for (int column = tile.x; column < tile.right(); ++column)
        record_ctu(picture, layout.site(column, row), frames, records);
    }
  }
  auto record = records.begin();
  for (const hm::TileData& tile : tiles) {
    for (const hm::Substream& substream : tile) {
      for (const double bits : substream.cu_bits) record++->bits = bits;
    }
  }
  return records;
}

WAVETILE_INSTANTIATE_FUNCTION(cu_records);

}  // namespace wavetile::encoder

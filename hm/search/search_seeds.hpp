// Where a CTU's table searches start.
#pragma once

#include "hm/coding/picture_coding.hpp"
#include "hm/predict/motion_candidates.hpp"

namespace wavetile::hm {

/// The collocated picture's motion at the middle of the CTU, scaled to a reference.
template <class Pixel>
Mv collocated_seed(const PictureCoding<Pixel>& picture, const CtuSite& site, int distance) {
  const CollocatedMotion& field =
      picture.reference(picture.header.collocated_from_l0 ? 0 : 1, 0).frame->motion;
  const StoredMotion& stored =
      field.at(site.inside.x + site.inside.width / 2, site.inside.y + site.inside.height / 2);
  const int list = stored.distance[0] != 0 ? 0 : 1;
  return stored.distance[list] != 0 ? scale_mv(stored.mv[list], stored.distance[list], distance) : Mv{};
}

/// A neighbour's best 64x64 vector. Without tables, the motion decided at sample (x, y) of it.
template <class Pixel>
Mv neighbour_seed(const PictureCoding<Pixel>& picture, int address, int x, int y, int index) {
  const CtuState& state = picture.work->ctus[address];
  if (state.has_tables) return state.table_seeds[index];
  const Motion& motion = picture.work->decisions.blocks.at(x, y).motion;
  if (!motion.is_inter()) return {};
  const int list = motion.uses(0) ? 0 : 1;
  return scale_mv(motion.mv[list], picture.reference(list, motion.ref[list]).distance,
                  picture.references[index].distance);
}

/// The centre of the table for reference `index`: the seed that matches `source` best.
template <class Pixel>
Mv choose_centre(const PictureCoding<Pixel>& picture, const Plane<Pixel>& source, const CtuSite& site,
                 int index, const MvWindow& window) {
  const Reference<Pixel>& reference = picture.references[index];
  const Rect& area = site.inside;
  const auto ahead = [&](int quarter) {
    const Rect part = site.area.quarter(quarter).rect().within(area);
    return reference.field->at(part.empty() ? area : part);
  };
  // The search's range lies around what the look-ahead found.
  const Mv middle = reference.field != nullptr ? reference.field->at(area) : Mv{};
  const Mv range = Mv{4, 4} * std::min(reference.search_range, 4000);
  const auto as_centre = [&](Mv seed) {
    return window.clamp(MvWindow{middle - range, middle + range}.clamp(seed).nearest_whole());
  };
  if (!picture.stream->search.is_seeded) return window.clamp({});
  const bool waits_for_coding = !picture.stream->search.compares_sources;
  const Mv collocated = waits_for_coding ? collocated_seed(picture, site, reference.distance) : ahead(3);

  // With a look-ahead, no seed waits for a neighbour's decision.
  std::array<Mv, 4> seeds{Mv{}, Mv{}, collocated, Mv{}};
  if (reference.field != nullptr) {
    seeds = {middle, ahead(0), collocated, Mv{}};
  } else if (picture.stream->search.has_exhaustive_tables()) {
    return as_centre(collocated);
  } else {
    const Layout& layout = picture.stream->layout;
    const Rect& tile = layout.tiles()[site.tile];
    if (site.column > tile.x)
      seeds[0] = neighbour_seed(picture, site.address - 1, area.x - 1, area.y + area.height / 2, index);
    if (site.row > tile.y)
      seeds[1] = neighbour_seed(picture, site.address - layout.columns(), area.x + area.width / 2, area.y - 1,
                                index);
  }

  const Plane<Pixel>& plane = *reference.searched;
  const Pixel* blocks[4];
  for (int i = 0; i < 4; ++i) {
    seeds[i] = as_centre(seeds[i]);
    blocks[i] = plane.at(area.x + seeds[i].x / 4, area.y + seeds[i].y / 4).data;
  }
  std::uint32_t sads[4];
  const auto width = static_cast<int>(std::bit_floor(static_cast<unsigned>(area.width)));
  picture.stream->dsp.sad_x4[width](source.at(area.x, area.y), blocks, plane.stride(), area.height, sads);
  return seeds[std::min_element(sads, sads + 4) - sads];
}

}  // namespace wavetile::hm

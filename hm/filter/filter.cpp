#include "hm/filter/filter.hpp"

namespace wavetile::hm {

template <class Pixel>
void filter_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  if (!picture.stream->pps.deblocking_filter_disabled) deblock_ctu(picture, site);
  if (picture.header.sao_luma) {
    choose_offsets(picture, site);
    apply_offsets(picture, site);
  }

  const Sps& sps = picture.stream->sps;
  const Rect region = settled_by(site);
  for (int component = 0; component < sps.sampling.components(); ++component) {
    Plane<Pixel>& plane = picture.frame->image[component];
    const Rect part = sps.sampling.of(region, component);
    plane.extend(part.x, part.y, part.width, part.height, kMargin >> sps.sampling.shift_y(component));
    const Rect seen = sps.sampling.of(region.within(sps.window), component);
    picture.work->ctus[site.address].sse[component] =
        seen.empty() ? 0
                     : picture.stream->dsp.sse_area((*picture.original)[component].at(seen.x, seen.y),
                                                    plane.at(seen.x, seen.y), seen.width, seen.height);
  }
}

WAVETILE_INSTANTIATE_FUNCTION(filter_ctu);

}  // namespace wavetile::hm

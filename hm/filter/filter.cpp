#include "hm/filter/filter.hpp"

namespace wavetile::hm {
namespace {

template <class Pixel>
void complete_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  offset_ctu(picture, site);
  const Sps& sps = picture.stream->sps;
  for (int component = 0; component < 3; ++component) {
    const int shift = subsampling(component);
    const int x = site.inside.x >> shift;
    const int y = site.inside.y >> shift;
    Plane<Pixel>& plane = picture.frame->image[component];
    plane.extend(x, y, site.inside.width >> shift, site.inside.height >> shift, kMargin >> shift);
    const int width = (std::min(site.inside.right(), sps.visible_width) >> shift) - x;
    const int height = (std::min(site.inside.bottom(), sps.visible_height) >> shift) - y;
    picture.work->ctus[site.address].sse[component] =
        picture.stream->dsp.sse_area((*picture.original)[component].at(x, y), plane.at(x, y), width, height);
  }
}

}  // namespace

template <class Pixel>
void filter_ctu(const PictureCoding<Pixel>& picture, const CtuSite& site) {
  const Layout& layout = picture.stream->layout;
  if (!picture.stream->pps.deblocking_filter_disabled) deblock_ctu(picture, site);
  const int last_row = site.row + 1 == layout.rows() ? site.row : site.row - 1;
  const int last_column = site.column + 1 == layout.columns() ? site.column : site.column - 1;
  for (int row = std::max(site.row - 1, 0); row <= last_row; ++row) {
    for (int column = std::max(site.column - 1, 0); column <= last_column; ++column)
      complete_ctu(picture, layout.site(column, row));
  }
}

template void filter_ctu(const PictureCoding<std::uint8_t>&, const CtuSite&);
template void filter_ctu(const PictureCoding<std::uint16_t>&, const CtuSite&);

}  // namespace wavetile::hm

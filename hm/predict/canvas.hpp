// A worker's copy of the CTU that it reconstructs, with its levels and the unfiltered samples around it.
#pragma once

#include "hm/coding/picture_coding.hpp"

namespace wavetile::hm {

template <class Pixel>
class Canvas {
 public:
  /// Fetches the borders that the CTU may predict from.
  void start(const PictureCoding<Pixel>& picture, const CtuSite& site) {
    const Workspace<Pixel>& work = *picture.work;
    origin_ = site.area;
    sampling_ = picture.stream->sps.sampling;
    for (int component = 0; component < sampling_.components(); ++component) {
      const Plane<Pixel>& plane = picture.frame->image[component];
      const BlockView<Pixel> to = at(component, site.area.x, site.area.y);
      const auto [x, top, width, height] = sampling_.of(site.inside, component);
      const int size = site.area.size() >> sampling_.shift_x(component);
      const int first = site.has_above_left ? -1 : site.has_above ? 0 : size;
      const int end = std::min(site.has_above_right ? 2 * size : size, plane.width() - x);
      if (first < end)
        std::copy_n(&work.bottom_lines[component][(site.row - 1) * plane.width() + x + first], end - first,
                    to.row(-1) + first);
      if (!site.has_left) continue;
      const Pixel* left = &work.right_lines[component][(site.column - 1) * plane.height() + top];
      for (int y = 0; y < height; ++y) to.row(y)[-1] = left[y];
    }
  }

  /// Hands the CTU to the filters, and its borders to the CTUs that follow.
  void finish(const PictureCoding<Pixel>& picture, const CtuSite& site) {
    Workspace<Pixel>& work = *picture.work;
    work.decisions.store(site, residual, sampling_);
    for (int component = 0; component < sampling_.components(); ++component) {
      Plane<Pixel>& plane = picture.frame->image[component];
      const BlockView<Pixel> from = at(component, site.area.x, site.area.y);
      const Rect part = sampling_.of(site.inside, component);
      picture.stream->dsp.copy[site.area.size() >> sampling_.shift_x(component)](plane.at(part.x, part.y),
                                                                                 from, part.height);
      std::copy_n(from.row(part.height - 1), part.width,
                  &work.bottom_lines[component][site.row * plane.width() + part.x]);
      Pixel* right = &work.right_lines[component][site.column * plane.height() + part.y];
      for (int y = 0; y < part.height; ++y) right[y] = from.row(y)[part.width - 1];
    }
  }

  /// By luma position in the picture.
  BlockView<Pixel> at(int component, int x, int y) {
    return {&samples_[component][1 + ((y - origin_.y) >> sampling_.shift_y(component))]
                     [kLeft + ((x - origin_.x) >> sampling_.shift_x(component))],
            kStride};
  }

  Residual residual;

 private:
  static constexpr int kLeft = 32;
  static constexpr int kStride = kLeft + 2 * kMaxCtuSize;

  Square origin_;
  Sampling sampling_;
  alignas(64) Pixel samples_[3][kMaxCtuSize + 2][kStride]{};
};

}  // namespace wavetile::hm

// A reconstructed picture, and how a later one refers to it.
#pragma once

#include "hm/coding/allowed_vectors.hpp"
#include "hm/picture/decisions.hpp"
#include "hm/motion/table_search.hpp"

namespace wavetile::hm {

/// What outlives a picture's coding, for later pictures to predict from.
template <class Pixel>
struct Frame {
  explicit Frame(const Sps& sps)
      : image(sps.width, sps.height, sps.sampling), motion(sps.width, sps.height) {}

  Image<Pixel> image;  ///< the decision writes it, and the filters change it in place
  MotionField motion;
  std::shared_ptr<const ResidentPlane> resident;  ///< of the plane that motion tables search
};

/// Where the look-ahead found each 32x32 block in a reference picture.
using Seeds = Grid<Mv, 5>;

template <class Pixel>
struct Reference {
  const Frame<Pixel>* frame = nullptr;
  int distance = 0;  ///< POC of the current picture minus this one's
  int search_range = 0;
  Reach reach;
  std::array<int, 2> ref_idx{-1, -1};      ///< in each list
  const Plane<Pixel>* searched = nullptr;  ///< by motion tables: its luma, or that of its source
  const Seeds* seeds = nullptr;
  Weights weights{};
  bool is_weighted = false;
};

}  // namespace wavetile::hm

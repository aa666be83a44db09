// A reconstructed picture, and how a later one refers to it.
#pragma once

#include "hm/coding/allowed_vectors.hpp"
#include "hm/motion/table_search.hpp"
#include "hm/picture/decisions.hpp"

namespace wavetile::hm {

/// What outlives a picture's coding, for later pictures to predict from.
template <class Pixel>
struct Frame {
  explicit Frame(const Sps& sps)
      : image(sps.width, sps.height, sps.sampling), motion(sps.width, sps.height) {}

  Image<Pixel> image;  ///< the decision writes it, and the filters change it in place
  CollocatedMotion motion;
  std::shared_ptr<const ResidentPlane> resident;  ///< of the plane that motion tables search
};

template <class Pixel>
struct Reference {
  const Frame<Pixel>* frame = nullptr;
  int distance = 0;  ///< POC of the current picture minus this one's
  int search_range = 0;
  Reach reach;
  std::array<int, 2> ref_idx{-1, -1};      ///< in each list
  const Plane<Pixel>* searched = nullptr;  ///< by motion tables: its luma, or that of its source
  const MotionField* field = nullptr;
  Weights weights{};
  bool is_weighted = false;
};

}  // namespace wavetile::hm

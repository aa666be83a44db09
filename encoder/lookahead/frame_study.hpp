// What is learnt of a source picture as it arrives.
#pragma once

#include <map>
#include <memory>

#include "hm/dsp/dsp.hpp"
#include "hm/picture/decisions.hpp"
#include "hm/motion/table_search.hpp"

namespace wavetile::encoder {

/// The mean and spread of some samples, at 8 bits.
class Moments {
 public:
  /// Adds a square of 4 to 64 samples a side.
  template <class Pixel>
  void add(const hm::Dsp<Pixel>& dsp, hm::BlockView<const Pixel> block, int size);

  [[nodiscard]] double mean() const { return count_ > 0 ? sum_ / count_ : 0; }
  [[nodiscard]] double spread() const;

 private:
  double count_ = 0;
  double sum_ = 0;
  double squares_ = 0;
};

/// For each 64x64 block, a vector at full size.
using CoarseMotion = hm::Grid<hm::Mv, 6>;

template <class Pixel>
struct FrameStudy {
  /// Fills in what needs no other frame.
  void examine(const hm::Dsp<Pixel>& dsp);

  std::shared_ptr<const hm::Image<Pixel>> image;  ///< with its whole margin
  hm::Plane<Pixel> half;                          ///< luma
  std::unique_ptr<hm::ResidentPlane> resident;    ///< of `half`
  std::array<Moments, 3> moments;
  bool is_screen = false;

  CoarseMotion steps;  ///< into the frame before
  double novelty = 0;  ///< the share of the intra cost that prediction from there leaves
};

template <class Pixel>
using Studies = std::map<std::int64_t, FrameStudy<Pixel>>;  ///< by frame

/// Follows each block of one frame to another, through those that lie between.
template <class Pixel>
CoarseMotion follow(const Studies<Pixel>& studies, std::int64_t from, std::int64_t to);

}  // namespace wavetile::encoder

// What is learnt of a source picture as it arrives.
#pragma once

#include <map>
#include <memory>

#include "encoder/base/source_frame.hpp"
#include "hm/motion/tracker.hpp"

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

template <class Pixel>
struct FrameStudy {
  /// Fills in what needs no other frame.
  void examine(const hm::Dsp<Pixel>& dsp);

  std::shared_ptr<SourceFrame<Pixel>> source;
  hm::Plane<Pixel> half;  ///< luma, with its whole margin
  std::array<Moments, 3> moments;
  bool is_screen = false;

  hm::CoarseMotion steps;  ///< into the frame before
  double novelty = 0;      ///< the share of the intra cost that prediction from there leaves
};

template <class Pixel>
using Studies = std::map<std::int64_t, FrameStudy<Pixel>>;  ///< by frame

/// The share of the intra cost of a half-size picture that prediction along `motion` leaves.
template <class Pixel>
double novelty_of(const hm::Dsp<Pixel>& dsp, const hm::Plane<Pixel>& picture,
                  const hm::Plane<Pixel>& reference, const hm::CoarseMotion& motion);

/// Follows each block of one frame to another, through those that lie between.
template <class Pixel>
hm::CoarseMotion follow(const Studies<Pixel>& studies, std::int64_t from, std::int64_t to);

}  // namespace wavetile::encoder

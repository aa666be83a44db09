// Measures a planned picture against the first reference of each list, along their motion fields.
#pragma once

#include "encoder/lookahead/frame_study.hpp"
#include "encoder/lookahead/upcoming.hpp"
#include "hm/motion/field_search.hpp"

namespace wavetile::encoder {

template <class Pixel>
class PictureAnalysis {
 public:
  using Study = FrameStudy<Pixel>;
  /// The rows of one call of measure_band().
  static constexpr int kBandRows = 2 * hm::kMaxCtuSize;

  /// Fills the costs and hints of `picture`.
  PictureAnalysis(const hm::StreamCoding<Pixel>& stream, const Studies<Pixel>& studies, Upcoming& picture)
      : stream_(stream), studies_(studies), study_(studies.at(picture.plan.frame)), picture_(picture) {}

  /// Finds coarse motion and weights, and launches the search. `done` is called as by TableSearch::launch().
  void prepare(int worker, std::function<void()> done);
  /// None if only coarse motion is wanted.
  [[nodiscard]] int bands() const;
  /// After `done`. Bands may run at once.
  void measure_band(int band, int worker);

 private:
  /// The first reference of a list.
  struct Nearest {
    const PictureHints::OfReference* hints = nullptr;
    const hm::Plane<Pixel>* luma = nullptr;  ///< with its weight
    hm::Plane<Pixel> weighted;
    std::unique_ptr<hm::ResidentPlane> weighted_resident;
  };

  void find_motion_and_weights();
  typename hm::FieldSearch<Pixel>::Reference take_nearest(int list, int worker);
  [[nodiscard]] hm::Rect area_of(int column, int row) const;
  [[nodiscard]] BlockCost measure(const hm::Rect& area) const;

  const hm::StreamCoding<Pixel>& stream_;
  const Studies<Pixel>& studies_;
  const Study& study_;
  Upcoming& picture_;
  std::array<Nearest, 2> lists_;
  int step_ = 1;  ///< between the blocks that are probed
  std::optional<hm::FieldSearch<Pixel>> search_;
};

}  // namespace wavetile::encoder

// Measures a planned picture against its references. The frames' coarse motion says where to look, motion
// tables of the half-size pictures give the vectors, and the costs are measured at full size.
#pragma once

#include "encoder/lookahead/frame_study.hpp"
#include "encoder/lookahead/upcoming.hpp"

namespace wavetile::encoder {

template <class Pixel>
class PictureAnalysis {
 public:
  using Study = FrameStudy<Pixel>;
  /// Full-size rows of one call of measure_band().
  static constexpr int kBandRows = 2 * hm::kMaxCtuSize;

  /// Fills the costs and hints of `picture`.
  PictureAnalysis(const hm::StreamCoding<Pixel>& stream, const Studies<Pixel>& studies, Upcoming& picture)
      : stream_(stream), studies_(studies), study_(studies.at(picture.plan.frame)), picture_(picture) {}

  /// Finds seeds and weights, and launches the searches. `done` is called as by TableSearch::launch().
  void prepare(int worker, std::function<void()> done);
  /// None if only seeds are wanted.
  [[nodiscard]] int bands() const;
  /// After `done`. Bands may run at once.
  void measure_band(int band, int worker);

 private:
  /// The first reference of a list.
  struct Nearest {
    const Study* study = nullptr;
    PictureHints::OfReference* hints = nullptr;
    int first_request = -1;  ///< in the job, if it has tables
    hm::Plane<Pixel> weighted_half;
    std::unique_ptr<hm::ResidentPlane> weighted_resident;
  };

  void find_seeds_and_weights();
  void request_tables(int list, int worker, std::vector<hm::TableRequest<Pixel>>& requests);
  [[nodiscard]] std::vector<hm::MotionTable> read_band(const Nearest& nearest, int band, int worker) const;
  [[nodiscard]] hm::Rect area_of(int column, int row) const;
  void measure(int column, int row, const std::array<std::vector<hm::MotionTable>, 2>& tables);

  const hm::StreamCoding<Pixel>& stream_;
  const Studies<Pixel>& studies_;
  const Study& study_;
  Upcoming& picture_;
  std::array<Nearest, 2> lists_;
  int step_ = 1;  ///< between the blocks that are probed
  std::unique_ptr<hm::TableJob<Pixel>> job_;
};

}  // namespace wavetile::encoder

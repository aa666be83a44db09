// Fills the fine level of a picture's motion fields, by descents on a device or on its twin.
#pragma once

#include "hm/motion/motion_field.hpp"
#include "hm/motion/table_search.hpp"

namespace wavetile::hm {

/// The vectors that keep a block of a plane within its margin.
template <class Pixel>
MvWindow window_of(const Plane<Pixel>& plane, int x, int y, int size) {
  constexpr int kOutside = 64;
  const auto quarters = [](int samples) { return 4 * std::clamp(samples, -2000, 2000); };
  return {{quarters(-kOutside - x), quarters(-kOutside - y)},
          {quarters(kOutside + std::max(plane.width() - x - size, 0)),
           quarters(kOutside + std::max(plane.height() - y - size, 0))}};
}

/// The coarse vectors of the quarters of the CTU at (x, y), after their median.
std::array<Mv, 5> seeds_at(const CoarseMotion& coarse, int x, int y, int width, int height);

/// A request for the descent of the CTU at (x, y), without references.
template <class Pixel>
TableRequest<Pixel> descent_at(SearchPlane<Pixel> source, int x, int y) {
  constexpr std::uint32_t kLambda = 640;
  TableRequest<Pixel> request;
  request.source = source;
  request.x = x;
  request.y = y;
  request.lambda = kLambda << (kBitDepth<Pixel> - 8);
  request.is_descent = true;
  return request;
}

template <class Pixel>
class FieldSearch {
 public:
  struct Reference {
    SearchPlane<Pixel> plane;
    MotionField* field;  ///< which has its coarse level
    int distance;        ///< in pictures: the further, the less the coarse level is trusted
  };

  /// Launches `count` rows of CTUs, or as many as there are. The planes have their whole margins, and `done`
  /// is called as by TableSearch::launch().
  FieldSearch(TableSearch<Pixel>& search, SearchPlane<Pixel> source, std::span<const Reference> references,
              int first_row, int count, int worker, std::function<void()> done = {});

  /// Moves one row's results into the fields. Rows may be read at once.
  void read(int row, int worker) const;

 private:
  std::vector<MotionField*> fields_;
  int first_row_;
  int columns_;
  std::unique_ptr<TableJob<Pixel>> job_;
};

}  // namespace wavetile::hm

// Generated pictures to search, for the device check, tests and benchmarks.
#pragma once

#include <memory>
#include <vector>

#include "hm/motion/table_search.hpp"

namespace wavetile::gpu {

template <class Pixel>
inline constexpr hm::TableRequest<Pixel> kDescentShape = [] {
  hm::TableRequest<Pixel> request;
  request.lambda = 3 * 256;
  request.is_descent = true;
  return request;
}();

/// A source and its references. They show one noisy texture, whose patches move by different fractions of a
/// sample.
template <class Pixel>
struct Scene {
  /// The sides are multiples of 8.
  Scene(int width, int height, int references, unsigned seed);

  /// `shape` for every CTU in raster order, with planes, zero centres and the widest windows filled in.
  [[nodiscard]] std::vector<hm::TableRequest<Pixel>> requests(hm::TableRequest<Pixel> shape) const;

  std::vector<hm::Plane<Pixel>> planes;  ///< the source, then the references
};

/// A scene's planes on a search's device, if it has one.
template <class Pixel>
class UploadedScene {
 public:
  UploadedScene(const Scene<Pixel>& scene, hm::TableSearch<Pixel>& search, int worker = 0);

  /// Points requests for the scene at the uploaded planes.
  [[nodiscard]] std::vector<hm::TableRequest<Pixel>> bind(
      std::vector<hm::TableRequest<Pixel>> requests) const;

 private:
  const hm::Plane<Pixel>* first_;
  std::vector<std::unique_ptr<hm::ResidentPlane>> residents_;
};

}  // namespace wavetile::gpu

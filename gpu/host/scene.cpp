#include "gpu/host/scene.hpp"

#include <random>

namespace wavetile::gpu {
namespace {

/// Random heights on a grid, joined by slopes. Places are in quarter samples, and heights from 0 to 255.
class Texture {
 public:
  explicit Texture(std::minstd_rand& random) {
    for (auto& row : heights_)
      for (std::uint8_t& height : row) height = static_cast<std::uint8_t>(random() >> 8);
  }

  [[nodiscard]] int at(int x, int y, int log2_cell) const {
    const int cell = 1 << log2_cell;
    const int right = x & (cell - 1);
    const int below = y & (cell - 1);
    const auto along = [&](int row) {
      const std::uint8_t* heights = heights_[row & (kSize - 1)];
      const int column = x >> log2_cell;
      return heights[column & (kSize - 1)] * (cell - right) + heights[(column + 1) & (kSize - 1)] * right;
    };
    return (along(y >> log2_cell) * (cell - below) + along((y >> log2_cell) + 1) * below) >> (2 * log2_cell);
  }

 private:
  static constexpr int kSize = 64;
  std::uint8_t heights_[kSize][kSize];
};

}  // namespace

template <class Pixel>
Scene<Pixel>::Scene(int width, int height, int references, unsigned seed) {
  constexpr int kPatch = 44;  // no multiple of 8, so that motion changes inside CUs
  constexpr int kScale = 1 << (hm::kBitDepth<Pixel> - 8);
  std::minstd_rand random(seed + 1);
  const Texture texture(random);
  for (int time = 0; time <= references; ++time) {
    hm::Plane<Pixel>& plane = planes.emplace_back(width, height);
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        const int u = 4 * x + time * (5 * (x / kPatch % 4) - 9);
        const int v = 4 * y + time * (7 * (y / kPatch % 3) - 6);
        const int shade = texture.at(u, v, 7) + texture.at(u, v, 4) / 3 - 44;
        const int noise = static_cast<int>((random() >> 8) % (4 * kScale));
        plane.row(y)[x] = static_cast<Pixel>(std::clamp(shade * kScale + noise, 0, hm::kMaxSample<Pixel>));
      }
    }
    plane.extend();
  }
}

template <class Pixel>
std::vector<hm::TableRequest<Pixel>> Scene<Pixel>::requests(hm::TableRequest<Pixel> shape) const {
  constexpr int kReach =
      hm::kMargin - hm::kCellSize / 2;  // a descent reads whole cells  // leaves room for the filter taps
  const hm::Plane<Pixel>& source = planes[0];
  shape.source = {&source};
  shape.reference_count = static_cast<int>(planes.size()) - 1;
  std::vector<hm::TableRequest<Pixel>> all;
  for (shape.y = 0; shape.y < source.height(); shape.y += hm::kMaxCtuSize) {
    for (shape.x = 0; shape.x < source.width(); shape.x += hm::kMaxCtuSize) {
      const int right = std::max(0, source.width() - shape.x - hm::kMaxCtuSize);
      const int below = std::max(0, source.height() - shape.y - hm::kMaxCtuSize);
      const hm::MvWindow window{hm::Mv(-shape.x - kReach, -shape.y - kReach) * 4,
                                hm::Mv(right + kReach, below + kReach) * 4};
      for (int i = 0; i < shape.reference_count; ++i) shape.references[i] = {{&planes[i + 1]}, {}, window};
      all.push_back(shape);
    }
  }
  return all;
}

template <class Pixel>
UploadedScene<Pixel>::UploadedScene(const Scene<Pixel>& scene, hm::TableSearch<Pixel>& search, int worker)
    : first_(scene.planes.data()) {
  for (const hm::Plane<Pixel>& plane : scene.planes) residents_.push_back(search.upload(worker, plane));
}

template <class Pixel>
std::vector<hm::TableRequest<Pixel>> UploadedScene<Pixel>::bind(
    std::vector<hm::TableRequest<Pixel>> requests) const {
  const auto point = [&](hm::SearchPlane<Pixel>& plane) {
    plane.resident = residents_[plane.host - first_].get();
  };
  for (hm::TableRequest<Pixel>& request : requests) {
    point(request.source);
    for (int i = 0; i < request.reference_count; ++i) point(request.references[i].plane);
  }
  return requests;
}

template struct Scene<std::uint8_t>;
template struct Scene<std::uint16_t>;
template struct Scene<hm::Pixel12>;
template class UploadedScene<std::uint8_t>;
template class UploadedScene<std::uint16_t>;
template class UploadedScene<hm::Pixel12>;

}  // namespace wavetile::gpu

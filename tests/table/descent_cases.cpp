#include "tests/table/descent_cases.hpp"

#include <random>

namespace wavetile::test {
namespace {

class Dice {
 public:
  explicit Dice(unsigned seed) : random_(seed) {}

  int between(int least, int most) { return std::uniform_int_distribution(least, most)(random_); }

  /// Black and white, for the largest costs; or flat, for ties.
  template <class Pixel>
  void paint(gpu::Scene<Pixel>& scene, int lightest) {
    for (hm::Plane<Pixel>& plane : scene.planes) {
      for (int y = 0; y < plane.height(); ++y)
        std::generate_n(plane.row(y), plane.width(), [&] { return between(0, 1) * lightest; });
      plane.extend();
    }
  }

  /// Seeds near zero or beyond the margin, and sometimes a tight window.
  template <class Pixel>
  void aim(hm::ReferenceQuery<Pixel>& query) {
    const int reach = between(0, 2) > 0 ? 24 : 1600;
    for (hm::Mv& seed : query.seeds) seed = {between(-reach, reach), between(-reach, reach)};
    if (between(0, 3) > 0) return;
    query.window = {hm::Mv{between(-2, 0), between(-2, 0)} * 4, hm::Mv{between(0, 2), between(0, 2)} * 4};
  }

 private:
  std::mt19937 random_;
};

}  // namespace

template <class Pixel>
void expect_plain_descents(hm::TableSearch<Pixel>& search, int rounds) {
  for (int seed = 0; seed < rounds; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    Dice dice(seed);
    const int references = seed == 1 ? hm::kMaxTableReferences : dice.between(1, 3);
    const int width = 8 * dice.between(1, 18);
    gpu::Scene<Pixel> scene(width, 8 * dice.between(1, 12), references, seed);
    if (seed % 4 == 3) dice.paint(scene, seed == 3 ? 0 : hm::kMaxSample<Pixel>);

    hm::TableRequest<Pixel> shape{.is_descent = true};
    shape.lambda = dice.between(0, (1 << dice.between(6, seed % 2 == 0 ? 12 : 20)) - 1);
    Requests<Pixel> requests = scene.requests(shape);
    for (hm::TableRequest<Pixel>& request : requests)
      for (int i = 0; i < references; ++i) dice.aim(request.references[i]);
    EXPECT_TRUE(same_tables(launch_scene(search, scene, requests),
                            launch_scene(*hm::make_cpu_table_search<Pixel>(Simd::none), scene, requests)));
  }
}

template void expect_plain_descents(hm::TableSearch<std::uint8_t>&, int);
template void expect_plain_descents(hm::TableSearch<std::uint16_t>&, int);
template void expect_plain_descents(hm::TableSearch<hm::Pixel12>&, int);

}  // namespace wavetile::test

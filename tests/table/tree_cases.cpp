#include "tests/table/tree_cases.hpp"

#include <random>

namespace wavetile::test {
namespace {

class TreeDice {
 public:
  explicit TreeDice(unsigned seed) : random_(seed) {}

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

  hm::TreeRequest trees(int references) {
    return {references,
            between(0, 1) ? 3 : between(4, 6),
            between(0, hm::kMaxRings),
            {between(0, references - 1), references - 1},
            between(0, hm::kMaxPairMoves)};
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

testing::AssertionResult same_trees(const gpu::Results& found, const gpu::Results& expected) {
  if (found.trees.empty() || found.trees.size() != expected.trees.size())
    return testing::AssertionFailure() << found.trees.size() << " trees";
  for (std::size_t t = 0; t < found.trees.size(); ++t) {
    for (int i = 0; i < hm::kTreeSize; ++i) {
      const auto square = [&](const gpu::Results& results) {
        const hm::MotionTree& tree = results.trees[t];
        return std::tuple(tree.cost[i], tree.mv[i].x, tree.mv[i].y);
      };
      if (square(found) == square(expected)) continue;
      return testing::AssertionFailure()
             << "tree " << t << ", square " << i << " is " << testing::PrintToString(square(found))
             << ", not " << testing::PrintToString(square(expected));
    }
  }
  return expected.tables.empty() ? testing::AssertionSuccess() : same_tables(found.tables, expected.tables);
}

template <class Pixel>
void expect_plain_trees(hm::TableSearch<Pixel>& search, int rounds) {
  for (int seed = 0; seed < rounds; ++seed) {
    SCOPED_TRACE(testing::Message() << "seed " << seed);
    TreeDice dice(seed);
    const int references = seed == 1 ? hm::kMaxTableReferences : dice.between(1, 3);
    const int width = 8 * dice.between(1, 18);
    gpu::Scene<Pixel> scene(width, 8 * dice.between(1, 12), references, seed);
    if (seed % 4 == 3) dice.paint(scene, seed == 3 ? 0 : hm::kMaxSample<Pixel>);

    hm::TableRequest<Pixel> shape{.phases = kShortPhases};
    shape.lambda = dice.between(0, (1 << dice.between(6, seed % 2 == 0 ? 12 : 20)) - 1);
    shape.reference_count = dice.between(0, references);
    shape.trees = dice.trees(references);
    shape.trees.has_parts = seed % 3 > 0;
    shape.trees.lambda = shape.lambda / 2;
    Requests<Pixel> requests = scene.requests(shape);
    for (hm::TableRequest<Pixel>& request : requests)
      for (int i = 0; i < references; ++i) dice.aim(request.references[i]);
    EXPECT_TRUE(same_trees(launch_scene(search, scene, requests),
                           launch_scene(*open<Pixel>("cpu"), scene, requests, Simd::none)));
  }
}

template void expect_plain_trees(hm::TableSearch<std::uint8_t>&, int);
template void expect_plain_trees(hm::TableSearch<std::uint16_t>&, int);
template void expect_plain_trees(hm::TableSearch<hm::Pixel12>&, int);

}  // namespace wavetile::test

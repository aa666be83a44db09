// The twin of the tree kernels.
#include <random>
#include <set>

#include "tests/dsp/scene.hpp"
#include "tests/table/naive_search.hpp"
#include "tests/table/tree_cases.hpp"

namespace wavetile::test {
namespace {

template <class Pixel>
class Trees : public testing::Test {
 protected:
  /// Starts the twin on the CTU that the scene's lower right corner cuts, or on the whole one before it.
  void start(bool is_cut) {
    request = scene.requests({.trees = gpu::kPairedTrees})[is_cut ? 3 : 0];
    twin->start(dsp, request, {});
  }

  std::vector<hm::MotionTree> completed() {
    const std::span<const hm::MotionTree> trees = twin->complete();
    return {trees.begin(), trees.end()};
  }

  hm::Dsp<Pixel> dsp = hm::make_dsp<Pixel>(hm::resolve_simd(Simd::automatic));
  gpu::Scene<Pixel> scene{104, 88, 2, 4};
  hm::TableRequest<Pixel> request;
  std::unique_ptr<hm::TreeSearch<Pixel>> twin = std::make_unique<hm::TreeSearch<Pixel>>();
};
TYPED_TEST_SUITE(Trees, TreeDepths);

TEST(TreeNodes, AreThePusWhoseSidesAreMultiplesOf8) {
  std::set<std::array<int, 4>> expected;
  for (const auto& [x, y, width, height] : table_rectangles())
    if ((width | height) % 8 == 0) expected.insert({128 + x, 64 + y, width, height});
  for (const hm::Cut cut : {hm::kUncut, hm::kAcross, hm::kDown}) {
    for (int index = 0; index < hm::tree_size(cut); ++index) {
      const hm::TreeNode node = hm::tree_node(128, 64, cut, index);
      EXPECT_EQ(std::pair(node.cut, node.index), std::pair(cut, index));
      EXPECT_EQ(expected.erase({node.area.x, node.area.y, node.area.width, node.area.height}), 1);
    }
  }
  EXPECT_TRUE(expected.empty());
}

TYPED_TEST(Trees, VectorCodeEqualsPlainCode) { expect_plain_trees(*open<TypeParam>("cpu"), 12); }

TYPED_TEST(Trees, DoNotDependOnTheOrderOfAsking) {
  for (const bool is_cut : {false, true}) {
    this->start(is_cut);
    const std::vector<hm::MotionTree> expected = this->completed();
    this->start(is_cut);
    std::minstd_rand random(1);
    for (int round = 0; round < 60; ++round) {
      const auto cut = static_cast<hm::Cut>(random() % 3);
      const int index = static_cast<int>(random() % hm::tree_size(cut));
      const hm::TreeNode node = hm::tree_node(this->request.x, this->request.y, cut, index);
      EXPECT_EQ(round % 3 == 2 ? this->twin->pair(node).cost : this->twin->single(round % 3, node).cost,
                expected[4 * cut + round % 3].cost[index]);
    }
    EXPECT_TRUE(this->completed() == expected);
  }
}

TYPED_TEST(Trees, SearchOnlyASquareAndItsParents) {
  this->start(false);
  this->twin->single(1, hm::Square{32, 0, 5});
  EXPECT_EQ(this->twin->progress(), (1 + 0.25) / 4);
  this->twin->complete();
  EXPECT_EQ(this->twin->progress(), 12);
}

TYPED_TEST(Trees, FindFractionalMotionNearASeed) {
  using hm::testing::photograph;
  const std::array images = {photograph<TypeParam>(192, 128, {}),
                             photograph<TypeParam>(192, 128, {-45.25, -30.5})};
  this->scene = gpu::Scene<TypeParam>(192, 128, 1, 1);
  this->request = this->scene.requests({.trees = {.references = 1, .lambda = 512}})[0];
  this->request.source.host = &images[0][0];
  this->request.references[0].plane.host = &images[1][0];
  this->request.references[0].seeds.fill({172, 128});
  this->twin->start(this->dsp, this->request, {});
  EXPECT_GT(std::ranges::count(this->twin->complete()[0].mv, hm::Mv(181, 122)), hm::kTreeSize * 9 / 10);
}

TYPED_TEST(Trees, AreImplausibleWithAWrongCostOnItsTurnOrAVectorOutsideTheWindow) {
  for (const int tree : {0, 1, 2, 4, 10}) {
    this->start(false);
    this->twin->complete();
    ++this->twin->trees()[tree].cost[40];
    int caught = 0;
    for (int turn = 0; turn < 3 * (tree < 4 ? hm::kTreeSize : hm::kTreeParts); ++turn)
      caught += this->twin->are_plausible(turn) ? 0 : 1;
    EXPECT_EQ(caught, 1) << tree;
  }
  this->start(true);
  this->twin->complete();
  for (int turn = 0; turn < hm::kTreeSize; ++turn) EXPECT_TRUE(this->twin->are_plausible(turn)) << turn;
  this->twin->trees()[3].mv[84].x = this->request.references[1].window.max.x + 1;
  EXPECT_FALSE(this->twin->are_plausible(0));
}

}  // namespace
}  // namespace wavetile::test

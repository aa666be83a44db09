// Each list is worked out from 8.5.3.2 for the neighbours that the test places.
#include "hm/predict/motion_candidates.hpp"
#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

/// A 16x16 CU of POC 8, all of whose five neighbours are coded before it.
struct Neighbourhood {
  static constexpr Rect kA0{28, 48, 4, 4};
  static constexpr Rect kA1{28, 44, 4, 4};
  static constexpr Rect kB0{48, 28, 4, 4};
  static constexpr Rect kB1{44, 28, 4, 4};
  static constexpr Rect kB2{28, 28, 4, 4};

  explicit Neighbourhood(const std::vector<int>& list0, const std::vector<int>& list1 = {})
      : scene(Settings().refer_to(list0, list1)) {
    cu.area = {32, 32, 4};
    collocated.fill({0, 0, 136, 72}, {});
  }

  [[nodiscard]] MotionCandidates candidates(int part = 0) const {
    return {scene.header, scene.decisions.blocks, &collocated, scene.site_of(cu.area), cu, part};
  }
  [[nodiscard]] std::vector<Motion> merges(int part = 0) const {
    const MergeList list = candidates(part).merge_list();
    return {list.candidates.begin(), list.candidates.begin() + list.count};
  }

  Scene8 scene;
  CodingUnit cu;
  CollocatedMotion collocated{136, 72};
};

Motion from_l0(int x, int ref_idx = 0) { return motion_of(0, ref_idx, {x, 0}); }
Motion from_both(int x0, int x1, int ref_idx = 0) {
  Motion motion = from_l0(x0, ref_idx);
  motion.set(1, ref_idx, {x1, 0});
  return motion;
}

TEST(Predict, VectorsScaleAsIn8_5_3_2_8) {
  for (const int from : {-200, -16, -3, 1, 2, 7, 127, 150}) {
    for (const int to : {-140, -8, -1, 3, 5, 64, 130}) {
      for (const int value : {-32768, -129, -1, 0, 2, 128, 999, 32767}) {
        const int td = std::clamp(from, -128, 127);
        const int tx = (16384 + (std::abs(td) >> 1)) / td;
        const int product = std::clamp((std::clamp(to, -128, 127) * tx + 32) >> 6, -4096, 4095) * value;
        const int expected =
            std::clamp((product < 0 ? -1 : 1) * ((std::abs(product) + 127) >> 8), -32768, 32767);
        ASSERT_TRUE(scale_mv({value, value}, from, to) == Mv(expected, expected))
            << value << " " << from << " " << to;
      }
    }
  }
}

TEST(Predict, MergeTakesFourNeighboursInOrderAndPrunesOnlyTheListedPairs) {
  Neighbourhood n({7, 6});
  EXPECT_EQ(n.merges(), (std::vector{from_l0(0), from_l0(0, 1), from_l0(0), from_l0(0), from_l0(0)}));
  int x = 0;
  for (const Rect& place : {n.kA1, n.kB1, n.kB0, n.kA0, n.kB2}) n.scene.set_motion(place, from_l0(++x));
  EXPECT_EQ(n.merges(), (std::vector{from_l0(1), from_l0(2), from_l0(3), from_l0(4), from_l0(0)}));
  n.scene.set_motion(n.kB0, from_l0(1));  // B0 is compared with B1 alone
  n.scene.set_motion(n.kA0, from_l0(1));
  EXPECT_EQ(n.merges(), (std::vector{from_l0(1), from_l0(2), from_l0(1), from_l0(5), from_l0(0)}));
  n.scene.set_motion(n.kB2, from_l0(2));
  n.scene.header.max_num_merge_cand = 4;
  EXPECT_EQ(n.merges(), (std::vector{from_l0(1), from_l0(2), from_l0(1), from_l0(0)}));
}

TEST(Predict, ASecondPartDoesNotMergeWithTheFirstOrWithWhatIsNotYetCoded) {
  Neighbourhood n({7});
  n.scene.header.max_num_merge_cand = 3;
  n.scene.set_motion({32, 32, 32, 32}, from_l0(9));
  n.scene.set_motion(n.kA1, from_l0(1));
  n.scene.set_motion(n.kB1, from_l0(2));
  n.cu.parts[0].motion = from_l0(7);
  n.cu.part = kNx2N;
  EXPECT_EQ(n.merges(1), (std::vector{from_l0(2), from_l0(0), from_l0(0)}));
  EXPECT_TRUE(n.candidates(1).predictors(0, 0) == (Predictors{{{7, 0}, {2, 0}}}));
  n.cu.part = k2NxN;
  EXPECT_EQ(n.merges(1), (std::vector{from_l0(1), from_l0(0), from_l0(0)}));
}

TEST(Predict, BSlicesCombineCandidatesExceptInTheSmallestParts) {
  Neighbourhood n({4}, {12});
  n.scene.set_motion({28, 32, 4, 16}, from_both(1, 2));
  n.scene.set_motion({32, 28, 16, 4}, from_both(3, 4));
  EXPECT_EQ(n.merges(), (std::vector{from_both(1, 2), from_both(3, 4), from_both(1, 4), from_both(3, 2),
                                     from_both(0, 0)}));
  n.cu.area.log2_size = 3;
  n.cu.part = k2NxN;
  EXPECT_EQ(n.merges(), (std::vector{from_l0(1), from_l0(3), from_l0(1), from_l0(3), from_l0(0)}));
}

TEST(Predict, TheTemporalCandidateIsBelowRightWithinTheCtuRowAndElseAtTheCentre) {
  Neighbourhood n({4}, {16});
  const auto store = [&](int x, int y, int mv_x) { n.collocated.at(x, y) = {{{{mv_x, 0}, {}}}, {2, 0}}; };
  store(40, 40, 10);
  EXPECT_EQ(n.merges()[0], from_both(20, -40));
  store(48, 48, 6);
  EXPECT_EQ(n.merges()[0], from_both(12, -24));
  n.cu.area.y = 48;
  store(48, 64, 50);
  store(40, 56, 1);
  EXPECT_EQ(n.merges()[0], from_both(2, -4));
}

TEST(Predict, PredictorsPreferTheSamePictureAndScaleOnlyOneNeighbour) {
  Neighbourhood n({6, 0});  // distances 2 and 8
  const auto predictors = [&] {
    const Predictors both = n.candidates().predictors(0, 0);
    return std::pair<int, int>(both[0].x, both[1].x);
  };
  EXPECT_EQ(predictors(), std::pair(0, 0));
  n.scene.set_motion(n.kB0, from_l0(40, 1));
  EXPECT_EQ(predictors(), std::pair(10, 0));
  n.scene.set_motion(n.kB2, from_l0(3));
  EXPECT_EQ(predictors(), std::pair(3, 10));  // with nothing to the left, B stands in for A
  n.scene.set_motion(n.kA0, from_l0(80, 1));
  EXPECT_EQ(predictors(), std::pair(20, 3));
  n.scene.set_motion(n.kA1, from_l0(3));
  EXPECT_EQ(predictors(), std::pair(3, 0));
  n.collocated.at(48, 48) = {{{{7, 0}, {}}}, {1, 0}};
  EXPECT_EQ(predictors(), std::pair(3, 14));
}

}  // namespace
}  // namespace wavetile::hm::test

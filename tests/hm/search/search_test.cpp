// The source is a reference moved by the model, so the right vector is known.
#include "hm/search/integer_search.hpp"
#include "hm/search/pu_search.hpp"
#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

/// The first CTU of a picture, ready for searches.
struct Searcher {
  explicit Searcher(Scene8& given)
      : scene(given), scope(scene.picture, scene.layout.site(0, 0), *canvas, work) {
    scope.contexts = Contexts(scene.header.type, false, scene.header.qp);
    scope.scale = &scope.whole_scale;
    scratch->start(scope, 0);
    rate = {scope.contexts, *scope.scale};
  }

  [[nodiscard]] IntegerSearch<std::uint8_t> whole_samples(const Rect& part, const MvWindow& window) const {
    IntegerSearch<std::uint8_t> search(scope.dsp, part, scope.source(0, part.x, part.y),
                                       scene.picture.references[0].frame->image[0].at(part.x, part.y), window,
                                       rate, predictors);
    search.start_from({});
    return search;
  }
  PuSearch<std::uint8_t> pu() { return {scope, *scratch, gates, cu, 0}; }
  PredictionUnit best_pu() {
    MotionHints hints;
    return pu().search(hints, kNoSatd).pu;
  }

  Scene8& scene;
  std::unique_ptr<Canvas<std::uint8_t>> canvas = std::make_unique<Canvas<std::uint8_t>>();
  std::unique_ptr<SearchScratch<std::uint8_t>> scratch = std::make_unique<SearchScratch<std::uint8_t>>();
  Work work{};
  CtuScope<std::uint8_t> scope;
  CuGates gates{scope.dsp.evaluate, kOpenGates};
  MvRate rate;
  Predictors predictors{};
  CodingUnit cu{.area = {32, 32, 5}};
};

constexpr MvWindow kWideWindow{{-128, -128}, {128, 128}};

std::pair<int, int> pair_of(Mv mv) { return {mv.x, mv.y}; }

TEST(Search, TheFullSearchReachesTheLeastCostOfItsRangeAndWindow) {
  Dice dice;
  Scene8 scene(Settings().refer_to({7}));
  const auto noise = [&](int, int, int) { return dice.between(0, 255); };
  const Planes source = scene.planes(noise);
  scene.set_source(source);
  scene.set_reference(7, scene.planes(noise));
  const Searcher searcher(scene);
  for (int round = 0; round < 60; ++round) {
    const Rect part{4 * dice.between(0, 12), 4 * dice.between(0, 12), 8, 4 * dice.between(1, 2)};
    const int range = dice.between(1, 5);
    const MvWindow window{{-4 * dice.between(0, 6), -4 * dice.between(0, 6)},
                          {4 * dice.between(0, 6), 4 * dice.between(0, 6)}};
    const auto cost = [&](Mv mv) {
      std::uint32_t sum = searcher.rate(mv, searcher.predictors);
      for (int y = part.y; y < part.bottom(); ++y) {
        for (int x = part.x; x < part.right(); ++x)
          sum += std::abs(source[0](x, y) - scene.reference(7)[0](x + mv.x / 4, y + mv.y / 4));
      }
      return sum;
    };
    std::uint32_t least = cost({});
    for (int y = -range; y <= range; ++y) {
      for (int x = -range; x <= range; ++x)
        if (window.contains({4 * x, 4 * y})) least = std::min(least, cost({4 * x, 4 * y}));
    }
    IntegerSearch search = searcher.whole_samples(part, window);
    search.exhaust(range);
    ASSERT_EQ(cost(search.best()), least) << "round " << round;
  }
}

TEST(Search, DescentAndTheTestZoneFindAMovedBlockInEveryDirection) {
  Scene8 scene(Settings().refer_to({7}));
  const Searcher searcher(scene);
  for (const Mv direction : {Mv{4, 0}, {-4, 0}, {0, 4}, {0, -4}, {4, -4}, {-4, 4}}) {
    for (const int distance : {1, 3, 13}) {
      scene.set_source(scene.predicted(motion_of(0, 0, direction * distance)));
      IntegerSearch search = searcher.whole_samples({24, 24, 32, 32}, kWideWindow);
      distance <= 3 ? search.descend() : search.test_zone(32);
      EXPECT_EQ(pair_of(search.best()), pair_of(direction * distance));
    }
  }
}

TEST(Search, NoSearchLeavesItsWindowForABetterVector) {
  Scene8 scene(Settings().refer_to({7}));
  scene.set_source(scene.predicted(motion_of(0, 0, {20, 0})));
  const MvWindow window{{-64, -64}, {12, 64}};
  const Searcher searcher(scene);
  IntegerSearch search = searcher.whole_samples({24, 24, 32, 32}, window);
  search.start_from({20, 0});
  search.test_zone(32);
  search.descend();
  EXPECT_TRUE(window.contains(search.best()));
}

TEST(Search, AVectorsRateIsThatOfItsBins) {
  Scene8 scene(Settings().refer_to({7}));
  const Searcher searcher(scene);
  const Contexts& contexts = searcher.scope.contexts;
  const auto component = [&](int difference) {  // 7.3.8.9
    const int size = std::abs(difference);
    Bits bits = contexts.cost(ctx::kMvdGreater0, size > 0);
    if (size > 0) bits += contexts.cost(ctx::kMvdGreater1, size > 1) + kOneBit;
    for (int rest = size - 2, order = 1; rest >= 0; rest -= 1 << order++) bits += 2 * kOneBit;
    return bits;
  };
  const Predictors predictors{{{0, 0}, {5, -3}}};
  for (int x = -300; x <= 300; ++x) {
    ASSERT_EQ(searcher.rate.bits({x, 7}, predictors, 1),
              component(x - 5) + component(10) + contexts.cost(ctx::kMvpFlag, true))
        << x;
  }
}

TEST(Search, RememberedSatdsEqualThoseOfThePlainTransform) {
  Dice dice;
  Scene8 scene(Settings().refer_to({4}, {12}));
  const Planes source = scene.texture(scene.header.poc);
  const Searcher searcher(scene);
  MotionCost<std::uint8_t>& satd = searcher.scratch->satd;
  for (int round = 0; round < 80; ++round) {  // few motions on blocks that overlap
    const int size = 8 << dice.between(0, 1);
    const Rect part{8 * dice.between(0, 2), 8 * dice.between(0, 2), size, size / dice.between(1, 2)};
    Motion motion = motion_of(0, 0, {dice.between(4, 5), -2});
    if (dice.one_in(2)) motion.set(1, 0, {-7, 1});
    const Samples prediction = scene.predicted(part, 0, motion);
    const int side = std::min(part.height, 8);
    std::uint32_t expected = 0;
    for (int top = 0; top < part.height; top += side) {
      for (int left = 0; left < part.width; left += side) {
        const int sum = model::hadamard_sum({side, side, [&](int x, int y) {
                                               return source[0](part.x + left + x, part.y + top + y) -
                                                      prediction(left + x, top + y);
                                             }});
        expected += (sum + side / 4) / (side / 2);
      }
    }
    const MotionKey key = satd.predictor.key(motion);
    ASSERT_EQ(side == 8 && dice.one_in(2) ? satd.keeping(part, key) : satd(part, key), expected)
        << "round " << round;
  }
}

TEST(Search, APuFindsThePictureAndTheQuarterSampleAndCodesItFromAPredictor) {
  for (const auto& [ref_idx, mv] : {std::pair(0, Mv{13, -6}), {1, Mv{-22, 9}}, {1, Mv{3, 3}}}) {
    Scene8 scene(Settings().refer_to({7, 6}));
    scene.set_source(scene.predicted(motion_of(0, ref_idx, mv)));
    const Mv neighbour = mv + Mv{4, 0};
    scene.set_motion({0, 32, 32, 32}, motion_of(0, ref_idx, neighbour));
    const PredictionUnit pu = Searcher(scene).best_pu();
    EXPECT_EQ(pu.motion.ref[0], ref_idx);
    EXPECT_EQ(pair_of(pu.motion.mv[0]), pair_of(mv));
    EXPECT_EQ(pair_of(pu.mvd[0] + (pu.mvp_idx[0] == 0 ? neighbour : Mv{})), pair_of(mv));
  }
}

TEST(Search, APuStartsFromItsTableEntryWhereNoWalkLeads) {
  Dice dice;
  Settings settings = Settings().refer_to({7});
  settings.config.motion_search = MotionSearch::four_phase;
  Scene8 scene(settings);
  scene.set_reference(7, scene.planes([&](int, int, int) { return dice.between(0, 255); }));
  const Motion far = motion_of(0, 0, {4 * 48, 0});
  scene.set_source(scene.predicted(far));
  EXPECT_EQ(Searcher(scene).best_pu().motion, far);
}

TEST(Search, SlopesPointToTheFractionThatFits) {
  Scene8 scene(Settings().refer_to({7}));
  const Rect part{16, 16, 32, 32};
  for (const Mv mv : {Mv{1, 0}, {-2, 1}, {0, -2}}) {
    scene.set_source(scene.predicted(motion_of(0, 0, mv)));
    const auto still = scene.picture.references[0].frame->image[0].at(part.x, part.y);
    const auto [x, y] = Searcher(scene).scratch->slopes.bowl(part, still).bottom();
    EXPECT_NEAR(x, mv.x, 0.5);
    EXPECT_NEAR(y, mv.y, 0.5);
  }
}

TEST(Search, AnAverageOfTwoPicturesIsBiPredicted) {
  Dice dice;
  Scene8 scene(Settings().refer_to({4}, {12}));
  const Planes shared = scene.texture(0);
  for (const int poc : {4, 12})
    scene.set_reference(
        poc, scene.planes([&](int c, int x, int y) { return shared[c](x, y) + dice.between(-9, 9); }));
  Motion motion = motion_of(0, 0, {8, -4});
  motion.set(1, 0, {8, -4});
  scene.set_source(scene.predicted(motion));
  EXPECT_EQ(Searcher(scene).best_pu().motion, motion);
}

TEST(Search, MergesAreRankedByCostWithEachMotionOnce) {
  Scene8 scene(Settings().refer_to({7}));
  scene.set_source(scene.predicted(motion_of(0, 0, {12, 0})));
  scene.set_motion({0, 32, 32, 32}, motion_of(0, 0, {8, 0}));
  scene.set_motion({32, 0, 32, 32}, motion_of(0, 0, {12, 0}));
  const MergeChoices ranked = Searcher(scene).pu().rank_merges();
  std::vector<int> indices;
  for (const PuChoice& choice : std::span(ranked.choices).first(ranked.count))
    indices.push_back(choice.pu.merge_idx);
  EXPECT_EQ(indices, (std::vector{1, 0, 2}));  // above, left, and the first of three zero vectors
}

}  // namespace
}  // namespace wavetile::hm::test

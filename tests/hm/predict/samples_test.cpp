#include "hm/predict/inter_prediction.hpp"
#include "hm/predict/intra_edge.hpp"
#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

Square draw_square(Dice& dice, const CtuSite& site, int least_log2, int most_log2) {
  for (;;) {
    const int log2_size = dice.between(least_log2, most_log2);
    const auto place = [&] { return dice.between(0, 63) >> log2_size << log2_size; };
    const Square block{site.area.x + place(), site.area.y + place(), log2_size};
    if (site.covers(block)) return block;
  }
}

/// Takes `planes` for the reconstruction, CTU by CTU, and predicts blocks all over each.
template <class Pixel>
void expect_standard_intra(Scene<Pixel>& scene, const Planes& planes) {
  Dice dice;
  const auto usable = [&](int x, int y) {
    return !scene.pps.constrained_intra_pred || !scene.decisions.blocks.at(x, y).motion.is_inter();
  };
  const auto canvas = std::make_unique<Canvas<Pixel>>();
  for (const CtuSite& site : scene.sites()) {
    canvas->start(scene.picture, site);
    for (int c = 0; c < 3; ++c) {
      const Rect part = in_component(site.inside, c);
      for (int y = 0; y < part.height; ++y) {
        for (int x = 0; x < part.width; ++x)
          canvas->at(c, site.area.x, site.area.y).row(y)[x] = planes[c](part.x + x, part.y + y);
      }
    }
    for (int round = 0; round < 140; ++round) {
      const int component = dice.one_in(2) ? 0 : dice.between(1, 2);
      const Square tu = draw_square(dice, site, component == 0 ? 2 : 3, 5);
      const int mode = round % 35;
      const model::Area area = scene.area_of(tu.rect(), component);
      Pixel samples[32 * 32];
      const BlockView<Pixel> block{samples, 32};
      IntraEdge<Pixel>(scene.picture, site, *canvas, tu, block_of(tu, component)).predict(block, mode);
      ASSERT_EQ(samples_of(block, area.width, area.height),
                model::predict_intra(planes[component], area, mode, scene.sps.strong_intra_smoothing_enabled,
                                     usable))
          << "mode " << mode << " of component " << component << " at " << tu.x << ", " << tu.y;
    }
    for (int y = site.inside.y; y < site.inside.bottom(); y += 8) {
      for (int x = site.inside.x; x < site.inside.right(); x += 8)
        scene.decisions.cu(x, y) = {.area = {x, y, 3}};
    }
    canvas->finish(scene.picture, site);
  }
}

TEST(Predict, IntraBlocksFollow8_4_4_2AtEveryKindOfBorder) {
  Dice dice;
  Scene8 scene;
  expect_standard_intra(scene, scene.planes([&](int, int, int) { return dice.between(0, 255); }));
}

TEST(Predict, OnlyFlatBordersAreSmoothedStrongly) {
  Dice dice;
  Scene10 scene(Settings(192, 128));
  scene.sps.strong_intra_smoothing_enabled = true;
  expect_standard_intra(scene,
                        scene.planes([&](int, int x, int y) { return 2 * x + 3 * y + dice.between(0, 40); }));
}

TEST(Predict, ConstrainedIntraReadsNoInterNeighbour) {
  Dice dice;
  Scene10 scene(Settings().refer_to({0}));
  scene.pps.constrained_intra_pred = true;
  for (int i = 0; i < 17 * 9; ++i)
    if (dice.one_in(2)) scene.set_motion({i % 17 * 8, i / 17 * 8, 8, 8}, motion_of(0, 0, {}));
  expect_standard_intra(scene, scene.planes([&](int, int, int) { return dice.between(0, 1023); }));
}

template <class Pixel>
void expect_standard_inter() {
  Dice dice;
  Scene<Pixel> scene(Settings().refer_to({4, 12}, {12, 4}));
  for (const int poc : {4, 12})
    scene.set_reference(
        poc, scene.planes([&](int, int, int) { return dice.between(-200, kMaxSample<Pixel> + 200); }));
  const auto predictor = std::make_unique<InterPredictor<Pixel>>();
  Work work{};
  predictor->start(scene.picture, work);
  for (int round = 0; round < 40; ++round) {
    const CtuSite site = scene.sites()[round % 6];
    const Square cu = draw_square(dice, site, 3, 6);
    constexpr PartMode kShapes[] = {k2Nx2N, k2NxN, kNx2N, k2NxnU, k2NxnD, kNLx2N, kNRx2N};
    const PartMode shape = kShapes[dice.between(0, cu.log2_size == 3 ? 2 : 6)];
    const Rect part = inter_part(cu, shape, dice.between(0, inter_part_count(shape) - 1));
    // One half changes at a time, as in a search, so that the predictor's kept halves are used.
    Motion motion;
    for (int step = 0; step < 4; ++step) {
      motion.set((round + step) % 2, dice.between(0, 1), {dice.between(-320, 320), dice.between(-320, 320)});
      Pixel samples[3][64 * 64];
      const BlockView<Pixel> blocks[] = {{samples[0], 64}, {samples[1], 64}, {samples[2], 64}};
      predictor->luma(blocks[0], part, predictor->key(motion));
      predictor->chroma({blocks[1], blocks[2]}, part, predictor->key(motion));
      for (int c = 0; c < 3; ++c) {
        const Samples expected = scene.predicted(part, c, motion);
        ASSERT_EQ(samples_of(blocks[c], expected.width, expected.height), expected) << "round " << round;
      }
    }
  }
}

TEST(Predict, InterBlocksFollow8_5_3_3InsideAndOutsideThePicture) {
  expect_standard_inter<std::uint8_t>();
  expect_standard_inter<std::uint16_t>();
}

}  // namespace
}  // namespace wavetile::hm::test

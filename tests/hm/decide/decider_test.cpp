// A plain decoder must get the decider's samples from its decisions, and pictures with one clear answer get
// it.
#include "hm/decide/ctu_decider.hpp"
#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

/// Returns the CUs in coding order.
template <class Pixel>
std::vector<CodingUnit> decide_picture(Scene<Pixel>& scene, CtuDecider<Pixel>& decider) {
  std::vector<CodingUnit> cus;
  for (const CtuSite& site : scene.sites()) {
    decider.decide(scene.picture, site, nullptr);
    scene.decisions.for_each_cu(site, site.area, [&](const CodingUnit& cu) { cus.push_back(cu); });
  }
  return cus;
}

template <class Pixel>
std::vector<CodingUnit> decide_picture(Scene<Pixel>& scene) {
  CtuDecider<Pixel> decider(0);
  return decide_picture(scene, decider);
}

/// 8.6.2.
template <class Pixel>
Samples residual_of(const Scene<Pixel>& scene, const CodingUnit& cu, const Square& tu, int component,
                    TuNode node) {
  constexpr int kDepth = kBitDepth<Pixel>;
  const int size = tu.size() >> subsampling(component);
  Samples levels = samples_of(
      BlockView<const Coeff>{scene.residual(tu).levels(block_of(tu, component)), size}, size, size);
  if (cu.bypass) return levels;
  const int qp = component == 0 ? cu.qp : model::chroma_qp(cu.qp + scene.pps.chroma_qp_offset[component - 1]);
  using enum model::Kernel;
  const model::Kernel kernel = node.mode(component).is_spatial()         ? skip
                               : cu.intra && component == 0 && size == 4 ? dst
                                                                         : dct;
  return model::inverse_transform(
      model::scale_levels(levels, qp + 6 * (kDepth - 8), kDepth, model::ScalingList::flat), kDepth, kernel);
}

template <class Pixel>
Planes decode_by_model(const Scene<Pixel>& scene, const std::vector<CodingUnit>& cus) {
  Planes planes = scene.planes([](int, int, int) { return 0; });
  for (const CodingUnit& cu : cus) {
    for (int i = 0; !cu.intra && i < 3 * inter_part_count(cu.part); ++i) {
      const Rect part = inter_part(cu.area, cu.part, i / 3);
      const model::Area area = scene.area_of(part, i % 3);
      planes[i % 3].paste(area.x, area.y, scene.predicted(part, i % 3, cu.parts[i / 3].motion));
    }
    if (!cu.intra && !cu.has_residual) continue;
    const auto decode_block = [&](const Square& tu, int c, TuNode node) {
      const model::Area area = scene.area_of(tu.rect(), c);
      const int mode = cu.mode_of(block_of(tu, c), scene.sps.sampling);
      if (cu.intra) planes[c].paste(area.x, area.y, model::predict_intra(planes[c], area, mode, false));
      if (!node.coded(c)) return;
      const Samples residual = residual_of(scene, cu, tu, c, node);
      planes[c].paste(area.x, area.y, {area.width, area.height, [&](int x, int y) {
                                         return area.clip(planes[c](area.x + x, area.y + y) + residual(x, y));
                                       }});
    };
    scene.residual(cu.area).for_each_node(cu.area, [&](const Square& tu, TuNode node) {
      if (!node.split()) decode_block(tu, 0, node);
      for (int c = 1; c < 3 && scene.sps.sampling.holds_chroma(tu, node.split()); ++c)
        decode_block(tu, c, node);
    });
  }
  return planes;
}

/// Patches that move apart, with grain, and some that no reference has.
template <class Pixel>
Planes busy_source(const Scene<Pixel>& scene) {
  Dice dice;
  constexpr int kScale = 1 << (kBitDepth<Pixel> - 8);
  const Planes texture = scene.texture(4);
  return scene.planes([&](int c, int x, int y) {
    const int patch = (x << subsampling(c)) / 24 + 2 * ((y << subsampling(c)) / 20);
    if (patch % 5 == 4) return (x * y % 7 < 2 ? 40 : 190) * kScale;
    return texture[c](x + patch % 3 * 2, y - patch % 2 * 2) + dice.between(-4, 4) * patch % 3 * kScale +
           (patch % 4 == 1 ? 12 * kScale : 0);
  });
}

template <class Pixel>
void expect_decodable(Preset preset, bool inter) {
  Settings settings;
  if (inter) settings.refer_to({4, 12}, {12, 4});
  settings.config.preset = preset;
  if (preset == Preset::superfast)
    settings.config.motion_search = MotionSearch::four_phase;  // the quick decider
  settings.header.qp = 24;
  settings.pps.chroma_qp_offset = {-2, 7};
  settings.pps.transform_skip_enabled = settings.pps.sign_data_hiding_enabled = preset != Preset::superfast;
  Scene<Pixel> scene(settings);
  scene.set_source(busy_source(scene));
  const std::vector<CodingUnit> cus = decide_picture(scene);
  EXPECT_EQ(planes_of(scene.frame.image), decode_by_model(scene, cus));
  EXPECT_TRUE(std::ranges::any_of(cus, &CodingUnit::intra));
  EXPECT_EQ(std::ranges::any_of(cus, [](const CodingUnit& cu) { return !cu.intra && cu.has_residual; }),
            inter);
}

TEST(Decide, TheDecisionsDecodeToTheKeptSamples) {
  for (const bool inter : {false, true}) {
    expect_decodable<std::uint8_t>(Preset::reference, inter);
    expect_decodable<std::uint16_t>(Preset::medium, inter);
    expect_decodable<std::uint8_t>(Preset::ultrafast, inter);
    expect_decodable<std::uint16_t>(Preset::superfast, inter);
  }
}

TEST(Decide, LosslessDecisionsDecodeToTheSource) {
  Settings settings = Settings(72, 40).refer_to({4});
  settings.config.lossless = settings.config.transquant_bypass = settings.pps.transquant_bypass_enabled =
      true;
  Scene10 scene(settings);
  const Planes source = busy_source(scene);
  scene.set_source(source);
  EXPECT_EQ(decode_by_model(scene, decide_picture(scene)), source);
}

TEST(Decide, AnUnchangedPictureIsSkippedInWholeCtus) {
  Scene8 scene(Settings(128, 64).refer_to({7}));
  scene.set_source(scene.reference(7));
  const std::vector<CodingUnit> cus = decide_picture(scene);
  EXPECT_EQ(cus.size(), 2U);
  EXPECT_TRUE(std::ranges::all_of(cus, &CodingUnit::skip));
}

/// Skip is the first candidate, and with every gate open all the others follow it.
TEST(Decide, TheBestCandidateIsKeptAndNotTheLast) {
  Settings settings = Settings(8, 8).refer_to({7});
  settings.config.preset = Preset::placebo;
  Scene8 scene(settings);
  const Planes reference = scene.reference(7);
  scene.set_source(scene.planes([&](int c, int x, int y) { return reference[c](x, y) + (x + y) % 2; }));
  CtuDecider<std::uint8_t> decider(0);
  EXPECT_TRUE(decide_picture(scene, decider).at(0).skip);
  EXPECT_GT(decider.work[kIntraSamples], 0);
}

/// Stuck open, a gate costs time that no other test sees. Stuck shut, it costs bits.
TEST(Decide, EveryGateOpensForSomeCusAndShutsForOthers) {
  std::array<std::array<bool, 2>, kGateCount> answers{};
  for (const auto& [qp, threshold] : {std::pair(14, -130), {26, -70}, {38, -10}}) {
    for (const bool inter : {false, true}) {
      Settings settings;
      if (inter) settings.refer_to({4, 12}, {12, 4});
      settings.header.qp = qp;
      settings.config.motion_search = MotionSearch::four_phase;
      Scene8 scene(settings);
      scene.stream.efforts[kMiddle].gates = {.threshold = threshold};
      scene.set_source(busy_source(scene));
      CtuDecider<std::uint8_t> decider(0);
      decider.study.emplace(2);
      decide_picture(scene, decider);
      for (const GateSample& sample : decider.study->samples) answers[sample.gate][sample.was_open] = true;
    }
  }
  for (int gate = 0; gate < kGateCount; ++gate) {
    EXPECT_TRUE(answers[gate][0]) << "gate " << gate << " never shuts";
    EXPECT_TRUE(answers[gate][1]) << "gate " << gate << " never opens";
  }
}

TEST(Decide, APanIsSearchedOnceThenMergedAndStoredForLaterPictures) {
  Scene8 scene(Settings(128, 64).refer_to({5}));
  const Motion pan = motion_of(0, 0, {-14, 9});
  scene.set_source(scene.predicted(pan));
  const std::vector<CodingUnit> cus = decide_picture(scene);
  ASSERT_EQ(cus.size(), 2U);
  for (const CodingUnit& cu : cus) {
    EXPECT_EQ(cu.parts[0].motion, pan);
    EXPECT_FALSE(cu.has_residual);
    EXPECT_EQ(cu.skip, cu.area.x > 0);
  }
  const StoredMotion& stored = scene.frame.motion.at(112, 48);
  EXPECT_TRUE(stored.mv[0] == pan.mv[0]);
  EXPECT_EQ(stored.distance, (std::array<std::int16_t, 2>{3, 0}));
}

TEST(Decide, TwoMotionsAreDividedWhereTheyMeet) {
  for (const auto& [search, border] : {std::pair(MotionSearch::tz, 32), {MotionSearch::four_phase, 16}}) {
    Settings settings = Settings(64, 64).refer_to({7});
    settings.config.motion_search = search;
    Scene8 scene(settings);
    if (search == MotionSearch::four_phase) {  // the table must name the one shape that is tried
      scene.stream.efforts[kMiddle].gates.threshold = kAlways;
      scene.stream.efforts[kMiddle].partition.shapes = 1;
    }
    const Motion motions[2] = {motion_of(0, 0, {8, 0}), motion_of(0, 0, {-8, 8})};
    const Planes sides[2] = {scene.predicted(motions[0]), scene.predicted(motions[1])};
    scene.set_source(scene.planes(
        [&, at = border](int c, int x, int y) { return sides[x << subsampling(c) >= at][c](x, y); }));
    EXPECT_LE(decide_picture(scene).size(), 4U);
    for (int i = 0; i < 16 * 16; ++i)
      ASSERT_EQ(scene.decisions.blocks.at(i % 16 * 4, i / 16 * 4).motion, motions[i % 16 * 4 >= border]);
  }
}

Settings quick_settings() {
  Settings settings = Settings(128, 64).refer_to({7});
  settings.config.preset = Preset::ultrafast;
  settings.config.motion_search = MotionSearch::four_phase;
  return settings;
}

TEST(QuickDecide, AStillCtuCostsOnePredictionAndNoSearchOrTransform) {
  Scene8 scene(quick_settings());
  scene.set_source(scene.reference(7));
  CtuDecider<std::uint8_t> decider(0);
  EXPECT_TRUE(std::ranges::all_of(decide_picture(scene, decider), &CodingUnit::skip));
  EXPECT_EQ(decider.work[kCusTried], 2);
  EXPECT_EQ(decider.work[kSamplesInterpolated], 128 * 64 * 3 / 2);
  EXPECT_EQ(decider.work[kSamplesMatched] + decider.work[kBlocksQuantised], 0);
}

TEST(QuickDecide, FollowsTheFieldAndTransformsNoSampleTwice) {
  Scene8 scene(quick_settings());
  const Motion motions[2] = {motion_of(0, 0, {8, 0}), motion_of(0, 0, {-8, 8})};
  const Planes sides[2] = {scene.predicted(motions[0]), scene.predicted(motions[1])};
  scene.set_source(
      scene.planes([&](int c, int x, int y) { return sides[x << subsampling(c) >= 32][c](x, y); }));
  decide_picture(scene);
  EXPECT_EQ(scene.decisions.blocks.at(16, 16).motion, motions[0]);
  EXPECT_EQ(scene.decisions.blocks.at(48, 16).motion, motions[1]);

  scene.set_source(busy_source(scene));
  CtuDecider<std::uint8_t> decider(0);
  decide_picture(scene, decider);
  EXPECT_GT(decider.work[kSamplesTransformed], 0);
  EXPECT_LE(decider.work[kSamplesTransformed], 128 * 64 * 3 / 2);
}

TEST(Decide, StripesArePredictedAlongTheirDirection) {
  const std::tuple<int, int, int> directions[] = {{1, 0, kVertical}, {0, 1, kHorizontal}, {1, -1, 18}};
  for (const auto& [per_x, per_y, mode] : directions) {
    Scene8 scene(Settings(128, 128));
    scene.set_source(scene.planes([across = per_x, down = per_y](int c, int x, int y) {
      return c > 0 ? 128 : static_cast<int>(128 + 90 * std::sin((across * x + down * y) / 2.5));
    }));
    for (const CodingUnit& cu : decide_picture(scene)) {
      if (cu.area.x < 64 || cu.area.y < 64) continue;
      EXPECT_EQ(cu.luma_modes[0], mode);
    }
  }
}

TEST(Decide, TheErrorStaysBelowThatOfTheQuantisersStep) {
  double previous = 0;
  for (const int qp : {10, 22, 34}) {
    Settings settings(64, 64);
    settings.header.qp = qp;
    Scene8 scene(settings);
    const Planes source = busy_source(scene);
    scene.set_source(source);
    decide_picture(scene);
    const Samples result = planes_of(scene.frame.image)[0];
    double mse = 0;
    for (int i = 0; i < 64 * 64; ++i) mse += std::pow(result.values[i] - source[0].values[i], 2) / (64 * 64);
    const double step = std::exp2((qp - 4) / 6.0);
    EXPECT_LT(mse, step * step / 3) << qp;  // that of always rounding down
    EXPECT_GT(mse, previous);
    previous = mse;
  }
}

}  // namespace
}  // namespace wavetile::hm::test

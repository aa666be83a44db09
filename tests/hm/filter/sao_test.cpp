#include "hm/filter/filter.hpp"
#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

/// 8.7.3, with the offsets that the scene has stored. Each slice is `slice_ctus` long, and filters stop at
/// them.
template <class Pixel>
Planes offset_by_model(const Scene<Pixel>& scene, const Planes& deblocked, int slice_ctus = 1000) {
  return scene.planes([&](int c, int x, int y) {
    const Samples& plane = deblocked[c];
    const int ctu_size = 64 >> subsampling(c);
    const auto ctu_at = [&](int u, int v) { return v / ctu_size * scene.layout.columns() + u / ctu_size; };
    const SaoOffsets& sao = scene.decisions.sao[ctu_at(x, y)].components[c];
    const int sample = plane(x, y);
    if (sao.type == SaoOffsets::kOff) return sample;
    if (sao.type == SaoOffsets::kBand) {
      const int band = ((sample >> (kBitDepth<Pixel> - 5)) - sao.position) & 31;
      return sample + (band < 4 ? sao.offsets[band] : 0);
    }
    constexpr int kTowards[4][2] = {{1, 0}, {0, 1}, {1, 1}, {-1, 1}};
    int slope = 0;
    for (const int side : {-1, 1}) {
      const int u = x + side * kTowards[sao.position][0];
      const int v = y + side * kTowards[sao.position][1];
      if (u < 0 || v < 0 || u >= plane.width || v >= plane.height) return sample;
      if (ctu_at(u, v) / slice_ctus != ctu_at(x, y) / slice_ctus) return sample;
      slope += (sample > plane(u, v)) - (sample < plane(u, v));
    }
    return sample + (slope == 0 ? 0 : sao.offsets[slope < 0 ? slope + 2 : slope + 1]);
  });
}

template <class Pixel>
void expect_standard_offsets(int slice_ctus) {
  Dice dice;
  Settings settings(136, 136);
  settings.config.slice_mode = SliceMode::ctus;
  settings.config.slice_argument = slice_ctus;
  settings.pps.loop_filter_across_slices_enabled = false;
  Scene<Pixel> scene(settings);
  for (int round = 0; round < 5; ++round) {
    const Planes deblocked =
        scene.planes([&](int, int, int) { return dice.between(-20, kMaxSample<Pixel> + 20); });
    fill(scene.frame.image, deblocked);
    for (const CtuSite& site : scene.sites()) {
      for (int c = 0; c < 3; ++c) {
        const int kind = (round + site.address + c) % 5;
        scene.decisions.sao[site.address].components[c] = {
            kind == 4 ? SaoOffsets::kBand : SaoOffsets::kEdge,
            static_cast<std::uint8_t>(kind == 4 ? dice.between(0, 28) : kind),
            {7, 3, -2, -6}};
      }
      apply_offsets(scene.picture, site);
    }
    ASSERT_EQ(planes_of(scene.frame.image), offset_by_model(scene, deblocked, slice_ctus))
        << "round " << round;
  }
}

TEST(Filter, OffsetsFollow8_7_3AndStopAtTheEdgesOfPicturesAndSlices) {
  expect_standard_offsets<std::uint8_t>(9);
  expect_standard_offsets<std::uint16_t>(4);
  expect_standard_offsets<std::uint8_t>(2);
}

/// Runs the filter step on a picture with SAO alone.
struct SaoRun {
  static Settings settings() {
    Settings result;
    result.pps.deblocking_filter_disabled = true;
    result.sps.sao_enabled = result.header.sao_luma = result.header.sao_chroma = true;
    return result;
  }

  Planes filter(const Planes& source, const Planes& reconstruction) {
    scene.set_source(source);
    fill(scene.frame.image, reconstruction);
    for (const CtuSite& site : scene.sites()) filter_ctu(scene.picture, site);
    return planes_of(scene.frame.image);
  }

  Scene8 scene{settings()};
};

TEST(Filter, BandsUndoAShiftAndLaterCtusMerge) {
  SaoRun run;
  const Planes source = run.scene.planes([](int, int x, int y) { return 100 + (x + y) % 20; });
  const Planes shifted =
      run.scene.planes([&](int c, int x, int y) { return source[c](x, y) + (c == 0 ? -3 : 5); });
  EXPECT_EQ(run.filter(source, shifted), source);
  EXPECT_TRUE(run.scene.decisions.sao[1].merge_left);
  EXPECT_TRUE(run.scene.decisions.sao[3].merge_up);
}

TEST(Filter, EdgesUndoRingingAcrossColumnsAndAnExactPictureIsLeftAlone) {
  SaoRun run;
  const Planes source = run.scene.planes([](int, int, int y) { return 20 + 3 * y; });
  const Planes ringing = run.scene.planes([&](int c, int x, int y) {
    return source[c](x, y) + (c > 0 || x == 0 || x == 135 ? 0 : x % 2 == 0 ? 4 : -4);
  });
  EXPECT_EQ(run.filter(source, ringing), source);
  EXPECT_EQ(run.scene.decisions.sao[0].components[0].type, SaoOffsets::kEdge);
  EXPECT_EQ(run.filter(source, source), source);
  EXPECT_EQ(run.scene.decisions.sao[0].components[0].type, SaoOffsets::kOff);
}

TEST(Filter, TheStepsSettleEverySampleOnceAndPadAndMeasureThePicture) {
  Dice dice;
  SaoRun run;
  const Planes source = run.scene.texture(0);
  const Planes noisy =
      run.scene.planes([&](int c, int x, int y) { return source[c](x, y) + dice.between(-9, 9); });
  const Planes result = run.filter(source, noisy);
  EXPECT_NE(result, noisy);
  EXPECT_EQ(result, offset_by_model(run.scene, noisy));
  for (int c = 0; c < 3; ++c) {
    const int margin = kMargin >> subsampling(c);
    const Samples padded(result[c].width + 2 * margin, result[c].height + 2 * margin,
                         [&](int x, int y) { return result[c](x - margin, y - margin); });
    EXPECT_EQ(samples_of(run.scene.frame.image[c].at(-margin, -margin), padded.width, padded.height), padded);
    std::uint64_t measured = 0;
    for (const CtuState& ctu : run.scene.work.ctus) measured += ctu.sse[c];
    std::uint64_t expected = 0;
    for (std::size_t i = 0; i < source[c].values.size(); ++i) {
      const std::int64_t error = source[c].values[i] - result[c].values[i];
      expected += error * error;
    }
    EXPECT_EQ(measured, expected);
  }
}

}  // namespace
}  // namespace wavetile::hm::test

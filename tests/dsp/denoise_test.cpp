#include <gtest/gtest.h>

#include <cstring>

#include "hm/denoise/temporal_filter.hpp"
#include "hm/dsp/blend.hpp"
#include "tests/dsp/calls.hpp"
#include "tests/dsp/scene.hpp"

namespace wavetile::hm::testing {
namespace {

template <class Pixel>
class Denoise : public ::testing::Test {
 protected:
  /// Takes the centre picture and its neighbours from a panning camera.
  void film(int width, int height, int noise, std::initializer_list<int> offsets) {
    centre_ = photograph<Pixel>(width, height, {0, 0, noise, 0});
    images_.clear();
    images_.reserve(offsets.size());
    neighbours_.clear();
    motion_.clear();
    motion_.reserve(offsets.size());
    for (const int offset : offsets) {
      images_.push_back(photograph<Pixel>(width, height, {2.25 * offset, -0.5 * offset, noise, offset + 9U}));
      motion_.push_back(uniform_field(width, height, {-9 * offset, 2 * offset}));
      neighbours_.push_back({&images_.back(), offset, &motion_.back()});
    }
  }

  Image<Pixel> filtered(int qp, double strength, Simd level = resolve_simd(Simd::automatic)) {
    const int height = centre_[0].height();
    Image<Pixel> to(centre_[0].width(), height);
    for (int y = 0; y < height; y += kMaxCtuSize)
      temporal_filter_band<Pixel>(make_dsp<Pixel>(level), to, centre_, neighbours_, qp, strength, y,
                                  std::min(kMaxCtuSize, height - y));
    return to;
  }

  static double error(const Image<Pixel>& a, const Image<Pixel>& b, int component) {
    const auto sse = make_dsp<Pixel>(Simd::none).sse_area;
    return static_cast<double>(
        sse(a[component].at(0, 0), b[component].at(0, 0), a[component].width(), a[component].height()));
  }
  static bool same(const Image<Pixel>& a, const Image<Pixel>& b) {
    return error(a, b, 0) + error(a, b, 1) + error(a, b, 2) == 0;
  }

  Image<Pixel> centre_;
  std::vector<Image<Pixel>> images_;
  std::vector<FilterNeighbour<Pixel>> neighbours_;
  std::vector<MotionField> motion_;
};
using Pixels = ::testing::Types<std::uint8_t, std::uint16_t>;
TYPED_TEST_SUITE(Denoise, Pixels);

TYPED_TEST(Denoise, HalvesTheNoiseOfAPanInEveryComponent) {
  this->film(136, 104, 6, {-4, -3, -2, -1, 1, 2, 3, 4});
  const auto clean = photograph<TypeParam>(136, 104, {});
  const auto result = this->filtered(32, 1.5);
  for (int component = 0; component < 3; ++component)
    EXPECT_LT(this->error(result, clean, component), 0.5 * this->error(this->centre_, clean, component));
}

TYPED_TEST(Denoise, BlendsMoreAtHigherStrengthAndQp) {
  this->film(64, 64, 6, {-2, -1});
  const auto change = [this](int qp, double strength) {
    return this->error(this->filtered(qp, strength), this->centre_, 0);
  };
  EXPECT_LT(change(32, 0.2), change(32, 1.0));
  EXPECT_LT(change(10, 1.0), change(17, 1.0));
  EXPECT_LT(change(17, 1.0), change(37, 1.0));
}

TYPED_TEST(Denoise, ChangesNothingWithoutNeighboursOrStrength) {
  this->film(24, 72, 6, {});
  EXPECT_TRUE(this->same(this->filtered(32, 1.5), this->centre_));
  this->film(24, 72, 6, {1});
  EXPECT_TRUE(this->same(this->filtered(32, 0), this->centre_));
}

TYPED_TEST(Denoise, DoesNotSmearAcrossASceneCut) {
  this->film(128, 64, 0, {-1, 1});
  this->images_[0] = photograph<TypeParam>(128, 64, {});
  this->images_[1] = photograph<TypeParam>(128, 64, {900, 700});
  for (MotionField& field : this->motion_) field = uniform_field(128, 64, {});
  const double one_step_everywhere = 128 * 64 << 2 * (kBitDepth<TypeParam> - 8);
  EXPECT_LT(this->error(this->filtered(37, 1.5), this->centre_, 0), 0.05 * one_step_everywhere);
}

TYPED_TEST(Denoise, RefusesANeighbourOutOfRange) {
  this->film(8, 8, 0, {2 * kTemporalFilterRange + 1});
  EXPECT_THROW(this->filtered(32, 1), Error);
}

TYPED_TEST(Denoise, GivesTheSamePictureAtEverySimdLevel) {
  for (const auto& [width, height] : {std::pair{8, 8}, {72, 136}, {120, 40}}) {
    this->film(width, height, 20, {-4, -1, 1, 3});
    for (const Simd level : supported_levels())
      EXPECT_TRUE(this->same(this->filtered(45, 2, level), this->filtered(45, 2, Simd::none))) << width;
  }
}

/// Flat pictures 40 apart: HM's formula, worked in floating point, gives the expected value.
TEST(DenoiseStrength, WeighsAsHmDoes) {
  const auto flat = [](int value) {
    Image<std::uint16_t> image(8, 8);
    for (auto& plane : image.planes) {
      for (int y = 0; y < plane.height(); ++y) std::fill_n(plane.row(y), plane.width(), value);
      plane.extend();
    }
    return image;
  };
  const auto centre = flat(500);
  const auto before = flat(540);
  const MotionField still = uniform_field(8, 8, {});
  const FilterNeighbour<std::uint16_t> neighbours[] = {{&before, -2, &still}};
  Image<std::uint16_t> to(8, 8);
  temporal_filter_band<std::uint16_t>(make_dsp<std::uint16_t>(Simd::none), to, centre, neighbours, 32, 1.5, 0,
                                      8);
  const auto expected = [](double component_weight, double sigma) {
    const double weight =
        1.5 * component_weight * 0.97 * 0.8 * 1.2 * std::exp(-40 * 40 / (2 * 0.8 * sigma * sigma));
    return 500 + 40 * weight / (1 + weight);
  };
  EXPECT_NEAR(to[0].row(3)[3], expected(0.4, 66), 0.75);
  EXPECT_NEAR(to[1].row(3)[3], expected(0.55, 30), 0.75);
}

template <class Pixel, int Size>
void expect_equal_blends(Simd level, Pattern pattern, unsigned seed) {
  const auto inputs = std::make_unique<Inputs<Pixel>>(pattern, seed);
  const auto plain = make_dsp<Pixel>(Simd::none).blending[Size / 8];
  const auto vector = make_dsp<Pixel>(level).blending[Size / 8];
  Match<Pixel> matches[8];
  for (int i = 0; i < 8; ++i) {
    std::copy_n(inputs->b().row(i), kMatchSize * kMatchSize, matches[i].samples);
    const auto slope = static_cast<std::int16_t>(1 << 3 * (seed % 4));
    matches[i].falloff = {slope, static_cast<std::int16_t>(kFalloffOne / slope)};
    matches[i].weight = static_cast<std::int16_t>(inputs->scales[i] * kMaxMatchWeight / 32767);
    const Mismatch expected = plain.measure(inputs->a(), matches[i].samples);
    const Mismatch actual = vector.measure(inputs->a(), matches[i].samples);
    EXPECT_EQ(actual.energy, expected.energy);
    EXPECT_EQ(actual.roughness, expected.roughness);
  }
  for (int count = 1; count <= 8; ++count) {
    auto expected = inputs->before.picture;
    auto actual = expected;
    plain.blend(expected.block(), inputs->a(), matches, count, 2 * count);
    vector.blend(actual.block(), inputs->a(), matches, count, 2 * count);
    EXPECT_EQ(std::memcmp(actual.samples, expected.samples, sizeof actual.samples), 0) << count << " matches";
  }
}

TYPED_TEST(Denoise, VectorBlendsEqualPlainOnesOnExtremeInput) {
  for (const Pattern pattern : kPatterns) {
    for (unsigned seed = 0; seed < 8; ++seed) {
      expect_equal_blends<TypeParam, 4>(supported_levels().back(), pattern, seed);
      expect_equal_blends<TypeParam, 8>(supported_levels().back(), pattern, seed);
    }
  }
}

}  // namespace
}  // namespace wavetile::hm::testing

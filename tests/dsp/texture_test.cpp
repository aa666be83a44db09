#include "hm/denoise/texture.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace wavetile::hm {
namespace {

template <class Pixel>
class Texture : public ::testing::Test {};
using Depths = ::testing::Types<std::uint8_t, std::uint16_t, Pixel12>;
TYPED_TEST_SUITE(Texture, Depths);

TYPED_TEST(Texture, EachSampleGainsItsShareOfTheDetailWithinTheLimit) {
  constexpr int kSize = 40;
  constexpr int kUnit = 1 << (kBitDepth<TypeParam> - 8);
  constexpr TextureGain kGain{0.15, 4};
  Plane<TypeParam> source(kSize, kSize);
  Plane<TypeParam> result(kSize, kSize);
  std::minstd_rand random(1);
  for (int y = 0; y < kSize; ++y) {
    for (int x = 0; x < kSize; ++x) result.row(y)[x] = source.row(y)[x] = random() % (256 * kUnit);
  }
  source.extend();
  add_texture(result, source, kGain, 0, 16);
  add_texture(result, source, kGain, 16, kSize - 16);

  for (int y = 0; y < kSize; ++y) {
    for (int x = 0; x < kSize; ++x) {
      double mean = 0;
      for (int row = y - 2; row <= y + 2; ++row) {
        for (int column = x - 2; column <= x + 2; ++column) mean += source.row(row)[column] / 25.0;
      }
      const double own = source.row(y)[x];
      const double wanted = kGain.share * (own - mean);
      const double most = std::clamp(4 * kGain.limit * kUnit - std::abs(wanted), 0.0, kGain.limit * kUnit);
      const double change = std::clamp(wanted, -most, most);
      ASSERT_NEAR(result.row(y)[x], std::clamp<double>(own + change, 0, kMaxSample<TypeParam>), 1.1);
    }
  }
}

TEST(Texture, DetailTooFaintForAWholeLevelGainsOnAverage) {
  Plane<std::uint8_t> source(64, 64);
  Plane<std::uint8_t> result(64, 64);
  for (int y = 0; y < 64; ++y) {
    for (int x = 0; x < 64; ++x) result.row(y)[x] = source.row(y)[x] = x % 5 == 2 ? 102 : 100;
  }
  source.extend();
  add_texture(result, source, {0.15, 1}, 0, 64);
  double gained = 0;
  for (int y = 0; y < 64; ++y) {
    for (int x = 2; x < 60; x += 5) gained += (result.row(y)[x] - 102) / (64.0 * 12);
  }
  EXPECT_NEAR(gained, 0.15 * 1.6, 0.06);
}

}  // namespace
}  // namespace wavetile::hm

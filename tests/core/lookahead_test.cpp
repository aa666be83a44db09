#include <gtest/gtest.h>

#include <numeric>
#include <random>

#include "encoder/lookahead/block_probe.hpp"
#include "encoder/lookahead/cu_tree.hpp"

namespace wavetile::encoder {
namespace {

constexpr Spectrum kTexture = {0, 0, 0, 0, 0, 0, 0, 128, 128, 0};
constexpr Spectrum kNothing = {255};

/// A chain of pictures of two 32x32 blocks: the left one stands still, and the right one is new each time.
std::deque<Upcoming> half_still_pictures(int count) {
  std::deque<Upcoming> pictures(count);
  for (int frame = 0; frame < count; ++frame) {
    Upcoming& picture = pictures[frame];
    picture.plan.frame = frame;
    const BlockCost still{0, 20, 1, {}, kTexture, kNothing};
    const BlockCost fresh{20, 20, 0, {}, kTexture, kTexture};
    picture.costs = {5, 2, 1, {frame - 1, -1}, {frame == 0 ? fresh : still, fresh}};
  }
  propagate({}, 30, pictures);
  return pictures;
}

TEST(CuTree, InheritedBlocksAndPicturesGetFinerQps) {
  const std::deque<Upcoming> pictures = half_still_pictures(8);
  const Upcoming& first = pictures.front();
  const Upcoming& last = pictures.back();
  EXPECT_LT(first.block_shifts.at(0, 0), -3);
  EXPECT_GT(first.block_shifts.at(32, 0), 3);
  EXPECT_EQ(last.block_shifts.at(0, 0), last.block_shifts.at(32, 0)) << "nothing inherits from the last";
  EXPECT_LT(first.qp_shift, last.qp_shift - 3);
}

template <class Pixel>
void expect_exact_match_of_a_moved_block() {
  hm::Plane<Pixel> reference(64, 64);
  hm::Plane<Pixel> picture(64, 64);
  std::minstd_rand random(1);
  for (int y = 0; y < 64; ++y) {
    for (int x = 0; x < 64; ++x)
      reference.row(y)[x] = picture.row(y)[(x + 5) % 64] = random() % hm::kMaxSample<Pixel>;
  }
  reference.extend();
  picture.extend();

  const hm::Dsp<Pixel> dsp = hm::make_dsp<Pixel>(Simd::none);
  BlockProbe<Pixel> probe(dsp, picture, 16, 16);
  EXPECT_GT(probe.predict_intra(), 0U);
  EXPECT_EQ(probe.predict_from(0, reference, {-20, 0}), 0U);
  EXPECT_EQ(probe.spectrum(1), kNothing);

  // White noise over the whole range has coefficients of about 74 at 8 bits, and a tenth reach 128.
  const Spectrum intra = probe.spectrum(0);
  EXPECT_EQ(std::accumulate(intra.begin(), intra.end(), 0), 256);
  EXPECT_NEAR(intra[8] + intra[9], 25, 15);
}

TEST(BlockProbe, MatchesAMovedBlockAndCountsOnOneScaleAtBothDepths) {
  expect_exact_match_of_a_moved_block<std::uint8_t>();
  expect_exact_match_of_a_moved_block<std::uint16_t>();
}

}  // namespace
}  // namespace wavetile::encoder

#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

TEST(Picture, PackedLevelsComeBackWhereverTheLastOneLies) {
  const Square tu{32, 32, 5};
  const Sampling sampling(ChromaFormat::yuv444);
  const TransformBlock block(tu, kCr, sampling);
  for (const int last : {0, 15, 16, 500, 1023}) {
    Residual given{};
    given.node(tu).set(kCr, BlockMode::transformed());
    given.levels(block)[last / 2] = -32768;
    given.levels(block)[last] = 1;
    PackedResidual packed;
    packed.add_tree(given, tu, sampling);

    Residual found{};
    std::fill_n(found.levels(block), 1024, 7);
    packed.unpack(found);
    EXPECT_TRUE(found.node(tu).coded(kCr) && !found.node(tu).coded(kY));
    EXPECT_TRUE(std::equal(given.levels(block), given.levels(block) + 1024, found.levels(block))) << last;
  }
}

}  // namespace
}  // namespace wavetile::hm::test

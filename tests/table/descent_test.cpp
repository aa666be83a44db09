// The twin of the descent kernel.
#include "gpu/host/cost_check.hpp"
#include "tests/dsp/scene.hpp"
#include "tests/table/descent_cases.hpp"

namespace wavetile::test {
namespace {

template <class Pixel>
class Descent : public testing::Test {};
TYPED_TEST_SUITE(Descent, AllDepths);

TYPED_TEST(Descent, VectorCodeEqualsPlainCode) { expect_plain_descents(*open<TypeParam>("cpu"), 12); }

TYPED_TEST(Descent, FindsFractionalMotionNearASeed) {
  using hm::testing::photograph;
  const std::array images = {photograph<TypeParam>(192, 128, {}),
                             photograph<TypeParam>(192, 128, {-45.25, -30.5})};
  const gpu::Scene<TypeParam> scene(192, 128, 1, 1);
  auto request = scene.requests({.lambda = 256, .is_descent = true})[0];
  request.source.host = &images[0][0];
  request.references[0].plane.host = &images[1][0];
  request.references[0].seeds.fill({172, 128});
  EXPECT_GE(std::ranges::count(twin_tables<TypeParam>({request})[0].mv, hm::Mv(181, 122)), 14);
}

TYPED_TEST(Descent, AWrongCostIsCaughtOnItsTurn) {
  const auto dsp = hm::make_dsp<TypeParam>(Simd::none);
  const gpu::Scene<TypeParam> scene(104, 88, 1, 4);
  for (const auto& request : scene.requests(gpu::kDescentShape<TypeParam>)) {
    Tables tables = twin_tables<TypeParam>({request});
    const auto count_caught = [&] {
      int caught = 0;
      for (int turn = 0; turn < 16; ++turn)
        caught += gpu::have_true_costs(dsp, request, tables, turn) ? 0 : 1;
      return caught;
    };
    EXPECT_EQ(count_caught(), 0);
    ++tables[0].cost[hm::table_index(16, 0, 16, 16)];
    EXPECT_GE(count_caught(), 1);
  }
}

}  // namespace
}  // namespace wavetile::test

// How Device=auto judges a device: its tables by their plausibility, and its speed by a ledger.
#include "gpu/host/cost_check.hpp"
#include "gpu/host/ledger.hpp"
#include "gpu/host/vector_check.hpp"
#include "tests/table/cases.hpp"

namespace wavetile::test {
namespace {

template <class Pixel>
class Plausibility : public testing::Test {};
TYPED_TEST_SUITE(Plausibility, Depths);

TYPED_TEST(Plausibility, PassesTheTwinAndCatchesEachWrongCostOnItsTurn) {
  const auto dsp = hm::make_dsp<TypeParam>(hm::resolve_simd(Simd::automatic));
  const gpu::Scene<TypeParam> scene(104, 24, 1, 1);
  for (const int kind : {0, 1, 2}) {
    const auto request =
        scene.requests({.lambda = 900, .phases = kShortPhases, .subpel = kind > 0, .hadamard = kind > 1})[1];
    const Tables tables = twin_tables<TypeParam>({request});
    Tables wrong = tables;
    ++wrong[0].cost[130 + kind];
    int caught = 0;
    for (int turn = 0; turn < hm::kTableSize; ++turn) {
      ASSERT_TRUE(gpu::tables_are_in_reach(request, tables)) << kind;
      ASSERT_TRUE(gpu::have_true_costs(dsp, request, tables, turn)) << kind << ", turn " << turn;
      caught += gpu::have_true_costs(dsp, request, wrong, turn) ? 0 : 1;
    }
    EXPECT_EQ(caught, 1);
  }
}

TYPED_TEST(Plausibility, CatchesAnyVectorThatTheSearchCannotReach) {
  const gpu::Scene<TypeParam> scene(64, 64, 1, 1);
  const auto request = scene.requests({.range = 4})[0];
  const auto passes_with = [&](hm::Mv mv) {
    Tables tables = twin_tables<TypeParam>({request});
    tables[0].mv[77] = mv;
    return gpu::tables_are_in_reach(request, tables);
  };
  EXPECT_TRUE(passes_with({-16, 12}));
  for (const hm::Mv mv : {hm::Mv{-20, 0}, {16, 0}, {0, -20}, {0, 16}, {1, 0}, {0, 2}, {-32768, 32764}})
    EXPECT_FALSE(passes_with(mv)) << mv.x << ", " << mv.y;
}

TEST(Ledger, ForgivesAPauseButNotALastingLoss) {
  gpu::Ledger ledger;
  ledger.note_twin(1000, 1);
  for (int i = 0; i < 10000; ++i) ledger.note_call(2, 0.001);
  ledger.note_call(0, 0.4);
  EXPECT_FALSE(ledger.is_overdrawn());
  ledger.note_call(0, 0.2);  // ten seconds were saved, but only half a second is remembered
  EXPECT_TRUE(ledger.is_overdrawn());
}

TEST(Ledger, IsNotFooledByAnInterruptedTwin) {
  gpu::Ledger ledger;
  ledger.note_twin(1000, 1);
  ledger.note_twin(1000, 500);
  ledger.note_call(100, 0.2);
  EXPECT_TRUE(ledger.is_overdrawn());
}

TEST(Ledger, ChargesOverlappingLaunchesOnceAndIdleTimeNever) {
  gpu::Ledger ledger;
  ledger.note_twin(1, 1);
  for (const double start : {0, 100}) {
    for (int i = 1; i <= 3; ++i) ledger.note_launch(1, start, start + i);
  }
  EXPECT_FALSE(ledger.is_overdrawn());
  ledger.note_launch(1, 200, 201.1);
  EXPECT_TRUE(ledger.is_overdrawn());
}

}  // namespace
}  // namespace wavetile::test

// The QPs and deltas are worked out from 8.6.1.
#include "hm/filter/filter.hpp"
#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

constexpr int kNoResidual = -1;

/// Two rows of one CTU, each with four 32x32 CUs that want these QPs. The slice's is 30.
/// Returns each CU's QP, and its delta if it codes one.
std::string resolve(const std::array<int, 8>& wanted, bool wavefronts) {
  Scene8 scene(Settings(64, 128));
  scene.pps.entropy_coding_sync_enabled = wavefronts;
  const auto area = [](int i) { return Square{0, i / 4 * 64, 6}.quarter(i % 4); };
  for (int i = 0; i < 8; ++i)
    scene.place({.area = area(i),
                 .has_residual = wanted[i] != kNoResidual,
                 .qp = static_cast<std::int8_t>(wanted[i])});
  for (int row = 0; row < 2; ++row)
    resolve_qps(scene.sps, scene.pps, 30, scene.layout, 0, row, scene.decisions);

  std::string text;
  for (int i = 0; i < 8; ++i) {
    const CodingUnit& cu = scene.decisions.cu(area(i).x, area(i).y);
    text += (i > 0 ? " " : "") + std::to_string(scene.decisions.qp.at(area(i).x, area(i).y));
    if (cu.codes_qp_delta) text += "(" + std::to_string(cu.qp_delta) + ")";
  }
  return text;
}

TEST(Filter, ACuWithoutResidualTakesTheQpOfTheOneBefore) {
  const std::array wanted{kNoResidual, 25, kNoResidual, 25, kNoResidual, kNoResidual, 27, kNoResidual};
  EXPECT_EQ(resolve(wanted, false), "30 25(-5) 25 25 25 25 27(2) 27");
  EXPECT_EQ(resolve(wanted, true), "30 25(-5) 25 25 30 30 27(-3) 27");
}

TEST(Filter, AQpDeltaBeyondItsRangeWrapsAround) {
  EXPECT_EQ(resolve({0, 0, 0, 0, 51, 51, 51, 51}, false), "0(22) 0 0 0 51(-1) 51 51 51");
  EXPECT_EQ(resolve({4, 4, 4, 4, 30, 30, 30, 30}, false), "4(-26) 4 4 4 30(-26) 30 30 30");
}

}  // namespace
}  // namespace wavetile::hm::test

// The table's layout, and the twins on the CPU.
#include "hm/base/prediction_units.hpp"
#include "tests/table/cases.hpp"
#include "tests/table/naive_search.hpp"

namespace wavetile::test {
namespace {

TEST(MotionTable, IndexAndRectanglesFollowTheDocumentedOrder) {
  const std::vector<Rectangle> rectangles = table_rectangles();
  ASSERT_EQ(rectangles.size(), hm::kTableSize);
  for (int i = 0; i < hm::kTableSize; ++i) {
    const Rectangle r = rectangles[i];
    const hm::PuArea pu = hm::kPredictionUnits[i];
    EXPECT_EQ(hm::table_index(r.x, r.y, r.width, r.height), i);
    EXPECT_TRUE(pu.x == r.x && pu.y == r.y && pu.width == r.width && pu.height == r.height) << i;
  }
}

template <class Pixel>
class Twin : public testing::Test {
 protected:
  Twin() {
    for (const Simd level : hm::supported_levels())
      every_level.push_back(owned_.emplace_back(hm::make_cpu_table_search<Pixel>(level)).get());
  }

  std::vector<hm::TableSearch<Pixel>*> every_level;

 private:
  std::vector<std::unique_ptr<hm::TableSearch<Pixel>>> owned_;
};
TYPED_TEST_SUITE(Twin, Depths);

TYPED_TEST(Twin, PhasesEqualNaiveSearch) { expect_naive_tables(this->every_level, Kind::phases, 24); }
TYPED_TEST(Twin, ExhaustiveEqualsNaiveSearch) { expect_naive_tables(this->every_level, Kind::exhaustive, 8); }
TYPED_TEST(Twin, SubpelEqualsNaiveSearch) { expect_naive_tables(this->every_level, Kind::subpel, 6); }

TYPED_TEST(Twin, WidestRangeReachesBothEndsOfAnOffset) {
  gpu::Scene<TypeParam> scene(136, 136, 1, 2);
  // The corner CTU is 8x8. Its exact copy lies 128 samples up and left.
  for (int y = 0; y < 8; ++y) std::copy_n(scene.planes[0].row(128 + y) + 128, 8, scene.planes[1].row(y));
  Requests<TypeParam> requests = {scene.requests({.range = 128}).back()};
  EXPECT_EQ(twin_tables(requests)[0].mv[hm::kWholeCtu], hm::Mv(-128, -128) * 4);
  requests[0].references[0] = {{&scene.planes[1]}, hm::Mv(-216, -216) * 4, requests[0].references[0].window};
  EXPECT_EQ(twin_tables(requests)[0].mv[hm::kWholeCtu], hm::Mv(-128, -128) * 4);
}

using Request = hm::TableRequest<std::uint8_t>;

TEST(TwinSearch, TriesARepeatedPositionOnce) {
  const gpu::Scene<std::uint8_t> scene(64, 64, 1, 1);
  const SearchPhase phases[] = {{4, 1}, {8, 1}, {4, 2}};
  const auto twin = open<std::uint8_t>("cpu");
  search_scene(*twin, scene, scene.requests({.phases = phases}));
  EXPECT_EQ(twin->statistics().positions, 16);
  EXPECT_EQ(twin->statistics().searches, 1);
}

TEST(TwinSearch, RefusesRequestsThatWouldReadOutsideAPlane) {
  const gpu::Scene<std::uint8_t> scene(64, 64, 1, 1);
  const hm::Plane<std::uint8_t> smaller(64, 56);
  const SearchPhase uneven[] = {{10, 4}};
  const auto expect_refusal = [&](const char* words, auto spoil) {
    Requests<std::uint8_t> requests = scene.requests({.range = 4});
    spoil(requests[0]);
    EXPECT_PRED_FORMAT2(testing::IsSubstring, words, error_of([&] { twin_tables(requests); }));
  };
  expect_refusal("range must be 1 to 128", [](Request& r) { r.range = 129; });
  expect_refusal("multiple of its step", [&](Request& r) { r.phases = uneven; });
  expect_refusal("lambda", [](Request& r) { r.lambda = 1 << 20; });
  expect_refusal("no CTU", [](Request& r) { r.x = 64; });
  expect_refusal("source's size", [&](Request& r) { r.references[0].plane = {&smaller}; });
  expect_refusal("whole-sample", [](Request& r) { r.references[0].centre = {1, 0}; });
  expect_refusal("margin", [](Request& r) {
    r.references[0].centre = r.references[0].window.max = {4 * hm::kMargin, 0};
    r.subpel = true;
  });
}

}  // namespace
}  // namespace wavetile::test

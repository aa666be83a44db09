#include "tests/hm/fixture.hpp"

namespace wavetile::hm::test {
namespace {

TEST(Base, APlaneThatWasMovedFromPointsNowhere) {
  Plane<std::uint8_t> plane(64, 32);
  const std::uint8_t* samples = plane.row(0);
  const Plane<std::uint8_t> heir = std::move(plane);
  EXPECT_EQ(heir.row(0), samples);
  EXPECT_EQ(plane.row(0), nullptr);  // NOLINT(bugprone-use-after-move,clang-analyzer-cplusplus.Move)
}

TEST(Base, FreedStorageIsJoinedAndUsedAgain) {
#ifdef WAVETILE_CHECKS_ADDRESSES
  GTEST_SKIP() << "there are no slabs";
#endif
  constexpr std::size_t kPart = 1 << 20;
  std::array<Storage<char>, 5> parts;
  for (Storage<char>& part : parts) part = make_storage<char>(kPart);
  const char* hole = parts[1].get();
  for (const int i : {1, 3, 2}) parts[i].reset();
  for (int round = 0; round < 100; ++round) {
    const Storage<char> small = make_storage<char>(kPart);
    const Storage<char> large = make_storage<char>(2 * kPart);
    ASSERT_TRUE(small.get() == hole && large.get() == hole + kPart) << round;
  }
}

}  // namespace
}  // namespace wavetile::hm::test

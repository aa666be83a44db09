// Cases small enough for Oclgrind. oclgrind.cmake runs them, and fails on anything that it reports.
#include "tests/table/descent_cases.hpp"
#include "tests/table/mock_driver.hpp"

namespace wavetile::test {
namespace {

constexpr SearchPhase kTinyPhases[] = {{6, 2}, {2, 1}};

/// Searches from the far corner of the margin, where a read that goes too far leaves the buffer.
template <class Pixel>
void expect_twin_tables(const hm::TableRequest<Pixel>& shape, SadKernel mapping = SadKernel::position) {
  const gpu::Scene<Pixel> scene(8, 8, 1, 1);
  Requests<Pixel> requests = scene.requests(shape);
  hm::ReferenceQuery<Pixel>& query = requests[0].references[0];
  query.centre = query.window.max = shape.subpel ? query.window.max : hm::Mv(hm::kMargin, hm::kMargin) * 4;
  if (shape.phases.empty()) query.window.min.y = query.centre.y;  // one row of positions
  EXPECT_TRUE(
      same_tables(search_scene(*open<Pixel>("opencl", 1, mapping), scene, requests), twin_tables(requests)));
}

TEST(Simulated, LargeGroups) {
  const MockDriver driver;
  expect_twin_tables<std::uint16_t>({.lambda = 600, .phases = kTinyPhases, .subpel = true});
  for (const SadKernel mapping : {SadKernel::position, SadKernel::pixel, SadKernel::block})
    expect_twin_tables<std::uint16_t>({.lambda = 600, .range = 1}, mapping);
  EXPECT_EQ(driver.image_copies, 2);
  EXPECT_EQ(driver.last_group, 256);
}

TEST(Simulated, SmallGroupsWithoutImages) {
  MockDriver driver;
  driver.images = false;
  driver.device_group_limit = 48;
  driver.kernel_group_limit = 16;  // so that the first build, for 32, does not fit
  expect_twin_tables<std::uint8_t>({.lambda = 600, .phases = kTinyPhases});
  for (const SadKernel mapping : {SadKernel::position, SadKernel::block})
    expect_twin_tables<std::uint8_t>({.lambda = 600, .range = 1}, mapping);
  EXPECT_EQ(driver.image_copies, 0);
  EXPECT_EQ(driver.last_group, 16);
}

TEST(Simulated, Descent) {
  const MockDriver driver;
  const gpu::Scene<std::uint8_t> scene(24, 16, 2, 1);
  auto requests = scene.requests(gpu::kDescentShape<std::uint8_t>);
  auto& references = requests[0].references;
  references[0].seeds.fill(references[0].window.min);
  references[1].seeds.fill(references[1].window.max);
  EXPECT_TRUE(same_tables(launch_scene(*open<std::uint8_t>("opencl"), scene, requests),
                          launch_scene(*open<std::uint8_t>("cpu"), scene, requests)));
}

TEST(Simulated, PaperPhases) {
  const MockDriver driver;
  expect_twin_tables<std::uint8_t>({.lambda = 600, .phases = kPaperPhases});
  EXPECT_EQ(driver.last_group, 256);
}

}  // namespace
}  // namespace wavetile::test

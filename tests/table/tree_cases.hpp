// What every search of trees is put through.
#pragma once

#include "gpu/host/row_launches.hpp"
#include "tests/table/cases.hpp"

namespace wavetile::test {

using TreeDepths = testing::Types<std::uint8_t, std::uint16_t, hm::Pixel12>;

/// Uploads the scene and searches it in one launch.
template <class Pixel>
gpu::Results launch_scene(hm::TableSearch<Pixel>& search, const gpu::Scene<Pixel>& scene,
                          const Requests<Pixel>& requests, Simd level = Simd::automatic) {
  const gpu::UploadedScene uploaded(scene, search);
  return gpu::RowLaunches(search, uploaded.bind(requests), hm::resolve_simd(level)).run();
}

/// Names the first square that differs.
testing::AssertionResult same_trees(const gpu::Results& found, const gpu::Results& expected);

/// Compares `search` with the twin in plain C++, on `rounds` seeded random requests.
template <class Pixel>
void expect_plain_trees(hm::TableSearch<Pixel>& search, int rounds);

}  // namespace wavetile::test

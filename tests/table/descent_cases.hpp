// What every descent is put through.
#pragma once

#include "gpu/host/row_launches.hpp"
#include "tests/table/cases.hpp"

namespace wavetile::test {

using AllDepths = testing::Types<std::uint8_t, std::uint16_t, hm::Pixel12>;

/// Uploads the scene and searches it in one launch.
template <class Pixel>
Tables launch_scene(hm::TableSearch<Pixel>& search, const gpu::Scene<Pixel>& scene,
                    const Requests<Pixel>& requests) {
  const gpu::UploadedScene uploaded(scene, search);
  return gpu::RowLaunches(search, uploaded.bind(requests)).run();
}

/// Compares `search` with the twin in plain C++, on `rounds` seeded random requests.
template <class Pixel>
void expect_plain_descents(hm::TableSearch<Pixel>& search, int rounds);

}  // namespace wavetile::test

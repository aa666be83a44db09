// What every search is put through, and how tables are compared.
#pragma once

#include <gtest/gtest.h>

#include "gpu/host/open_search.hpp"
#include "gpu/host/scene.hpp"

namespace wavetile::test {

using Tables = std::vector<hm::MotionTable>;
template <class Pixel>
using Requests = std::vector<hm::TableRequest<Pixel>>;
using Depths = testing::Types<std::uint8_t, std::uint16_t>;

inline constexpr SearchPhase kPaperPhases[] = {{128, 16}, {32, 4}, {16, 2}, {8, 1}};
inline constexpr SearchPhase kShortPhases[] = {{32, 8}, {4, 2}};

/// Names the first entry that differs.
testing::AssertionResult same_tables(const Tables& found, const Tables& expected);

/// Uploads the scene and searches it in one call.
template <class Pixel>
Tables search_scene(hm::TableSearch<Pixel>& search, const gpu::Scene<Pixel>& scene,
                    const Requests<Pixel>& requests);

/// The best twin's tables.
template <class Pixel>
Tables twin_tables(const Requests<Pixel>& requests);

enum class Kind : std::uint8_t { phases, exhaustive, subpel };

/// Compares each of `searches` with the naive search: at picture edges, on ties, at the largest costs, and on
/// `rounds` seeded random requests.
template <class Pixel>
void expect_naive_tables(const std::vector<hm::TableSearch<Pixel>*>& searches, Kind kind, int rounds);

/// Opens a search whose kernels are built on first use.
template <class Pixel>
std::unique_ptr<hm::TableSearch<Pixel>> open(const std::string& device, int workers = 1,
                                             SadKernel mapping = SadKernel::position) {
  Config config;
  config.device = device;
  config.motion_search = MotionSearch::tz;
  config.adaptive_filter = false;
  config.sad_kernel = mapping;
  return gpu::open_table_search<Pixel>(config, workers, hm::resolve_simd(Simd::automatic));
}

/// The message of the Error that `action` throws, or nothing.
template <class Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

}  // namespace wavetile::test

// Times the table's routines. A name is depth/level/routine/arguments, as in 8/avx2/satd/16/16.
#include <benchmark/benchmark.h>

#include <memory>

#include "hm/denoise/temporal_filter.hpp"
#include "tests/dsp/calls.hpp"
#include "tests/dsp/scene.hpp"

namespace wavetile::hm::testing {
namespace {

template <class Pixel>
void time_call(benchmark::State& state, Simd level, const Call<Pixel>& call) {
  const auto dsp = make_dsp<Pixel>(level);
  const auto inputs = std::make_unique<Inputs<Pixel>>(Pattern::blocky, 7);
  const auto outputs = std::make_unique<Outputs<Pixel>>(inputs->before);
  for ([[maybe_unused]] auto iteration : state) call.run(dsp, *inputs, *outputs);
}

/// One band of a 1920-wide picture against two neighbours.
template <class Pixel>
void time_temporal_filter(benchmark::State& state, Simd level) {
  constexpr int kWidth = 1920;
  constexpr int kRows = kMaxCtuSize;
  const auto dsp = make_dsp<Pixel>(level);
  const auto before = photograph<Pixel>(kWidth, kRows, {-3.25, 0.5, 4, 1});
  const auto centre = photograph<Pixel>(kWidth, kRows, {0, 0, 4, 2});
  const auto after = photograph<Pixel>(kWidth, kRows, {3.25, -0.5, 4, 3});
  const MotionField fields[] = {uniform_field(kWidth, kRows, {13, -2}),
                                uniform_field(kWidth, kRows, {-13, 2})};
  const FilterNeighbour<Pixel> neighbours[] = {{&before, -1, &fields[0]}, {&after, 1, &fields[1]}};
  Image<Pixel> to(kWidth, kRows);
  for ([[maybe_unused]] auto iteration : state)
    temporal_filter_band<Pixel>(dsp, to, centre, neighbours, 32, 1.5, 0, kRows);
}

template <class Pixel>
void register_calls() {
  const auto full_name = [](Simd level, const std::string& name) {
    return std::to_string(kBitDepth<Pixel>) + "/" + std::string(level_name(level)) + "/" + name;
  };
  for (const Simd level : supported_levels())
    benchmark::RegisterBenchmark(full_name(level, "temporal_filter_band").c_str(),
                                 time_temporal_filter<Pixel>, level);
  for (const Call<Pixel>& call : all_calls<Pixel>()) {
    if (!call.typical) continue;
    for (const Simd level : supported_levels())
      benchmark::RegisterBenchmark(full_name(level, call.name).c_str(), time_call<Pixel>, level, call);
  }
}

}  // namespace
}  // namespace wavetile::hm::testing

int main(int argc, char** argv) {
  wavetile::hm::testing::register_calls<std::uint8_t>();
  wavetile::hm::testing::register_calls<std::uint16_t>();
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 1;
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}

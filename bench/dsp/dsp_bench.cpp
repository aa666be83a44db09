// Times the table's routines. A name is depth/level/routine/arguments, as in 8/avx2/satd/16/16.
#include <benchmark/benchmark.h>

#include <memory>

#include "tests/dsp/calls.hpp"

namespace wavetile::hm::testing {
namespace {

template <class Pixel>
void time_call(benchmark::State& state, Simd level, const Call<Pixel>& call) {
  const auto dsp = make_dsp<Pixel>(level);
  const auto inputs = std::make_unique<Inputs<Pixel>>(Pattern::blocky, 7);
  const auto outputs = std::make_unique<Outputs<Pixel>>(inputs->before);
  for ([[maybe_unused]] auto iteration : state) call.run(dsp, *inputs, *outputs);
}

template <class Pixel>
void register_calls() {
  for (const Call<Pixel>& call : all_calls<Pixel>()) {
    if (!call.typical) continue;
    for (const Simd level : supported_levels()) {
      const std::string name = std::to_string(kBitDepth<Pixel>) + "/" + level_name(level) + "/" + call.name;
      benchmark::RegisterBenchmark(name.c_str(), time_call<Pixel>, level, call);
    }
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

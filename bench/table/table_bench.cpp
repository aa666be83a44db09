// The time of each search per table: one CTU against one reference.
#include <benchmark/benchmark.h>

#include <chrono>

#include "gpu/host/open_search.hpp"
#include "gpu/host/scene.hpp"

namespace wavetile {
namespace {

constexpr SearchPhase kPaper[] = {{128, 16}, {32, 4}, {16, 2}, {8, 1}};
constexpr SearchPhase kTwoPhases[] = {{32, 8}, {8, 2}};
constexpr SearchPhase kOnePhase[] = {{4, 1}};
constexpr int kRange = 32;

struct Search {
  const char* name;
  std::span<const SearchPhase> phases;  ///< none for frame-full
  bool subpel = false;
  SadKernel mapping = SadKernel::position;
};

constexpr Search kSearches[] = {
    {"4phase", kPaper},
    {"32:8,8:2", kTwoPhases},
    {"4:1", kOnePhase},
    {"4phase+subpel", kPaper, true},
    {"frame-full", {}},
    {"frame-full+subpel", {}, true},
    {"frame-full:pixel", {}, false, SadKernel::pixel},
    {"frame-full:block", {}, false, SadKernel::block},
};

/// Six whole CTUs against two references.
template <class Pixel>
struct Workload {
  Workload(const Search& what, const std::string& device, Simd wanted) {
    Config config;
    config.device = device;
    config.sad_kernel = what.mapping;
    search = gpu::open_table_search<Pixel>(config, 1, hm::resolve_simd(wanted));
    uploaded = std::make_unique<gpu::UploadedScene<Pixel>>(scene, *search);
    hm::TableRequest<Pixel> shape;
    shape.lambda = 8 * 256;
    shape.phases = what.phases;
    shape.range = kRange;
    shape.subpel = what.subpel;
    requests = uploaded->bind(scene.requests(shape));
    run();
    positions = search->statistics().positions;
  }

  void run() { hm::read_all(*search->launch(0, requests), 0, tables); }

  gpu::Scene<Pixel> scene{192, 128, 2, 1};
  std::unique_ptr<hm::TableSearch<Pixel>> search;
  std::unique_ptr<gpu::UploadedScene<Pixel>> uploaded;
  std::vector<hm::TableRequest<Pixel>> requests;
  std::vector<hm::MotionTable> tables{12};
  std::int64_t positions = 0;  ///< of one run
};

template <class Pixel>
void time_search(benchmark::State& state, const Search& what, const std::string& device, Simd level) try {
  Workload<Pixel> work(what, device, level);
  const auto tables = static_cast<std::int64_t>(work.tables.size());
  while (state.KeepRunningBatch(tables)) work.run();
  state.counters["positions"] = static_cast<double>(work.positions) / static_cast<double>(tables);
} catch (const Error& error) {
  state.SkipWithError(error.what());
}

/// The target is at most 6. Both sides run in turn, and each is judged by its best time, which other load on
/// the machine cannot improve.
template <class Pixel>
void compare_with_sad(benchmark::State& state, const Search& what, Simd level) try {
  Workload<Pixel> work(what, "cpu", level);
  const auto sad = hm::make_dsp<Pixel>(Simd::avx2).sad[64];
  const auto bare_sads = [&] {
    for (int i = 0; i < work.positions; ++i)
      benchmark::DoNotOptimize(
          sad(work.scene.planes[0].at(64, 64), work.scene.planes[1].at(60 + i % 8, 60 + i / 8 % 8), 64));
  };
  const auto keep_best = [](double& best, auto action) {
    const auto start = std::chrono::steady_clock::now();
    action();
    best = std::min(
        best, std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now() - start).count());
  };
  double twin_ns = 1e18;
  double sad_ns = 1e18;
  while (state.KeepRunning()) {
    keep_best(twin_ns, [&] { work.run(); });
    keep_best(sad_ns, bare_sads);
  }
  state.counters["twin_ns_per_position"] = twin_ns / static_cast<double>(work.positions);
  state.counters["sad_ns_per_position"] = sad_ns / static_cast<double>(work.positions);
  state.counters["times_sad"] = twin_ns / sad_ns;
} catch (const Error& error) {
  state.SkipWithError(error.what());
}

template <class Pixel>
void register_depth() {
  for (const Search& what : kSearches) {
    const auto add = [&](const char* where, auto function, auto... arguments) {
      const std::string name =
          std::string(where) + "/" + what.name + "/" + std::to_string(hm::kBitDepth<Pixel>) + "bit";
      benchmark::RegisterBenchmark(name.c_str(), function, what, arguments...)
          ->Unit(benchmark::kMicrosecond)
          ->MeasureProcessCPUTime()
          ->UseRealTime();
    };
    add("opencl", time_search<Pixel>, "opencl", Simd::none);
    if (what.mapping != SadKernel::position) continue;
    add("plain", time_search<Pixel>, "cpu", Simd::none);
    add("avx2", time_search<Pixel>, "cpu", Simd::avx2);
    add("avx512", time_search<Pixel>, "cpu", Simd::avx512);
    if (what.subpel) continue;
    add("avx2_against_sad", compare_with_sad<Pixel>, Simd::avx2);
    add("avx512_against_sad", compare_with_sad<Pixel>, Simd::avx512);
  }
}

}  // namespace
}  // namespace wavetile

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 1;
  wavetile::register_depth<std::uint8_t>();
  wavetile::register_depth<std::uint16_t>();
  benchmark::RunSpecifiedBenchmarks();
}

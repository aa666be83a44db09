// The kernels and the host code, on the machine's first OpenCL device.
#include <filesystem>
#include <fstream>
#include <map>
#include <set>
#include <thread>

#include "gpu/host/pu_maps.hpp"
#include "hm/base/prediction_units.hpp"
#include "tests/table/descent_cases.hpp"
#include "tests/table/mock_driver.hpp"
#include "wavetile/devices.hpp"

namespace wavetile::test {
namespace {

template <class Pixel>
class Kernels : public testing::Test {
  MockDriver driver_;
};
TYPED_TEST_SUITE(Kernels, Depths);

TYPED_TEST(Kernels, PhasesEqualNaiveSearch) {
  expect_naive_tables<TypeParam>({open<TypeParam>("opencl").get()}, Kind::phases, 12);
}

TYPED_TEST(Kernels, SubpelEqualsNaiveSearch) {
  expect_naive_tables<TypeParam>({open<TypeParam>("opencl").get()}, Kind::subpel, 4);
}

TYPED_TEST(Kernels, EveryMappingEqualsNaiveSearch) {
  const auto by = [](SadKernel mapping) { return open<TypeParam>("opencl", 1, mapping); };
  expect_naive_tables<TypeParam>(
      {by(SadKernel::position).get(), by(SadKernel::pixel).get(), by(SadKernel::block).get()},
      Kind::exhaustive, 4);
}

template <class Pixel>
using DescentKernel = Kernels<Pixel>;
TYPED_TEST_SUITE(DescentKernel, AllDepths);

TYPED_TEST(DescentKernel, EqualTheTwin) { expect_plain_descents(*open<TypeParam>("opencl"), 24); }

TEST(Lookups, HoldEveryPuOnceWithoutBankConflicts) {
  const std::vector<gpu::layout::Lookup> lookups = gpu::make_lookups();
  std::multiset<int> entries;
  std::map<std::array<int, 3>, int> address_in_bank;  // by warp, corner and bank
  for (int i = 0; i < gpu::layout::kLookups; ++i) {
    const gpu::layout::Lookup pu = lookups[i];
    if (pu.entry == gpu::layout::kIdle) continue;
    entries.insert(pu.entry);
    for (int corner = 0; corner < 4; ++corner) {
      const int address = pu.top_left + corner % 2 * pu.across + corner / 2 * pu.down;
      const auto first =
          address_in_bank.insert({{i / gpu::kBanks, corner, address % gpu::kBanks}, address}).first;
      EXPECT_EQ(first->second, address);
    }
  }
  for (int entry = 0; entry < hm::kTableSize; ++entry) EXPECT_EQ(entries.count(entry), 1) << entry;
}

using Pixel = std::uint8_t;

class Host : public testing::Test {
 protected:
  MockDriver driver;
  gpu::Scene<Pixel> scene{200, 72, 2, 3};
  Requests<Pixel> requests = scene.requests({.lambda = 900, .phases = kShortPhases});
  Tables expected = twin_tables(requests);

  /// Launches every request as one worker before it reads any as another.
  static Tables through_jobs(hm::TableSearch<Pixel>& search, const Requests<Pixel>& bound, int launcher,
                             int reader) {
    std::vector<std::unique_ptr<hm::TableJob<Pixel>>> jobs;
    for (const auto& request : bound) jobs.push_back(search.launch(launcher, {request}));
    const std::size_t each = bound[0].reference_count;
    Tables tables(each * bound.size());
    for (std::size_t i = 0; i < jobs.size(); ++i)
      jobs[i]->read(reader, 0, std::span(tables).subspan(each * i, each));
    return tables;
  }
};

TEST_F(Host, UploadsEachPictureOnceAndReturnsUnder5KiBPerTable) {
  Config config;
  config.device = "opencl";
  config.time_stages = true;
  const auto search = gpu::open_table_search<Pixel>(config, 1, Simd::none);
  EXPECT_TRUE(same_tables(search_scene(*search, scene, requests), expected));
  const DeviceStatistics statistics = search->statistics();
  EXPECT_EQ(statistics.uploads, 3);
  EXPECT_EQ(statistics.launches, 1);
  EXPECT_EQ(statistics.searches, 16);
  EXPECT_EQ(statistics.positions, 16 * 20);
  EXPECT_EQ(statistics.bytes_from_device, 16 * 4744);
  EXPECT_GT(statistics.kernel_seconds, 0);
  EXPECT_GT(statistics.transfer_seconds, 0);
}

TEST_F(Host, CreatesNoBufferOnceWarm) {
  const auto search = open<Pixel>("opencl");
  search_scene(*search, scene, requests);
  driver.buffers = 0;
  for (int round = 0; round < 3; ++round)
    EXPECT_TRUE(same_tables(search_scene(*search, scene, requests), expected));
  EXPECT_EQ(driver.buffers, 0);
}

TEST_F(Host, PinsMemoryInSlabs) {
  const auto search = open<Pixel>("opencl");
  const gpu::UploadedScene uploaded(scene, *search);
  driver.buffers = 0;
  std::vector<std::unique_ptr<hm::TableJob<Pixel>>> jobs(100);
  for (auto& job : jobs) job = search->launch(0, uploaded.bind({requests[0]}), [] {});
  EXPECT_LE(driver.pinned_buffers, 4);  // 1, 2, 4 and 8 MiB
  EXPECT_LE(driver.buffers, 5);
  for (const auto& job : jobs) {
    Tables tables(2);
    job->read(0, 0, tables);
    EXPECT_TRUE(same_tables(tables, {expected[0], expected[1]}));
  }
}

TEST_F(Host, PinsNothingForAnOwnedPlaneInSharedMemory) {
  const auto search = open<Pixel>("opencl");
  if (!list_devices().devices.at(0).shares_host_memory) GTEST_SKIP() << "the device has its own memory";
  const auto plane = std::make_shared<hm::Plane<Pixel>>(64, 64);
  search->upload(0, *plane, plane);
  EXPECT_EQ(driver.pinned_buffers, 0);
}

TEST_F(Host, BatchesCtusThatArriveWhileTheDeviceIsBusy) {
  driver.busy = true;
  const auto search = open<Pixel>("opencl", 2);
  const gpu::UploadedScene uploaded(scene, *search);
  EXPECT_TRUE(same_tables(through_jobs(*search, uploaded.bind(requests), 0, 1), expected));
  EXPECT_EQ(search->statistics().launches, 3);  // two CTUs alone, then the other six together
}

TEST_F(Host, SplitsABatchThatSpansTooManyPictures) {
  driver.busy = true;
  const auto search = open<Pixel>("opencl");
  const gpu::Scene<Pixel> wide(8, 8, hm::kMaxTableReferences, 1);
  std::vector<gpu::UploadedScene<Pixel>> copies;
  Requests<Pixel> bound;
  for (int i = 0; i < 5; ++i)
    bound.push_back(copies.emplace_back(wide, *search).bind(wide.requests({.phases = kShortPhases}))[0]);
  EXPECT_TRUE(same_tables(through_jobs(*search, bound, 0, 0), twin_tables(bound)));
}

TEST_F(Host, BoundsTheLaunchesOfAnExhaustiveSearch) {
  const auto search = open<Pixel>("opencl");
  const gpu::Scene<Pixel> strip(264, 8, 1, 1);
  const Requests<Pixel> widest = strip.requests({.lambda = 300, .range = 128});
  EXPECT_TRUE(same_tables(search_scene(*search, strip, widest), twin_tables(widest)));
  EXPECT_EQ(search->statistics().launches, 2);  // five tables of 2^16 positions, and at most 2^18 in a launch
}

TEST_F(Host, WorkersShareTheDeviceWithoutMixingTables) {
  constexpr int kWorkers = 4;
  const auto search = open<Pixel>("opencl", kWorkers);
  const gpu::UploadedScene uploaded(scene, *search, kWorkers - 1);
  const Requests<Pixel> bound = uploaded.bind(requests);
  std::vector<std::thread> threads;
  threads.reserve(kWorkers);
  for (int worker = 0; worker < kWorkers; ++worker) {
    threads.emplace_back([&, worker] {
      for (int round = 0; round < 4; ++round)
        EXPECT_TRUE(same_tables(through_jobs(*search, bound, worker, worker), expected));
    });
  }
  for (std::thread& thread : threads) thread.join();
}

TEST_F(Host, AbandonedJobsHarmNeitherPlanesNorLaterJobs) {
  driver.busy = true;
  auto search = open<Pixel>("opencl");
  std::unique_ptr<hm::TableJob<Pixel>> job;
  {
    const gpu::Scene<Pixel> other(200, 72, 2, 9);
    const gpu::UploadedScene uploaded(other, *search);
    for (const auto& request : uploaded.bind(other.requests({.phases = kShortPhases})))
      job = search->launch(0, {request});
  }
  {
    const gpu::UploadedScene uploaded(scene, *search);
    EXPECT_TRUE(same_tables(through_jobs(*search, uploaded.bind(requests), 0, 0), expected));
  }
  search.reset();  // the job outlives it
}

TEST_F(Host, BlockMappingReadsImagesWhereThereAreAny) {
  search_scene(*open<Pixel>("opencl", 1, SadKernel::block), scene, scene.requests({.range = 1}));
  EXPECT_EQ(driver.image_copies, 3);
}

TEST_F(Host, ReusesACachedProgramUnlessItIsDamagedOrRefused) {
  namespace fs = std::filesystem;
  constexpr int kPrograms = 2;  // the table's and the descent's
  const auto compilations_for_a_search = [&] {
    driver.compilations = 0;
    EXPECT_TRUE(same_tables(search_scene(*open<Pixel>("opencl"), scene, requests), expected));
    return driver.compilations.load();
  };
  // The driver reads the variable first, and so keeps its own cache.
  compilations_for_a_search();
  std::string folder = (fs::temp_directory_path() / "wavetile-cache-XXXXXX").string();
  ASSERT_NE(mkdtemp(folder.data()), nullptr);
  const char* before = std::getenv("XDG_CACHE_HOME");
  const std::string home = before ? before : "";
  setenv("XDG_CACHE_HOME", folder.c_str(), 1);

  EXPECT_EQ(compilations_for_a_search(), kPrograms);
  EXPECT_EQ(compilations_for_a_search(), 0);
  for (const auto& file : fs::directory_iterator(fs::path(folder) / "wavetile"))
    fs::resize_file(file, file.file_size() / 2);
  EXPECT_EQ(compilations_for_a_search(), kPrograms);
  EXPECT_EQ(compilations_for_a_search(), 0);
  driver.failing = "clCreateProgramWithBinary";
  EXPECT_EQ(compilations_for_a_search(), kPrograms);
  fs::remove_all(folder);
  std::ofstream(folder) << "a file where the cache should be";
  EXPECT_EQ(compilations_for_a_search(), kPrograms);

  fs::remove(folder);
  setenv("XDG_CACHE_HOME", home.c_str(), 1);
}

TEST_F(Host, DeviceCheckNoticesWrongTables) {
  driver.skips_kernels = true;
  const DeviceCheck report = check_device("opencl");
  EXPECT_FALSE(report.passed);
  ASSERT_EQ(report.kernels.size(), 12);
  EXPECT_EQ(report.kernels[5].name, "trees");
  EXPECT_GT(report.kernels[5].wrong_tables, 0);
  EXPECT_GT(report.kernels[0].wrong_tables, 0);
  EXPECT_EQ(report.kernels[0].positions_per_table, 256);
  EXPECT_GT(report.encoding.wrong_tables, 0);
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "use Device=cpu", report.advice);
}

TEST_F(Host, DeviceCheckCountsWildVectorsAsWrongTables) {
  driver.skips_kernels = true;
  driver.spoil = [](hm::MotionTable& table) { table.mv[0] = {32000, -32000}; };
  for (const KernelCheck& kernel : check_device("opencl").kernels)
    EXPECT_EQ(kernel.wrong_tables, kernel.tables) << kernel.name;
}

TEST_F(Host, DeviceCheckTimesTheSearchOfTheSettings) {
  driver.skips_kernels = true;
  driver.seconds_per_launch = 0.125;
  Config config;
  config.search_phases = {{12, 4}, {2, 1}};
  config.input_bit_depth = 10;
  const EncodingCheck check = check_device(config).encoding;
  EXPECT_EQ(check.phases, "12:4,2:1");
  EXPECT_EQ(check.bit_depth, 10);
  EXPECT_EQ(check.positions_per_table, 9 + 4);
  EXPECT_EQ(check.row_tables, 30 * check.references);
  EXPECT_EQ(check.trees, 0);
  const double launch = 0.125;
  EXPECT_NEAR(check.row_seconds, launch, 1e-6);
  EXPECT_NEAR(check.tables_per_second, check.row_tables / launch, 1e-3);
  EXPECT_NEAR(check.latency_seconds + check.references / check.tables_per_second, launch, 1e-6);
}

// The instruction of cl_amd_media_ops, but with one added for each call, which shows that it was used.
TEST_F(Host, UsesAPackedSadWhereThereIsOne) {
  driver.source_prefix = R"(
    #define cl_amd_media_ops 1
    #define amd_sad marked_sad
    uint marked_sad(uint a, uint b, uint sum) {
      const uchar4 d = abs_diff(as_uchar4(a), as_uchar4(b));
      return sum + d.x + d.y + d.z + d.w + 1;
    }
  )";
  hm::MotionTable marked = expected[0];
  for (int entry = 0; entry < hm::kTableSize; ++entry)
    marked.cost[entry] += hm::kPredictionUnits[entry].width / 4 * hm::kPredictionUnits[entry].height;
  EXPECT_TRUE(same_tables({search_scene(*open<Pixel>("opencl"), scene, requests)[0]}, {marked}));
}

TEST_F(Host, BuildsAgainWithPlainSadsAndSmallerGroups) {
  driver.refused_options = {"PACKED_SAD", "GROUP=256"};
  EXPECT_TRUE(same_tables(search_scene(*open<Pixel>("opencl"), scene, requests), expected));
  EXPECT_EQ(driver.last_group, 128);
}

}  // namespace
}  // namespace wavetile::test

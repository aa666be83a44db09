// Rows that are searched ahead of their readers.
#include <deque>
#include <future>

#include "tests/table/cases.hpp"
#include "tests/table/mock_driver.hpp"

namespace wavetile::test {
namespace {

using Pixel = std::uint8_t;

class Launches : public testing::TestWithParam<const char*> {
 protected:
  static constexpr int kColumns = 2;
  static constexpr int kReferences = 2;

  /// One launch, and what it said when it ended.
  struct Row {
    // The promise throws if it is kept twice.
    Row(hm::TableSearch<Pixel>& search, int worker, Requests<Pixel> requests)
        : job(search.launch(worker, std::move(requests), [this] { promise.set_value(); })) {}

    [[nodiscard]] bool is_done() const {
      return done.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
    }

    /// Reads the last request first.
    [[nodiscard]] Tables tables(int worker = 0) const {
      done.wait();
      const auto count = static_cast<int>(job->requests().size());
      Tables all(std::size_t{kReferences} * count);
      for (int i = count - 1; i >= 0; --i)
        job->read(worker, i, std::span(all).subspan(std::size_t{kReferences} * i));
      return all;
    }

    std::promise<void> promise;
    std::future<void> done = promise.get_future();
    std::unique_ptr<hm::TableJob<Pixel>> job;
  };

  /// The uploads and each row's launch are another worker's, and all are under way together.
  void expect_right_tables_from_rows(const hm::TableRequest<Pixel>& shape, SadKernel mapping) {
    const auto search = open<Pixel>(GetParam(), 4, mapping);
    const gpu::UploadedScene uploaded(scene, *search, 3);
    const Requests<Pixel> bound = uploaded.bind(scene.requests(shape));
    std::deque<Row> rows;
    driver.holds_kernels = true;
    for (int row = 0; row < 3; ++row) {
      const auto part = std::span(bound).subspan(std::size_t{kColumns} * row, kColumns);
      rows.emplace_back(*search, row, Requests<Pixel>(part.begin(), part.end()));
    }
    driver.release_kernels();
    Tables found;
    for (const Row& row : rows)
      for (const hm::MotionTable& table : row.tables(1)) found.push_back(table);
    EXPECT_TRUE(same_tables(found, twin_tables(scene.requests(shape))));
  }

  MockDriver driver;
  gpu::Scene<Pixel> scene{120, 184, kReferences, 3};
  Requests<Pixel> requests = scene.requests({.lambda = 900, .phases = kShortPhases});
};
INSTANTIATE_TEST_SUITE_P(On, Launches, testing::Values("cpu", "opencl"),
                         [](const auto& device) { return std::string(device.param); });

TEST_P(Launches, SeeThePlanesThatAnotherWorkerSent) {
  expect_right_tables_from_rows({.lambda = 900, .phases = kShortPhases}, SadKernel::position);
  expect_right_tables_from_rows({.lambda = 900, .range = 3}, SadKernel::block);
}

TEST_P(Launches, OfManyBatchesEndOnce) {
  const auto search = open<Pixel>(GetParam());
  const gpu::Scene<Pixel> tiny(8, 8, kReferences, 1);
  Requests<Pixel> many(300, tiny.requests({.phases = kShortPhases})[0]);
  for (std::uint32_t i = 0; i < many.size(); ++i) many[i].lambda = 100 * i;
  const gpu::UploadedScene uploaded(tiny, *search);
  EXPECT_TRUE(same_tables(Row(*search, 0, uploaded.bind(many)).tables(), twin_tables(many)));
  EXPECT_EQ(search->statistics().launches, search->is_device() ? 2 : 0);
}

TEST_P(Launches, OfNothingEndAtOnce) {
  const auto search = open<Pixel>(GetParam());
  EXPECT_TRUE(Row(*search, 0, {}).is_done());
}

TEST_P(Launches, RefuseARequestThatDoesNotExist) {
  const auto search = open<Pixel>(GetParam());
  const gpu::UploadedScene uploaded(scene, *search);
  const Row row(*search, 0, uploaded.bind({requests[0]}));
  Tables tables = row.tables();
  for (const int request : {-1, 1})
    EXPECT_PRED_FORMAT2(testing::IsSubstring, "no such request",
                        error_of([&] { row.job->read(0, request, tables); }));
}

using TwinLaunches = Launches;
TEST_F(TwinLaunches, SearchOnlyWhatIsRead) {
  const auto search = open<Pixel>("cpu");
  const Row row(*search, 0, requests);
  EXPECT_TRUE(row.is_done());
  EXPECT_EQ(search->statistics().searches, 0);
  Tables tables(kReferences);
  row.job->read(0, 4, tables);
  EXPECT_EQ(search->statistics().searches, kReferences);
}

using DeviceLaunches = Launches;
TEST_F(DeviceLaunches, ReturnBeforeTheirKernelsRunAndCallBackWithNoLockHeld) {
  const auto search = open<Pixel>("opencl");
  const gpu::UploadedScene uploaded(scene, *search);
  driver.holds_kernels = true;
  std::atomic<int> launches_seen = 0;
  auto job = search->launch(0, uploaded.bind(requests),
                            [&] { launches_seen = static_cast<int>(search->statistics().launches); });
  EXPECT_EQ(launches_seen, 0);
  driver.release_kernels();
  job.reset();  // waits
  EXPECT_EQ(launches_seen, 1);
}

TEST_F(DeviceLaunches, EndEvenIfTheDriverRefusesACallback) {
  const auto search = open<Pixel>("opencl");
  const gpu::UploadedScene uploaded(scene, *search);
  driver.failing = "clSetEventCallback";
  EXPECT_TRUE(same_tables(Row(*search, 0, uploaded.bind(requests)).tables(), twin_tables(requests)));
}

TEST_F(DeviceLaunches, ThatFailStillEndAndFailWhenRead) {
  const auto search = open<Pixel>("opencl");
  const gpu::UploadedScene uploaded(scene, *search);
  driver.failing = "clEnqueueNDRangeKernel";
  const Row row(*search, 0, uploaded.bind(requests));
  EXPECT_TRUE(row.is_done());
  EXPECT_PRED_FORMAT2(testing::IsSubstring, "clEnqueueNDRangeKernel",
                      error_of([&] { std::ignore = row.tables(); }));
}

}  // namespace
}  // namespace wavetile::test

// Launches requests in groups, as an encoder does with rows, and reads all that they ask for.
#pragma once

#include <latch>
#include <numeric>

#include "gpu/host/vector_check.hpp"

namespace wavetile::gpu {

/// The tables of each request in turn.
using Results = std::vector<hm::MotionTable>;

/// How many tables are not those of `expected`, which has as many.
inline int count_wrong(const Results& found, const Results& expected) {
  return std::inner_product(found.begin(), found.end(), expected.begin(), 0, std::plus(),
                            std::not_equal_to());
}

/// The requests all ask for as many tables.
template <class Pixel>
class RowLaunches {
 public:
  RowLaunches(hm::TableSearch<Pixel>& search, std::vector<hm::TableRequest<Pixel>> requests)
      : search_(search), requests_(std::move(requests)) {
    results_.resize(requests_.size() * requests_[0].reference_count);
  }

  /// Launches the first `rows` groups of `columns` requests.
  void launch(int rows, int columns) {
    columns_ = columns;
    jobs_.clear();
    under_way_ = std::make_shared<std::latch>(rows);
    for (int row = 0; row < rows; ++row) {
      const auto group = std::span(requests_).subspan(row * columns_, columns_);
      jobs_.push_back(search_.launch(0, {group.begin(), group.end()},
                                     [under_way = under_way_] { under_way->count_down(); }));
    }
  }

  void wait() const { under_way_->wait(); }

  /// Reads the results after wait(). Those of a request with a vector out of reach get impossible costs.
  const Results& read() {
    for (std::size_t i = 0; i < jobs_.size() * columns_; ++i) {
      const hm::TableRequest<Pixel>& request = requests_[i];
      hm::TableJob<Pixel>& job = *jobs_[i / columns_];
      const auto column = static_cast<int>(i % columns_);
      const auto tables = std::span(results_).subspan(i * request.reference_count, request.reference_count);
      try {
        job.read(0, column, tables);
      } catch (const VectorOutOfReach&) {
        for (hm::MotionTable& table : tables) table.cost.fill(~0U);
      }
    }
    return results_;
  }

  /// Searches all requests in one launch.
  const Results& run() {
    launch(1, static_cast<int>(requests_.size()));
    wait();
    return read();
  }

 private:
  hm::TableSearch<Pixel>& search_;
  std::vector<hm::TableRequest<Pixel>> requests_;
  Results results_;
  std::size_t columns_ = 0;
  std::shared_ptr<std::latch> under_way_;
  std::vector<std::unique_ptr<hm::TableJob<Pixel>>> jobs_;
};

}  // namespace wavetile::gpu

// Launches requests in groups, as an encoder does with rows, and reads all that they ask for.
#pragma once

#include <latch>
#include <numeric>

#include "hm/table/tree_search.hpp"

namespace wavetile::gpu {

/// Of each request in turn.
struct Results {
  std::vector<hm::MotionTable> tables;
  std::vector<hm::MotionTree> trees;

  bool operator==(const Results&) const = default;
  /// How many tables and trees are not those of `expected`, which has as many.
  [[nodiscard]] int count_wrong(const Results& expected) const {
    const auto differences = [](const auto& a, const auto& b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0, std::plus(), std::not_equal_to());
    };
    return differences(tables, expected.tables) + differences(trees, expected.trees);
  }
};

/// The requests all ask for as many tables, and as many trees.
template <class Pixel>
class RowLaunches {
 public:
  RowLaunches(hm::TableSearch<Pixel>& search, std::vector<hm::TableRequest<Pixel>> requests, Simd level)
      : search_(search), requests_(std::move(requests)), dsp_(hm::make_dsp<Pixel>(level)) {
    results_.tables.resize(requests_.size() * requests_[0].reference_count);
    results_.trees.resize(requests_.size() * requests_[0].trees.count());
  }

  /// The first `rows` groups of `columns` requests.
  void launch(int rows, int columns) {
    columns_ = columns;
    jobs_.resize(rows);
    under_way_ = std::make_shared<std::latch>(rows);
    for (std::size_t row = 0; row < jobs_.size(); ++row) {
      jobs_[row] = search_.make_job();
      search_.launch(0, std::span(requests_).subspan(row * columns_, columns_), *jobs_[row],
                     [under_way = under_way_] { under_way->count_down(); });
    }
  }

  void wait() const { under_way_->wait(); }

  /// After wait().
  const Results& read() {
    for (std::size_t i = 0; i < jobs_.size() * columns_; ++i) {
      const hm::TableRequest<Pixel>& request = requests_[i];
      const hm::TableJob& job = *jobs_[i / columns_];
      const auto column = static_cast<int>(i % columns_);
      const auto tables =
          std::span(results_.tables).subspan(i * request.reference_count, request.reference_count);
      search_.read(0, job, column, tables);
      twin_->start(dsp_, request, tables);
      search_.read_trees(0, job, column, *twin_);
      std::ranges::copy(twin_->complete(), results_.trees.data() + i * request.trees.count());
    }
    return results_;
  }

  /// All requests in one launch.
  const Results& run() {
    launch(1, static_cast<int>(requests_.size()));
    wait();
    return read();
  }

 private:
  hm::TableSearch<Pixel>& search_;
  std::vector<hm::TableRequest<Pixel>> requests_;
  hm::Dsp<Pixel> dsp_;
  std::unique_ptr<hm::TreeSearch<Pixel>> twin_ = std::make_unique<hm::TreeSearch<Pixel>>();
  Results results_;
  std::size_t columns_ = 0;
  std::shared_ptr<std::latch> under_way_;
  std::vector<std::unique_ptr<hm::TableJob>> jobs_;
};

}  // namespace wavetile::gpu

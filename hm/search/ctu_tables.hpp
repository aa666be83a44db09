// A CTU's motion tables: when they are launched and read.
#pragma once

#include <span>

#include "hm/base/stopwatch.hpp"
#include "hm/coding/work.hpp"
#include "hm/search/table_requests.hpp"

namespace wavetile::hm {

/// The tables of `count` CTUs from address `first`, if they are exhaustive.
template <class Pixel>
std::span<MotionTable> frame_tables(const PictureCoding<Pixel>& picture, int first, int count) {
  const std::size_t each = table_count(picture);
  return std::span(picture.work->frame_tables).subspan(first * each, count * each);
}

/// Searches only once a CU asks, so a CTU that skip wins outright costs no search. Whether tables exist
/// thus follows from coding decisions alone, even if a device has fetched them ahead.
template <class Pixel>
class CtuTables {
 public:
  void start(const PictureCoding<Pixel>& picture, const CtuSite& site, int worker, Work& work);

  /// The tables, by reference picture.
  std::span<const MotionTable> fetch();
  [[nodiscard]] std::span<const MotionTable> fetched() const { return tables_; }
  /// For rehearsals: makes it seem that the tables have not been fetched.
  void put_back() { tables_ = {}; }
  void finish();

 private:
  [[nodiscard]] std::unique_ptr<TableJob<Pixel>> launch(int column) const;

  const PictureCoding<Pixel>* picture_ = nullptr;
  const CtuSite* site_ = nullptr;
  int worker_ = 0;
  Work* work_ = nullptr;
  std::int64_t* nanoseconds_ = nullptr;   ///< the total of search time, if tasks are traced
  std::unique_ptr<TableJob<Pixel>> job_;  ///< this CTU's own launch, if it has one
  std::span<const MotionTable> tables_;
  std::array<MotionTable, kMaxTableReferences> storage_;
};

}  // namespace wavetile::hm

// A CTU's motion tables and trees: where their searches are centred, and when they run.
#pragma once

#include <span>

#include "hm/base/stopwatch.hpp"
#include "hm/coding/picture_coding.hpp"
#include "hm/table/tree_search.hpp"

namespace wavetile::hm {

constexpr bool uses_tables(MotionSearch search) {
  return search != MotionSearch::tz && search != MotionSearch::full;
}

/// How many of the picture's references have tables.
template <class Pixel>
int table_count(const PictureCoding<Pixel>& picture) {
  if (!uses_tables(picture.stream->motion_search)) return 0;
  return std::min(
      {static_cast<int>(picture.references.size()), picture.effort().table_references, kMaxTableReferences});
}

/// With MotionSearch::frame_full: searches one row of CTUs, ahead of their decisions.
template <class Pixel>
void search_ctu_row(const PictureCoding<Pixel>& picture, int row, int worker);

/// The CTU rows that a device searches in one launch.
inline constexpr int kLaunchRows = 4;

/// Starts the searches of a band, which only its source pictures need to be ready for. `done` is called as by
/// TableSearch::launch().
template <class Pixel>
void launch_band(const PictureCoding<Pixel>& picture, int band, int worker, std::function<void()> done);

/// Searches only once a CU asks, so a CTU that skip wins outright costs no search. Whether tables exist
/// thus follows from coding decisions alone, even if a device has fetched them ahead.
template <class Pixel>
class CtuTables {
 public:
  void start(const PictureCoding<Pixel>& picture, const CtuSite& site, int worker);

  /// By reference picture.
  std::span<const MotionTable> fetch();
  [[nodiscard]] std::span<const MotionTable> fetched() const { return tables_; }
  /// A tree compares unweighted samples, so it is of no use where there are weights.
  [[nodiscard]] bool has_tree(int reference) const {
    return reference < wanted_trees_.references && !picture_->references[reference].is_weighted;
  }
  [[nodiscard]] bool has_pair() const { return wanted_trees_.has_pair(); }
  [[nodiscard]] bool has_parts() const { return wanted_trees_.has_parts; }
  auto single(int reference, const TreeNode& node) {
    if (tables_.empty()) fetch();
    const Stopwatch stopwatch(nanoseconds_);
    return trees_.single(reference, node);
  }
  auto pair(const TreeNode& node) {
    if (tables_.empty()) fetch();
    const Stopwatch stopwatch(nanoseconds_);
    return trees_.pair(node);
  }
  /// Waits for a search that was sent ahead but not needed, so that none outlives its pictures.
  void finish();

 private:
  void search_in_turn(std::span<MotionTable> tables);
  [[nodiscard]] std::unique_ptr<TableJob>& row_job() const;

  const PictureCoding<Pixel>* picture_ = nullptr;
  const CtuSite* site_ = nullptr;
  int worker_ = 0;
  std::int64_t* nanoseconds_ = nullptr;  ///< if tasks are traced
  bool was_requested_ = false;
  std::span<const MotionTable> tables_;
  std::array<MotionTable, kMaxTableReferences> storage_;
  TreeRequest wanted_trees_;
  TableRequest<Pixel> request_;
  TreeSearch<Pixel> trees_;
};

}  // namespace wavetile::hm

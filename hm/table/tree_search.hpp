// The twin of the tree kernels. It searches a node when that is first asked for, and its parents before it.
//
// A part's parent is its square. A vector costs its distortion and its rate against the parent's vector,
// which for the CTU is its seed. Every candidate is clamped to the window, and must be cheaper than the best
// so far. A node tries:
//
//   1. by SAD, the whole samples nearest to its parent's vector, and to its square's seed and table entry (or
//      zero). From 16x16 squares up, a SAD is twice that of the even rows;
//   2. the same for the vectors of its grandparent's quarters, or of a part's square's; failing those, for
//   the
//      seeds of the CTU's quarters;
//   3. rings of 2, 4, 8, ... samples around the best, until that stays or for kMostPasses. A ring is a cross,
//      then four corners at half its distance;
//   4. a cross of one sample around the best, until that stays or has moved kMostMoves times;
//   5. by SATD, the parent's vector, and that best unless it is the nearest to the parent's;
//   6. a slide of half a sample if the vector is whole; then, below the whole CTU, slides
//   of
//      a quarter until it stays, at most kMostSlides. A slide tries left and, failing that, right; then up
//      and down likewise.
//
// A pair tries the parent's pair and the node's two vectors, and then slides likewise by the first of
// kPairMoves. A node whose square the picture's edge cuts has its parent's vectors, at no cost. So has one
// whose square is below the least size, unless the edge cuts the next larger.
//
// Predictions take chroma's four taps, which find as good vectors as luma's eight. A pair's is the rounded
// mean of its halves' samples.
#pragma once

#include "hm/dsp/dsp.hpp"
#include "hm/table/satd_memo.hpp"
#include "hm/table/search_plan.hpp"

namespace wavetile::hm {

template <class Pixel>
class TreeSearch {
 public:
  using Pair = std::array<Mv, 2>;
  template <class Motion>
  struct Found {
    std::uint32_t cost;
    Motion motion;
  };

  /// The request and its tables must stay for as long as nodes are asked for.
  void start(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, std::span<const MotionTable> tables);
  [[nodiscard]] const TableRequest<Pixel>& request() const { return *request_; }
  /// Room for a device's trees. If they are put there, nothing is left to search.
  std::span<MotionTree> trees() { return std::span(trees_).first(request_->trees.count()); }
  /// Whether every vector there is in its window, and one node, which `turn` picks, costs what
  /// it says for each reference and the pair. Plausible trees are safe to code from, though they need not
  /// hold the best vectors.
  bool are_plausible(std::uint64_t turn);
  /// Drops what is there.
  void forget();
  /// Searches all that is left.
  std::span<const MotionTree> complete();

  /// How many trees' worth of nodes are known, by area.
  [[nodiscard]] double progress() const;

  Found<Mv> single(int reference, const TreeNode& node) {
    const MotionTree& own = tree(node.cut, reference);
    if (own.cost[node.index] == kUnknown) search_single(reference, node);
    return {own.cost[node.index], own.mv[node.index]};
  }
  Found<Pair> pair(const TreeNode& node);

 private:
  static constexpr std::uint32_t kUnknown = ~0U;

  using Starts = std::array<Mv, 7>;
  struct Prediction {
    alignas(64) Pixel samples[kMaxCtuSize * kMaxCtuSize + 64];
  };
  /// The last prediction of one half of a pair.
  struct Half : Prediction {
    Rect area;
    Mv mv;
    BlockView<const Pixel> view;
  };

  MotionTree& tree(Cut cut, int number) { return trees_[cut * count_per_cut_ + number]; }
  [[nodiscard]] TreeNode node_at(Cut cut, int index) const {
    return tree_node(request_->x, request_->y, cut, index);
  }
  [[nodiscard]] bool is_inside(const Square& square) const;
  [[nodiscard]] bool is_searched(const Square& square) const;
  [[nodiscard]] BlockView<const Pixel> match(int reference, const Rect& area, Mv mv) const;
  BlockView<const Pixel> predict(int reference, const Rect& area, Mv mv, Prediction& room) const;
  [[nodiscard]] std::uint32_t rate(Mv difference) const {
    return rate_cost(request_->trees.lambda, mvd_bits(difference));
  }
  Mv parent_of(int reference, const TreeNode& node);
  Pair parent_pair_of(const TreeNode& node);

  void search_single(int reference, const TreeNode& node);
  Starts starts_of(int reference, const TreeNode& node, Mv parent);
  Mv search_whole_samples(int reference, const TreeNode& node, Mv parent, Starts starts);
  Found<Mv> search_fractions(int reference, const Rect& area, Mv whole, Mv parent);
  Found<Pair> search_pair(const TreeNode& node, Pair parent);

  std::uint32_t cost_of(int reference, const Rect& area, Mv mv, Mv parent);
  std::uint32_t cost_of(const Rect& area, Pair pair, Pair parent);
  template <class Predict>
  std::uint32_t satd(const Rect& area, MotionKey key, Predict prediction);

  const Dsp<Pixel>* dsp_ = nullptr;
  const TableRequest<Pixel>* request_ = nullptr;
  std::span<const MotionTable> tables_;
  int count_per_cut_ = 0;
  std::array<MotionTree, std::size_t{3} * (kMaxTableReferences + 2)> trees_;
  SatdMemo<> memo_;
  std::array<Half, 2> halves_;
  Prediction prediction_;
};

}  // namespace wavetile::hm

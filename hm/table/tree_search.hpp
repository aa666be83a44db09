// The twin of the tree kernels. It searches a square when that is first asked for, and its parents before it.
//
// A vector costs its distortion and its rate against the parent's vector, which for the CTU is its seed.
// Every candidate is clamped to the window, and must be cheaper than the best so far. A square tries:
//
//   1. by SAD, the whole samples nearest to its parent's vector, its seed, and its table's entry or zero;
//   2. the same for the vectors of its grandparent's quarters or, without one, the seeds of the CTU's;
//   3. rings of 2, 4, 8, ... samples around the best, until that stays or for kMostPasses. A ring is a cross,
//      then four corners at half its distance;
//   4. a cross of one sample around the best, until that stays or has moved kMostMoves times;
//   5. by SATD, the parent's vector, and that best unless it is the nearest to the parent's;
//   6. a slide of half a sample if the vector is whole; then, in a fine tree, slides of a quarter until it
//      stays, at most kMostSlides. A slide tries left and, failing that, right; then up and down likewise.
//
// A pair tries the parent's pair and the square's two vectors, and then slides likewise by the first of
// kPairMoves. A square that the picture's edge cuts has its parent's vectors, at no cost. So has one below
// the least size, unless its parent is cut.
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

  /// The request and its tables must stay for as long as squares are asked for.
  void start(const Dsp<Pixel>& dsp, const TableRequest<Pixel>& request, std::span<const MotionTable> tables);
  [[nodiscard]] const TableRequest<Pixel>& request() const { return *request_; }
  /// Room for a device's trees. If they are put there, nothing is left to search.
  std::span<MotionTree> trees() { return std::span(trees_).first(request_->trees.count()); }
  /// Whether every vector there is in its window, and one square of each tree, which `turn` picks, costs what
  /// it says. Plausible trees are safe to code from, though they need not hold the best vectors.
  bool are_plausible(std::uint64_t turn);
  /// Drops what is there.
  void forget();
  /// Searches all that is left.
  std::span<const MotionTree> complete();

  /// How many trees' worth of squares are known, by area.
  [[nodiscard]] double progress() const;

  Found<Mv> single(int reference, const Square& square) {
    const int index = tree_index(square);
    MotionTree& tree = trees_[reference];
    if (tree.cost[index] == kUnknown) search_single(reference, square);
    return {tree.cost[index], tree.mv[index]};
  }
  Found<Pair> pair(const Square& square);

 private:
  static constexpr std::uint32_t kUnknown = ~0U;

  struct Prediction {
    alignas(64) Pixel samples[kMaxCtuSize * kMaxCtuSize + 64];
  };
  /// The last prediction of one half of a pair.
  struct Half : Prediction {
    int square = -1;
    Mv mv;
    BlockView<const Pixel> view;
  };

  [[nodiscard]] bool is_inside(const Square& square) const;
  [[nodiscard]] bool is_searched(const Square& square) const;
  [[nodiscard]] BlockView<const Pixel> match(int reference, const Square& square, Mv mv) const;
  BlockView<const Pixel> predict(int reference, const Square& square, Mv mv, Prediction& room) const;
  [[nodiscard]] std::uint32_t rate(Mv difference) const {
    return rate_cost(request_->trees.lambda, mvd_bits(difference));
  }
  Mv parent_of(int reference, const Square& square);
  Pair parent_pair_of(const Square& square);

  void search_single(int reference, const Square& square);
  std::array<Mv, 7> starts_of(int reference, const Square& square, Mv parent);
  Mv search_whole_samples(int reference, const Square& square, Mv parent);
  Found<Mv> search_fractions(int reference, const Square& square, Mv whole, Mv parent);
  Found<Pair> search_pair(const Square& square, Pair parent);

  std::uint32_t cost_of(int reference, const Square& square, Mv mv, Mv parent);
  std::uint32_t cost_of(const Square& square, Pair pair, Pair parent);
  template <class Predict>
  std::uint32_t satd(const Square& square, MotionKey key, Predict prediction);

  const Dsp<Pixel>* dsp_ = nullptr;
  const TableRequest<Pixel>* request_ = nullptr;
  std::span<const MotionTable> tables_;
  std::array<MotionTree, kMaxTableReferences + 2> trees_;
  SatdMemo<> memo_;
  std::array<Half, 2> halves_;
  Prediction prediction_;
};

}  // namespace wavetile::hm

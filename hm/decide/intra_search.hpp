// The modes and transform tree of an intra CU.
#pragma once

#include "hm/predict/intra_edge.hpp"
#include "hm/search/ctu_scope.hpp"
#include "hm/search/slopes.hpp"

namespace wavetile::hm {

/// Works on the canvas, where it leaves the CU reconstructed.
template <class Pixel>
class IntraSearch {
 public:
  /// `cu` has its area and partitioning. `spare` has one Residual for each level of the tree.
  IntraSearch(const CtuScope<Pixel>& scope, const Slopes<Pixel>& slopes, CuGates& gates, CodingUnit& cu,
              Residual& out, Residual* spare)
      : scope_(scope), slopes_(slopes), gates_(gates), cu_(cu), out_(out), spare_(spare) {}

  /// Gives up, with nothing, once the CU cannot cost less than `budget`, or if its modes seem no match for
  /// motion with a SATD cost of `rival`.
  std::optional<Rd> run(Cost budget, std::optional<std::uint32_t> rival);

  /// The least SATD cost among the likeliest modes of a CU that is one block, without coding any.
  std::uint32_t estimate();

  /// The least SATD cost among the modes of the last partition.
  [[nodiscard]] std::uint32_t satd() const { return satd_; }

 private:
  /// For each mode that was measured and is not yet coded, its SATD cost in the high bits and itself in the
  /// low.
  struct Shortlist {
    static constexpr std::int32_t kAbsent = std::numeric_limits<std::int32_t>::max();

    Shortlist() { entries.fill(kAbsent); }
    std::uint32_t take_best() {
      std::int32_t best = kAbsent;
      for (const std::int32_t entry : entries) best = std::min(best, entry);
      if (best != kAbsent) entries[best & 63] = kAbsent;
      return best;
    }

    std::array<std::int32_t, kIntraModes + 1> entries;
  };

  [[nodiscard]] IntraEdge<Pixel> edge(const TransformBlock& block) const {
    ++scope_.work[kIntraBlocks];
    return {scope_.picture, scope_.site, scope_.canvas, cu_.area, block};
  }
  void set_mode(int index, int mode);
  /// Of the three probable modes, then of any other.
  [[nodiscard]] std::array<Bits, 4> mode_rates() const;
  Shortlist shortlist(IntraEdge<Pixel>& around, const Square& block, const ProbableModes& probable,
                      const std::array<Bits, 4>& rates);
  std::optional<Rd> choose_luma(int index, std::optional<std::uint32_t> rival);
  /// The next mode that is worth coding after `coded` others, or -1.
  int next_mode(Shortlist& list, const ProbableModes& probable, int coded, const Rd& best);
  Rd code_block(const TransformBlock& block, Residual& out, const Coeff* luma = nullptr);
  Rd luma_quarters(const Square& tu, int splits, Residual& out, Residual* spare);
  Rd luma_tree(const Square& tu, int splits, Residual& out, Residual* spare);
  Rd try_split(const Square& tu, Rd whole, int splits, Residual& out, Residual* spare);
  Rd chroma_tree(const Square& tu);
  Rd choose_chroma();

  const CtuScope<Pixel>& scope_;
  const Slopes<Pixel>& slopes_;
  CuGates& gates_;
  CodingUnit& cu_;
  Residual& out_;
  Residual* spare_;
  std::uint32_t satd_ = 0;
};

}  // namespace wavetile::hm

// Describes a CU, and its trials so far, to the gates.
#pragma once

#include "hm/decide/table_costs.hpp"
#include "hm/search/pu_search.hpp"

namespace wavetile::hm {

/// What a CU that is being split tells one of its quarters. A CTU gets the defaults.
struct ParentHints {
  const MotionHints* motion = nullptr;
  const CuGates* gates = nullptr;
  int earlier_siblings = 0;
  Cost share = 0;  ///< the part of the parent's cost as one CU that falls on this quarter; 0 if unknown
  Cost lead = 0;   ///< by how much the earlier siblings cost less than their shares
};

template <class Pixel>
class CuFeatures {
 public:
  CuFeatures(const CtuScope<Pixel>& scope, SearchScratch<Pixel>& scratch, const Square& area,
             const ParentHints& parent, GateLog* log)
      : gates(scope.dsp.evaluate, scope.effort.gates, log),
        scope_(scope),
        scratch_(scratch),
        area_(area),
        share_(parent.share) {
    gates.set(kSize, 16 * (area.log2_size - 4));
    gates.set(kQp, 2 * (scope.scale->qp - 32));
    gates.set(kQpAboveBase, 4 * (scope.scale->qp - scope.picture.base_qp));
    gates.set(kThreshold, scope.effort.gates.threshold + 48);
    gates.set(kRank, scope.header.is_intra() ? -48 : 24 * (scope.picture.rank - kMiddle));
    if (parent.share > 0) note_parent(parent);
    const Grid<Block, 2>& blocks = scope.decisions.blocks;
    const int middle = area.size() / 2;
    if (scope.site.left_available(area.x)) note_neighbour(kLeftSize, blocks.at(area.x - 1, area.y + middle));
    if (scope.site.above_available(area.y))
      note_neighbour(kAboveSize, blocks.at(area.x + middle, area.y - 1));
    const Structure structure = scratch.slopes.structure(area.rect());
    gates.set(kActivity, log_of_energy(structure.xx + structure.yy));
    const int directed = std::abs(structure.xx - structure.yy) + 2 * std::abs(structure.xy);
    gates.set(kCoherence, 2 * (log_of_energy(directed) - gates[kActivity]));
    if (scope.header.is_intra() && area.log2_size > 3)
      note_quarters([&](const Square& quarter) { return activity(quarter); });
    note_field();
    note_tables();
  }

  void note_merges(const MergeChoices& merges) {
    if (merges.count == 0) return;
    merge_satd_ = merges.choices[0].cost;
    const MotionKey key = scratch_.satd.predictor.key(merges.choices[0].pu.motion);
    gates.set(kMergeSpread, scope_.log_of_sad(merges.choices[merges.count - 1].cost - merge_satd_));
    gates.set(kMergeCount, 12 * (merges.count - 3));
    gates.set(kMergeIsBi, key.is_bi() ? 0 : -32);
    gates.set(kVectorLength, log_of_count(key.mv(0).length()));
    if (const MotionField* field = scope_.picture.references[key.picture(0)].field)
      gates.set(kSeedDistance, log_of_count((key.mv(0) - field->at(area_.rect())).length()));
    note_quarters(key);
  }

  void note_best(const CodingUnit& cu, const Rd& rd, std::uint32_t satd) {
    if (cu.skip || skip_cost_ == kNoCost) skip_cost_ = rd.cost();
    gates.set(kBestCost, log_scale(rd.cost()));
    gates.set(kBestBits, log_scale(rd.bits));
    gates.set(kBestKind, cu.intra ? 48 : cu.skip ? -32 : cu.part != k2Nx2N ? 32 : cu.parts[0].merge ? 0 : 16);
    gates.set(kGainOverSkip, log_scale(skip_cost_ - rd.cost()));
    if (share_ > 0) gates.set(kGainOverParent, log_scale(share_ - rd.cost()));
    gates.set(kBestSatd, scope_.log_of_sad(satd));
    if (merge_satd_ > 0) gates.set(kGainOverMerge, scope_.log_of_sad(merge_satd_ - satd));
  }

  /// From the prediction with this motion.
  void note_quarters(MotionKey key) {
    if (area_.log2_size > 3)
      note_quarters([&](const Square& quarter) { return scratch_.satd(quarter.rect(), key); });
  }

  /// From the luma of the best inter prediction.
  void note_slopes(BlockView<const Pixel> prediction) {
    ErrorBowl whole;
    float by_quarters = 0;
    for (int i = 0; i < 4 && area_.log2_size > 3; ++i) {
      const Square quarter = area_.quarter(i);
      const ErrorBowl own =
          scratch_.slopes.bowl(quarter.rect(), prediction.at(quarter.x - area_.x, quarter.y - area_.y));
      whole = whole + own;
      by_quarters += own.most_gain();
    }
    if (area_.log2_size == 3) whole = scratch_.slopes.bowl(area_.rect(), prediction);
    const auto as_feature = [&](float sse) {
      return log_scale(scope_.scale->distortion(0, 4 * static_cast<std::int64_t>(sse)));
    };
    gates.set(kMoveGain, as_feature(whole.most_gain()));
    gates.set(kQuarterMoveGain, as_feature(std::max(by_quarters - whole.most_gain(), 0.0F)));
  }

  /// If they have been fetched.
  void note_tables() {
    const std::span<const MotionTable> tables = scratch_.tables.fetched();
    if (tables.empty() || std::exchange(has_tables_, true)) return;
    const std::uint32_t whole = table_cost(tables, area_.rect());
    const auto gain = [&](std::uint32_t cost) { return scope_.log_of_sad(whole - std::min(whole, cost)); };
    gates.set(kTableCost, scope_.log_of_sad(whole));
    gates.set(kTableShapeGain,
              gain(std::min(table_cost(tables, area_, k2NxN), table_cost(tables, area_, kNx2N))));
    if (area_.log2_size > 3) gates.set(kTableSplitGain, gain(table_cost_split(tables, area_, 1)));
    if (area_.log2_size > 4) gates.set(kTableDeepGain, gain(table_cost_split(tables, area_, 2)));
  }

  /// About how a cost of the whole CU falls on its quarters.
  [[nodiscard]] std::array<Cost, 4> shares_of(Cost whole) const {
    const double unit = static_cast<double>(whole) / std::reduce(quarters_.begin(), quarters_.end(), 4.0);
    std::array<Cost, 4> shares;
    for (int i = 0; i < 4; ++i) shares[i] = static_cast<Cost>(unit * (quarters_[i] + 1));
    return shares;
  }

  CuGates gates;

 private:
  void note_field() {
    if (area_.log2_size < 5) return;
    std::uint32_t whole = kNoSatd;
    std::array<std::uint32_t, 4> quarters = {kNoSatd, kNoSatd, kNoSatd, kNoSatd};
    int spread = 0;
    for (const Reference<Pixel>& reference : scope_.picture.references) {
      if (reference.field == nullptr || reference.field->fine.empty()) continue;
      const CtuMotion& motion = reference.field->fine.at(area_.x, area_.y);
      const int own = square_index(area_.x, area_.y, area_.log2_size);
      whole = std::min(whole, motion.cost[own]);
      for (int i = 0; i < 4; ++i) {
        const Square quarter = area_.quarter(i);
        const int square = square_index(quarter.x, quarter.y, quarter.log2_size);
        quarters[i] = std::min(quarters[i], motion.cost[square]);
        spread += (motion.mv[square] - motion.mv[own]).length();
      }
    }
    if (whole == kNoSatd) return;
    gates.set(
        kFieldSplitGain,
        scope_.log_of_sad(4 * (whole - std::reduce(quarters.begin(), quarters.end(), std::int64_t{0}))));
    gates.set(kFieldSpread, 8 + log_of_count(spread));
  }

  [[nodiscard]] int log_of_energy(std::int64_t gradients) const {
    return log_scale(scope_.scale->distortion(0, gradients << 2 * (kBitDepth<Pixel> - 8) >> 2));
  }
  /// About the SAD between the source and itself, one sample away.
  [[nodiscard]] std::uint32_t activity(const Square& block) const {
    const Structure structure = scratch_.slopes.structure(block.rect());
    return static_cast<std::uint32_t>(std::sqrt(static_cast<float>(structure.xx + structure.yy)))
           << (block.log2_size + kBitDepth<Pixel> - 9);
  }

  void note_parent(const ParentHints& parent) {
    gates.set(kParentCost, log_scale(parent.share));
    gates.set(kParentKind, (*parent.gates)[kBestKind]);
    gates.set(kParentGain, (*parent.gates)[kGainOverParent]);
    gates.set(kParentLead, (*parent.gates)[kLead]);
    gates.set(kEarlierSiblings, 16 * parent.earlier_siblings);
    gates.set(kLead, log_scale(parent.lead));
  }

  void note_neighbour(Feature size, const Block& block) {
    gates.set(size, 16 * (block.log2_cu_size - area_.log2_size));
    gates.set(kSkippedNeighbours, gates[kSkippedNeighbours] + (block.skip ? 16 : 0));
    gates.set(kIntraNeighbours, gates[kIntraNeighbours] + (block.motion.is_inter() ? 0 : 16));
  }

  template <class Measure>
  void note_quarters(const Measure& measure) {
    for (int i = 0; i < 4; ++i) quarters_[i] = measure(area_.quarter(i));
    gates.set(kBestQuarter, scope_.log_of_sad(std::ranges::min(quarters_)));
    gates.set(kWorstQuarter, scope_.log_of_sad(std::ranges::max(quarters_)));
  }

  const CtuScope<Pixel>& scope_;
  SearchScratch<Pixel>& scratch_;
  const Square area_;
  const Cost share_;
  std::array<std::uint32_t, 4> quarters_{};  ///< their SATD or, in an intra picture, their activity
  std::uint32_t merge_satd_ = 0;
  Cost skip_cost_ = kNoCost;
  bool has_tables_ = false;
};

}  // namespace wavetile::hm

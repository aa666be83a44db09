// The fields of Effort by name, for the tools that change or list them.
#pragma once

#include "hm/coding/effort.hpp"

namespace wavetile::bench {

/// Calls visit(name, field) for each number and switch.
template <class Visit>
void for_each_field(hm::Effort& e, const Visit& visit) {
  visit("quick.is_on", e.quick.is_on);
  visit("quick.quiet", e.quick.quiet);
  visit("quick.least_excess", e.quick.least_excess);
  visit("quick.log2_least_cu", e.quick.log2_least_cu);
  visit("gates.threshold", e.gates.threshold);
  visit("gates.most_error", e.gates.most_error);
  visit("search.list_length", e.search.list_length);
  visit("search.references", e.search.references);
  visit("search.table_references", e.search.table_references);
  visit("search.inherited_references", e.search.inherited_references);
  visit("search.part_inherited_references", e.search.part_inherited_references);
  visit("search.refined_references", e.search.refined_references);
  visit("search.part_refined_references", e.search.part_refined_references);
  visit("search.diamond_rounds", e.search.diamond_rounds);
  visit("search.fraction_rounds", e.search.fraction_rounds);
  visit("search.bi_references", e.search.bi_references);
  visit("search.bi_rounds", e.search.bi_rounds);
  visit("search.by_satd", e.search.by_satd);
  visit("merge.list_length", e.merge.list_length);
  visit("merge.measured", e.merge.measured);
  visit("merge.coded", e.merge.coded);
  visit("merge.margin", e.merge.margin);
  visit("merge.trusts_skip", e.merge.trusts_skip);
  visit("partition.shapes", e.partition.shapes);
  visit("partition.log2_least_cu", e.partition.log2_least_cu);
  visit("partition.stops_at_skip", e.partition.stops_at_skip);
  visit("partition.stops_without_residual", e.partition.stops_without_residual);
  visit("partition.early_skip", e.partition.early_skip);
  visit("residual.trial_splits", e.residual.trial_splits);
  visit("residual.final_splits", e.residual.final_splits);
  visit("residual.intra_splits", e.residual.intra_splits);
  visit("residual.splits_empty", e.residual.splits_empty);
  visit("residual.group_threshold", e.residual.group_threshold);
  visit("residual.least_error", e.residual.least_error);
  visit("residual.transform_skip", e.residual.transform_skip);
  visit("residual.hides_signs", e.residual.hides_signs);
  visit("intra.mode_step", e.intra.mode_step);
  visit("intra.modes", e.intra.modes);
  visit("intra.chroma_modes", e.intra.chroma_modes);
  visit("intra.log2_most_cu", e.intra.log2_most_cu);
  visit("intra.nxn", e.intra.nxn);
  visit("cabac.adapts_per_cu", e.cabac.adapts_per_cu);
  visit("cabac.tries_both_tables", e.cabac.tries_both_tables);
  visit("sao.edge_classes", e.sao.edge_classes);
  visit("sao.bands", e.sao.bands);
  visit("sao.in_skipped", e.sao.in_skipped);
  visit("lookahead.log2_block", e.lookahead.log2_block);
  visit("lookahead.fine_distance", e.lookahead.fine_distance);
  visit("lookahead.dense_distance", e.lookahead.dense_distance);
  visit("prefilter.sharpens", e.prefilter.sharpens);
  visit("prefilter.range_0", e.prefilter.ranges[0]);
  visit("prefilter.range_1", e.prefilter.ranges[1]);
  visit("prefilter.range_2", e.prefilter.ranges[2]);
}

}  // namespace wavetile::bench

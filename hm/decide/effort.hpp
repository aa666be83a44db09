// How hard the encoder looks. Each shortcut is a field, and the presets are set in one place.
#pragma once

#include <array>
#include <vector>

#include "hm/decide/gates.hpp"
#include "wavetile/config.hpp"

namespace wavetile::hm {

struct Effort {
  /// A step of the decision runs where its gate expects at least this yield (see gates.hpp).
  std::array<int, kGateCount> gate_thresholds{};

  // Motion search.
  std::vector<SearchPhase> phases;
  int table_references = 4;      ///< pictures with a motion table; the others start from predictors
  int searched_references = 15;  ///< pictures that a PU searches at all
  int refined_references = 4;    ///< of those, the best that get a fractional search
  int part_references = 4;       ///< the same for the two parts of a CU
  int fraction_rounds = 2;       ///< quarter-sample steps that a vector may take
  int bi_references = 4;         ///< pictures tried as the moving half of a bi-prediction; 0 for none
  int bi_rounds = 2;             ///< times that one half is refined against the other
  int hadamard = 1;              ///< SATD rather than SAD

  // Inter candidates.
  int merge_list_length = 5;
  int skip_candidates = 5;   ///< merge candidates, best by SATD first, that are measured as skip
  int merge_candidates = 3;  ///< of those, the best that are also coded with a residual
  int merge_margin = 32;     ///< both only within this many 1/64 of the best SATD cost
  int trust_skip = 1;        ///< if skip beats one candidate's residual, try no other's (FDM)
  int coded_shapes = 3;      ///< shapes that are transformed, best by SATD first
  int shapes = 6;            ///< two-part shapes searched, best by the table first
  int min_shape_log2 = 3;    ///< the smallest CU that tries them
  /// A searched candidate is transformed only if its SATD cost is within this many 1/64 of the best so far.
  int satd_margin = 8;

  // Residuals.
  int trial_tu_splits = 2;  ///< levels of the transform tree that each inter candidate tries
  int final_tu_splits = 2;  ///< the same for the winner
  int intra_tu_splits = 2;
  int split_empty_tus = 1;   ///< split a block without luma levels: 0 never, 1 at the root, 2 always
  int group_threshold = 38;  ///< see QuantRequest
  int zero_block =
      0;  ///< an inter block is not transformed if its energy per row is below this, in 1/64 step^2
  int transform_skip = 1;

  // Intra candidates.
  int intra_mode_step = 1;    ///< angles are measured this far apart, then closer around the best
  int small_intra_modes = 8;  ///< modes coded in full, up to 8x8
  int large_intra_modes = 3;
  int intra_margin = 64;       ///< ... if their SATD cost is within this many 1/64 of the best mode's
  int intra_satd_margin = 48;  ///< intra is coded only within this many 1/64 of the best inter SATD cost
  int chroma_modes = 5;        ///< chroma modes coded in full; 0 always follows luma
  int max_intra_log2 = 6;
  int intra_quarters = 1;  ///< NxN

  // Rates and filters.
  int adapt_per_cu = 1;    ///< contexts follow each CU, with exact rates for splits; else each CTU
  int try_cabac_init = 1;  ///< write with both context tables and keep the shorter
  int sao_edge_classes = 4;
  int sao_bands = 1;
  int sao_in_skipped = 1;  ///< gather SAO statistics in CTUs that have no residual

  // HM's own shortcuts.
  int stop_at_skip = 0;           ///< ECU
  int stop_without_residual = 0;  ///< CFM
  int early_skip = 0;             ///< ESD
};

Effort effort_for(const Config& config);

}  // namespace wavetile::hm

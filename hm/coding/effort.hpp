// How hard the encoder looks. Each shortcut is a field, and the presets are set in one place.
#pragma once

#include <array>
#include <vector>

#include "hm/coding/gates.hpp"
#include "wavetile/config.hpp"

namespace wavetile::hm {

enum class Metric : std::uint8_t { sad, satd };

/// The presets are changes to these defaults. Margins are in 1/64 of the best SATD cost so far.
struct Effort {
  /// A step of the decision runs where its gate expects at least this yield (see gates.hpp).
  std::array<int, kGateCount> gate_thresholds{};

  int most_error = 24;  ///< bits' worth of distortion for each sample, above which no gate has the last word

  // Motion search.
  std::vector<SearchPhase> phases = {{128, 16}, {32, 4}, {16, 2}, {8, 1}};
  int searched_references = 15;       ///< pictures that are searched at all
  int table_references = 4;           ///< those with a motion table; the rest start from predictors
  int inherited_references = 4;       ///< beside the nearest, a CU searches so many of its parent's best
  int part_inherited_references = 3;  ///< the same for a part, of its CU's best
  int refined_references = 4;         ///< the best that get a fractional search
  int part_references = 2;            ///< the same for a part
  int diamond_rounds = 3;             ///< of growing diamonds around the best start, before the descent
  int min_diamond_size = 4;           ///< the shorter side of a PU that gets them
  int fraction_rounds = 2;            ///< quarter-sample steps that a vector may take
  bool trust_slope = false;           ///< if a fractional step helps, the opposite one is not tried
  int bi_references = 4;              ///< pictures tried as the moving half of a bi-prediction; 0 for none
  int bi_rounds = 3;                  ///< times that one half is refined against the other
  int bi_step = 2;                    ///< the first step of that, in quarter samples
  int bi_margin = 32;                 ///< for a pair to be refined at all

  Metric motion_metric = Metric::satd;

  // Inter candidates.
  int merge_list_length = 5;
  int skip_candidates = 5;   ///< merge candidates, best by SATD first, that are measured as skip
  int merge_candidates = 3;  ///< of those, the best that are also coded with a residual
  int merge_margin = 32;     ///< for both
  bool trust_skip = true;    ///< if skip beats one candidate's residual, try no other's (FDM)
  int shapes = 4;            ///< two-part shapes that are searched, best by the table first
  int coded_shapes = 2;      ///< of those, the best that are transformed
  int min_shape_log2 = 3;    ///< the smallest CU that tries shapes
  int satd_margin = 5;       ///< for a searched motion to be transformed

  // Residuals.
  int trial_tu_splits = 1;  ///< optional levels of the transform tree that each inter candidate tries
  int final_tu_splits = 2;  ///< the same for the winner
  int intra_tu_splits = 2;
  bool split_empty_tus = true;  ///< try to split an inter CU's root block even if it has no luma levels
  int group_threshold = 40;     ///< see QuantRequest
  int least_residual = 0;       ///< bits' worth of distortion below which an inter block is not transformed
  bool transform_skip = true;
  bool hides_signs = true;

  // Intra candidates.
  int intra_mode_step = 2;    ///< angles are measured this far apart, then closer around the best
  int small_intra_modes = 5;  ///< modes coded in full, up to 8x8
  int large_intra_modes = 3;
  int intra_margin = 24;       ///< for those modes
  int intra_satd_margin = 32;  ///< for intra to be coded at all, against inter

  int chroma_modes = 2;  ///< coded in full; 0 always follows luma
  int max_intra_log2 = 6;
  bool intra_quarters = true;  ///< NxN

  // Rates and filters.
  bool adapt_per_cu = true;    ///< contexts follow each CU, with exact rates for splits; else each CTU
  bool try_cabac_init = true;  ///< write with both context tables and keep the shorter
  int sao_edge_classes = 4;
  bool sao_bands = true;
  bool sao_in_skipped = true;  ///< gather SAO statistics in CTUs that have no residual

  int lookahead_log2_block = 4;       ///< the look-ahead probes 16x16 samples in each such block; 4 to 6
  int lookahead_table_distance = 1;   ///< the least distance at which it fills motion tables
  int lookahead_sparse_distance = 0;  ///< up to this distance, it probes one block in four

  // The temporal filter, unless a cfg file sets it: how many pictures on each side it blends.
  std::array<int, 3> filter_ranges = {4, 2, 0};  ///< by temporal layer
  bool keeps_texture = true;                     ///< see denoise/texture.hpp

  // HM's own shortcuts.
  bool stop_at_skip = false;           ///< ECU
  bool stop_without_residual = false;  ///< CFM
  bool early_skip = false;             ///< ESD
};

/// A few pictures hold most of a stream's bits, and half of them hardly any. The same time buys more in the
/// first.
enum Rank : std::uint8_t {
  kKey,     ///< an intra picture among others, or the first of a group
  kMiddle,  ///< its Effort also holds what concerns the whole stream
  kLeaf,    ///< nothing predicts from it
};
using Efforts = std::array<Effort, 3>;  ///< by Rank

Efforts efforts_for(const Config& config);
/// Whether the temporal filter may run.
bool filters_sources(const Config& config);
/// Text and graphics repay small blocks, transform skip and a search far more than footage does.
Efforts for_screens(Efforts efforts);

}  // namespace wavetile::hm

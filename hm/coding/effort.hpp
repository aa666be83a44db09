// How hard the encoder looks. Each shortcut is a field, and the presets are set in one place.
#pragma once

#include <array>
#include <vector>

#include "hm/coding/gates.hpp"
#include "wavetile/config.hpp"

namespace wavetile::hm {

/// The presets are changes to these defaults.
struct Effort {
  struct {
    bool is_on = false;  ///< inter pictures go to decide/quick_decision.hpp, which has no trials and no gates
    int quiet = 21;      ///< SATD of an 8x8 block, in bits' worth, that is taken for noise
    int least_excess = 8;  ///< bits' worth of SATD above that, up to which a CU just merges
    int log2_least_cu = 3;
  } quick;

  GatePolicy gates;

  struct {
    std::vector<SearchPhase> phases = {{128, 16}, {32, 4}, {16, 2}, {8, 1}};
    int list_length = 2;                ///< of each reference list of the built-in GOP
    int references = 15;                ///< pictures that are searched at all
    int table_references = 4;           ///< those with a motion table; the rest start from predictors
    int inherited_references = 4;       ///< beside the nearest, a CU searches so many of its parent's best
    int part_inherited_references = 3;  ///< the same for a part, of its CU's best
    int refined_references = 4;         ///< the best that get a fractional search
    int part_refined_references = 2;    ///< the same for a part
    int diamond_rounds = 3;             ///< of growing diamonds around the best vector
    int fraction_rounds = 2;            ///< quarter-sample steps that a vector may take
    int bi_references = 4;              ///< pictures tried as the moving half of a bi-prediction; 0 for none
    int bi_rounds = 3;                  ///< times that one half is refined against the other
    bool by_satd = true;                ///< else by SAD
  } search;

  struct {
    int list_length = 5;
    int measured = 5;         ///< candidates, best by SATD first, that are measured as skip
    int coded = 3;            ///< of those, the best that are also coded with a residual
    int margin = 32;          ///< for both, in 1/64 of the best SATD cost
    bool trusts_skip = true;  ///< if skip beats one candidate's residual, try no other's (HM's FDM)
  } merge;

  struct {
    int shapes = 4;              ///< partitions into two PUs that are searched, best by the table first
    int log2_least_cu = 3;       ///< the smallest CU that tries them
    bool stops_at_skip = false;  ///< HM's ECU
    bool stops_without_residual = false;  ///< HM's CFM
    bool early_skip = false;              ///< HM's ESD
  } partition;

  struct {
    int trial_splits = 1;      ///< optional levels of the transform tree that each inter candidate tries
    int final_splits = 2;      ///< the same for the winner
    int intra_splits = 2;      ///< the same for an intra CU
    bool splits_empty = true;  ///< try to split an inter CU's root block even if it has no luma levels
    int group_threshold = 40;  ///< see QuantRequest
    int least_error = 0;       ///< bits' worth of distortion below which a 4x4 inter block is not transformed
    bool transform_skip = true;
    bool hides_signs = true;
  } residual;

  struct {
    int mode_step = 2;     ///< angles are measured this far apart, then closer around the best
    int modes = 8;         ///< the most that are coded in full
    int chroma_modes = 2;  ///< coded in full; 0 always follows luma
    int log2_most_cu = 6;
    bool nxn = true;
  } intra;

  struct {
    bool adapts_per_cu = true;      ///< contexts follow each CU, with exact rates for splits; else each CTU
    bool tries_both_tables = true;  ///< write with both values of cabac_init_flag and keep the shorter
  } cabac;

  struct {
    int edge_classes = 4;  ///< 0 switches SAO off
    bool bands = true;
    bool in_skipped = true;  ///< gather statistics in CTUs that have no residual
  } sao;

  struct {
    int log2_block = 4;      ///< 16x16 samples are probed in each such block; 4 to 6
    int fine_distance = 1;   ///< in pictures; nearer references get only the coarse level of their field
    int dense_distance = 1;  ///< in pictures; where references are nearer, probes are as much further apart
  } lookahead;

  struct {
    std::array<int, 3> ranges = {4, 2,
                                 0};  ///< pictures that TemporalFilter=auto blends on each side, by layer
    bool sharpens = true;             ///< pre-sharpening; see denoise/texture.hpp
  } prefilter;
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
/// Text and graphics repay small blocks, transform skip and a search far more than footage does.
Efforts for_screens(Efforts efforts);

}  // namespace wavetile::hm

// The ways of coding one CU whole, and the best of them so far.
#pragma once

#include "hm/decide/cu_features.hpp"
#include "hm/decide/inter_residual.hpp"

namespace wavetile::hm {

/// Memory for the trials at one CU size. Candidates point into it, so a new best one copies nothing.
template <class Pixel>
struct TrialBuffers {
  std::array<CuSamples<Pixel>, 5> merges;
  std::array<CuSamples<Pixel>, 2> samples;
  std::array<TrialResidual, 2> residuals;
};

template <class Pixel>
struct Candidate {
  CodingUnit cu;
  Rd rd{kNoCost, 0};
  Cost prediction_distortion = 0;
  CuSamples<Pixel>* samples = nullptr;  ///< an inter CU's prediction, an intra CU's reconstruction
  TrialResidual* residual = nullptr;
};

template <class Pixel>
class CuTrials {
 public:
  /// `spare` has one Residual for each level of a transform tree.
  CuTrials(const CtuScope<Pixel>& scope, SearchScratch<Pixel>& scratch, TrialBuffers<Pixel>& buffers,
           Residual* spare, const Square& area, CuFeatures<Pixel>& features, const MotionHints* parent_hints);

  /// Whether the gate expects its step to pay, or there is no answer without it.
  bool pays(Gate gate, const Clues& clues = {}) { return !has_answer() || features_.gates.pass(gate, clues); }

  void try_skip();
  void try_merge_residual();
  void try_search();
  void try_shapes();
  /// Returns whether it came close enough to be coded in full.
  bool try_intra(PartMode part);
  /// Gives the best candidate, if it is inter, a deeper transform tree.
  void refine_residual();
  /// Tries a residual if the best candidate leaves a patch of wrong colour. Returns whether it now leaves
  /// none.
  bool mend_stain();
  /// Makes the best candidate the CU: its samples go on the canvas, the rest into the decisions.
  void commit();

  [[nodiscard]] const Candidate<Pixel>& best() const { return best_; }
  /// Whether there is a candidate that may be coded: lossless coding takes none with distortion.
  [[nodiscard]] bool has_answer() const { return best_.rd.distortion < (blank_.bypass ? 1 : kNoCost); }
  /// Gates can err on content unlike any that they were fitted to. None may leave an error this large.
  [[nodiscard]] bool is_far_off() const {
    return best_.rd.distortion > scope_.effort.gates.most_error * Cost{kOneBit} << 2 * blank_.area.log2_size;
  }
  [[nodiscard]] const MotionHints& hints() const { return hints_; }

 private:
  using RankedShape = std::pair<std::uint32_t, PartMode>;  ///< with its cost in the tables
  struct Shape {
    CodingUnit cu;
    std::uint32_t cost = kNoSatd;
  };

  CuSamples<Pixel>& free_samples() { return buffers_.samples[best_.samples == &buffers_.samples[0] ? 1 : 0]; }
  TrialResidual& free_residual() {
    return buffers_.residuals[best_.residual == &buffers_.residuals[0] ? 1 : 0];
  }
  void keep(const Candidate<Pixel>& candidate);
  Candidate<Pixel> predict(const CodingUnit& cu, CuSamples<Pixel>& samples);
  void code_residual(Candidate<Pixel>& candidate, int splits, bool resumes);
  void try_residual(const Candidate<Pixel>& candidate);
  void add_residual(Candidate<Pixel> candidate);
  void try_motion(const CodingUnit& cu, std::uint32_t satd);
  int rank_shapes(std::array<RankedShape, 6>& shapes) const;
  Shape search_shape(PartMode part);

  const CtuScope<Pixel>& scope_;
  SearchScratch<Pixel>& scratch_;
  TrialBuffers<Pixel>& buffers_;
  Residual* spare_;
  CuFeatures<Pixel>& features_;
  CodingUnit blank_;
  MotionHints hints_;
  MergeChoices merges_;
  std::array<Rd, 5> skips_;  ///< of the merge candidates that were measured
  int skip_count_ = 0;
  std::uint32_t best_satd_ = kNoSatd;
  Candidate<Pixel> best_;
  const CuSamples<Pixel>* sloped_ = nullptr;  ///< the prediction whose slopes the gates know
};

}  // namespace wavetile::hm

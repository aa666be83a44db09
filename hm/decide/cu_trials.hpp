// The ways of coding one CU whole, and the best of them so far.
#pragma once

#include "hm/decide/inter_residual.hpp"
#include "hm/search/pu_search.hpp"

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
           Residual* spare, const Square& area, const MotionHints& parent_hints);

  void try_skip();
  void try_merge_residual();
  void try_search();
  void try_shapes();
  /// Returns whether it came close enough to be coded in full.
  bool try_intra(PartMode part);
  /// Gives the best candidate, if it is inter, a deeper transform tree.
  void refine_residual();
  /// Makes the best candidate the CU: its samples go on the canvas, the rest into the decisions.
  void commit();

  [[nodiscard]] const Candidate<Pixel>& best() const { return best_; }
  /// Whether there is a candidate that may be coded: lossless coding takes none with distortion.
  [[nodiscard]] bool has_answer() const { return best_.rd.distortion < (blank_.bypass ? 1 : kNoCost); }
  [[nodiscard]] const MergeChoices& merges() const { return merges_; }
  [[nodiscard]] std::uint32_t best_satd() const { return best_satd_; }
  [[nodiscard]] const MotionHints& hints() const { return hints_; }

 private:
  struct Shape {
    CodingUnit cu;
    std::uint32_t cost = kNoSatd;
  };

  [[nodiscard]] bool is_close(std::uint32_t satd) const {
    return satd <= best_satd_ + std::uint64_t{best_satd_} * scope_.effort.satd_margin / 64;
  }
  CuSamples<Pixel>& free_samples() { return buffers_.samples[best_.samples == &buffers_.samples[0] ? 1 : 0]; }
  TrialResidual& free_residual() {
    return buffers_.residuals[best_.residual == &buffers_.residuals[0] ? 1 : 0];
  }
  void keep(const Candidate<Pixel>& candidate);
  Cost measure(const Square& block, CuSamples<Pixel>& samples) const;
  Candidate<Pixel> predict(const CodingUnit& cu, CuSamples<Pixel>& samples);
  void code_residual(Candidate<Pixel>& candidate, int splits, bool resumes);
  void try_residual(Candidate<Pixel> candidate);
  void try_motion(const CodingUnit& cu);
  int promising_shapes(std::array<PartMode, 6>& parts) const;
  Shape search_shape(PartMode part);

  const CtuScope<Pixel>& scope_;
  SearchScratch<Pixel>& scratch_;
  TrialBuffers<Pixel>& buffers_;
  Residual* spare_;
  CodingUnit blank_;
  MotionHints hints_;
  MergeChoices merges_;
  std::array<Cost, 5> merge_distortions_{};
  std::uint32_t best_satd_ = kNoSatd;
  Candidate<Pixel> best_;
};

}  // namespace wavetile::hm

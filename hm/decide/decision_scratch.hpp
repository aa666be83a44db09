// What a worker keeps for its decisions.
#pragma once

#include "hm/decide/cu_trials.hpp"
#include "hm/decide/gate_study.hpp"

namespace wavetile::hm {

/// A worker's memory for the decision of a CTU.
template <class Pixel>
struct DecisionScratch {
  Canvas<Pixel> canvas;
  SearchScratch<Pixel> search;
  std::array<TrialBuffers<Pixel>, 4> buffers;  ///< by CU size
  std::array<Residual, 4> spare;
  GateStudy* study = nullptr;
};

}  // namespace wavetile::hm

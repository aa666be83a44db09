// What both deciders do with a CU that they have chosen: predict it, and commit it.
#pragma once

#include "hm/search/motion_cost.hpp"

namespace wavetile::hm {

/// Fills `samples` with an inter CU's prediction and its errors, and returns their sum.
template <class Pixel>
Cost predict_cu(const CtuScope<Pixel>& scope, MotionCost<Pixel>& satd, const CodingUnit& cu,
                CuSamples<Pixel>& samples);

/// Puts the CU on the canvas and into the decisions. `samples` are an inter CU's prediction, or an intra CU's
/// reconstruction; null if that is on the canvas already.
template <class Pixel>
void commit_cu(const CtuScope<Pixel>& scope, const CodingUnit& cu, CuSamples<Pixel>* samples,
               const Residual* residual);

}  // namespace wavetile::hm

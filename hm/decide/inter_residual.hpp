// The transform tree of an inter CU.
#pragma once

#include "hm/decide/ctu_scope.hpp"

namespace wavetile::hm {

/// Chooses the tree, trying up to `splits` optional levels, and leaves it in `out`. Returns the change of
/// distortion from the prediction's, and the tree's rate. Nothing is reconstructed: the change is measured
/// on the coefficients. `spare` has one Residual for each level.
template <class Pixel>
Rd choose_inter_residual(const CtuScope<Pixel>& scope, const CodingUnit& cu, CuSamples<Pixel>& prediction,
                         int splits, Residual& out, Residual* spare);

/// Adds the residual to the prediction on the canvas.
template <class Pixel>
void add_inter_residual(const CtuScope<Pixel>& scope, const CodingUnit& cu, const Residual& residual);

}  // namespace wavetile::hm

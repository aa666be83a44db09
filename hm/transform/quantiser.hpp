// Quantisation, with rate-distortion optimisation and sign hiding, and its inverse.
#pragma once

#include "hm/dsp/dsp.hpp"
#include "hm/transform/coefficient_rates.hpp"
#include "hm/transform/rd_scale.hpp"

namespace wavetile::hm {

struct QuantRequest {
  BlockShape shape;
  const QuantStep* step = nullptr;
  const ScalingMatrix* matrix = nullptr;  ///< null if it is flat
  bool intra = false;
  bool sign_hiding = false;
  bool optimise = false;  ///< RDOQ; else a dead zone
  /// With RDOQ, a 4x4 group is dropped unseen unless a coefficient reaches this many 1/64 of a step.
  int group_threshold = 32;
  bool is_quick = false;  ///< a fitted rate may stand in for RDOQ
  /// RDOQ takes each coefficient after the first three as so many 1/256 of a step larger, which keeps
  /// texture.
  int texture_bias = 0;
};

struct Quantised {
  bool coded = false;
  Bits bits = 0;          ///< of residual_coding(), with the contexts held still
  std::int64_t gain = 0;  ///< by how much the levels lower the SSE, measured on the coefficients
};

/// Writes `levels` only if the result is coded.
template <class Pixel>
Quantised quantise(const Dsp<Pixel>& dsp, CoefficientRates& rates, const QuantRequest& request,
                   const Coeff* coeffs, Coeff* levels);

/// 8.6.3.
template <class Pixel>
void scale_levels(const Dsp<Pixel>& dsp, const QuantRequest& request, const Coeff* levels, Coeff* coeffs);

/// The rows and columns that hold levels, as the inverse transforms take it.
template <class Pixel>
int extent_of(const Dsp<Pixel>& dsp, const Coeff* levels, int log2_size);

/// Scales the levels, transforms them back and adds them to `samples`.
template <class Pixel>
void add_levels(const Dsp<Pixel>& dsp, const QuantRequest& request, Transform transform, const Coeff* levels,
                BlockView<Pixel> samples) {
  alignas(64) Coeff coeffs[32 * 32];
  scale_levels(dsp, request, levels, coeffs);
  dsp.inverse_add[transform](samples, coeffs, extent_of(dsp, levels, request.shape.log2_size));
}

}  // namespace wavetile::hm

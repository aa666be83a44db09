// The AArch64 routines. They use only the NEON of ARMv8.0.
#pragma once

#include "hm/dsp/install.hpp"

namespace wavetile::hm::neon {

template <class Pixel>
struct Routines {
  static void install_distortion(Dsp<Pixel>& dsp);
  static void install_satd(Dsp<Pixel>& dsp);
  static void install_averaging(Dsp<Pixel>& dsp);
  static void install_interpolation(Dsp<Pixel>& dsp);
  static void install_small_intra(Dsp<Pixel>& dsp);
  static void install_large_intra(Dsp<Pixel>& dsp);
  static void install_small_transforms(Dsp<Pixel>& dsp);
  static void install_large_transforms(Dsp<Pixel>& dsp);
  static void install_quantisation(Dsp<Pixel>& dsp);
  static void install_deblocking(Dsp<Pixel>& dsp);
  static void install_sao(Dsp<Pixel>& dsp);
  static void install_blending(Dsp<Pixel>& dsp);
  static void install_cells(Dsp<Pixel>& dsp);
  static void install_gradients(Dsp<Pixel>& dsp);
  static void install_network(Dsp<Pixel>& dsp);
  static void install_scan(Dsp<Pixel>& dsp);
};

}  // namespace wavetile::hm::neon

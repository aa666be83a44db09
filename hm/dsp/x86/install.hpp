// The x86 routines. Call these only on a processor that has their instructions.
#pragma once

#include "hm/dsp/install.hpp"

namespace wavetile::hm::avx2 {

template <class Pixel>
struct Routines {
  static void install_distortion(Dsp<Pixel>& dsp);
  static void install_satd(Dsp<Pixel>& dsp);
  static void install_averaging(Dsp<Pixel>& dsp);
  static void install_interpolation(Dsp<Pixel>& dsp);
  static void install_small_intra(Dsp<Pixel>& dsp);
  static void install_large_intra(Dsp<Pixel>& dsp);
  static void install_small_transforms(Dsp<Pixel>& dsp);
  static void install_forward_transforms(Dsp<Pixel>& dsp);
  static void install_inverse_transforms(Dsp<Pixel>& dsp);
  static void install_quantisation(Dsp<Pixel>& dsp);
  static void install_deblocking(Dsp<Pixel>& dsp);
  static void install_sao(Dsp<Pixel>& dsp);
};

}  // namespace wavetile::hm::avx2

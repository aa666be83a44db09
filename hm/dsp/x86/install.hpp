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
  static void install_blending(Dsp<Pixel>& dsp);
  static void install_cells(Dsp<Pixel>& dsp);
  static void install_gradients(Dsp<Pixel>& dsp);
  static void install_network(Dsp<Pixel>& dsp);
  static void install_scan(Dsp<Pixel>& dsp);
};

// For the cases that the AVX-512 routines hand back. Widths are multiples of 16.
std::uint32_t satd_4x4(BlockView<const std::uint8_t> a, BlockView<const std::uint8_t> b, int width,
                       int height);
template <int Taps>
void predict_down(BlockView<std::uint8_t> to, BlockView<const std::uint8_t> from, int width, int height,
                  int fraction);
template <int Taps>
void predict_down(std::int16_t* to, BlockView<const std::uint8_t> from, int width, int height, int fraction);

}  // namespace wavetile::hm::avx2

/// Only the 8-bit routines on wide blocks gain from AVX-512.
namespace wavetile::hm::avx512 {

void install_distortion(Dsp<std::uint8_t>& dsp);
void install_satd(Dsp<std::uint8_t>& dsp);
void install_interpolation(Dsp<std::uint8_t>& dsp);
void install_forward_transforms(Dsp<std::uint8_t>& dsp);
void install_scan(Dsp<std::uint8_t>& dsp);

}  // namespace wavetile::hm::avx512

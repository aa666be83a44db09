// How each coding tool puts its routines into the table.
#pragma once

#include <type_traits>

#include "hm/dsp/dsp.hpp"

namespace wavetile::hm {

/// Calls visit(value) for each value, in a form that can be a template argument.
template <auto... Values, class Visit>
void for_each_constant(Visit visit) {
  (visit(std::integral_constant<decltype(Values), Values>{}), ...);
}
template <class Visit>
void for_each_luma_width(Visit visit) {
  for_each_constant<4, 8, 12, 16, 24, 32, 48, 64>(visit);
}
template <class Visit>
void for_each_width(Visit visit) {
  for_each_constant<2, 6>(visit);
  for_each_luma_width(visit);
}
template <class Visit>
void for_each_log2_size(Visit visit) {
  for_each_constant<2, 3, 4, 5>(visit);
}

/// Explicit instantiations of one installer for every sample type.
#define WAVETILE_INSTANTIATE_INSTALLER(Set, name)              \
  template void Set<std::uint8_t>::name(Dsp<std::uint8_t>&);   \
  template void Set<std::uint16_t>::name(Dsp<std::uint16_t>&); \
  template void Set<Pixel12>::name(Dsp<Pixel12>&)

/// The plain C++ routines, which define what every vector routine must give.
template <class Pixel>
struct Plain {
  static void install_distortion(Dsp<Pixel>& dsp);
  static void install_interpolation(Dsp<Pixel>& dsp);
  static void install_intra(Dsp<Pixel>& dsp);
  static void install_transforms(Dsp<Pixel>& dsp);
  static void install_quantisation(Dsp<Pixel>& dsp);
  static void install_deblocking(Dsp<Pixel>& dsp);
  static void install_sao(Dsp<Pixel>& dsp);
  static void install_blending(Dsp<Pixel>& dsp);
  static void install_gradients(Dsp<Pixel>& dsp);
  static void install_network(Dsp<Pixel>& dsp);
  static void install_scan(Dsp<Pixel>& dsp);
};

}  // namespace wavetile::hm

#include "hm/dsp/dsp.hpp"

#include "hm/dsp/install.hpp"

namespace wavetile::hm {

Simd resolve_simd(Simd wanted) {
  const bool avx2 = __builtin_cpu_supports("avx2");
  if (wanted == Simd::automatic) return avx2 ? Simd::avx2 : Simd::none;
  return wanted;
}

template <class Pixel>
Dsp<Pixel> make_dsp(Simd) {
  Dsp<Pixel> dsp{};
  Plain<Pixel>::install_distortion(dsp);
  Plain<Pixel>::install_interpolation(dsp);
  Plain<Pixel>::install_intra(dsp);
  Plain<Pixel>::install_transforms(dsp);
  Plain<Pixel>::install_quantisation(dsp);
  Plain<Pixel>::install_deblocking(dsp);
  Plain<Pixel>::install_sao(dsp);
  return dsp;
}

template Dsp<std::uint8_t> make_dsp(Simd);
template Dsp<std::uint16_t> make_dsp(Simd);

}  // namespace wavetile::hm

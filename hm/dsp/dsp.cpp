#include "hm/dsp/dsp.hpp"

#include "hm/dsp/install.hpp"
#include "hm/dsp/x86/install.hpp"

namespace wavetile::hm {
namespace {

Simd widest_supported() {
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
      __builtin_cpu_supports("popcnt")) {
    const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq");
    return avx512 ? Simd::avx512 : Simd::avx2;
  }
#endif
  return Simd::none;
}

template <class Pixel>
void install_plain(Dsp<Pixel>& dsp) {
  Plain<Pixel>::install_distortion(dsp);
  Plain<Pixel>::install_interpolation(dsp);
  Plain<Pixel>::install_intra(dsp);
  Plain<Pixel>::install_transforms(dsp);
  Plain<Pixel>::install_quantisation(dsp);
  Plain<Pixel>::install_deblocking(dsp);
  Plain<Pixel>::install_sao(dsp);
}

template <class Pixel>
void install_avx2(Dsp<Pixel>& dsp) {
  using Routines = avx2::Routines<Pixel>;
  Routines::install_distortion(dsp);
  Routines::install_satd(dsp);
  Routines::install_averaging(dsp);
  Routines::install_interpolation(dsp);
  Routines::install_small_intra(dsp);
  Routines::install_large_intra(dsp);
  Routines::install_small_transforms(dsp);
  Routines::install_forward_transforms(dsp);
  Routines::install_inverse_transforms(dsp);
  Routines::install_quantisation(dsp);
  Routines::install_deblocking(dsp);
  // Vector SAO loads, and masks out, samples of the next CTU, which another worker may be writing. The plain
  // routines read only what they use, so with them ThreadSanitizer checks the schedule itself.
#if !defined(WAVETILE_THREAD_SANITIZER)
  Routines::install_sao(dsp);
#endif
}

}  // namespace

Simd resolve_simd(Simd wanted) {
  const Simd widest = widest_supported();
  if (wanted == Simd::automatic) return widest;
  if (wanted <= widest) return wanted;
  throw Error(wanted == Simd::avx2
                  ? "Simd=avx2 needs a processor with AVX2 and BMI2; use Simd=auto"
                  : "Simd=avx512 needs a processor with AVX-512 F, BW, DQ and VL; use Simd=auto");
}

template <class Pixel>
Dsp<Pixel> make_dsp(Simd level) {
  Dsp<Pixel> dsp{};
  dsp.simd = level;
  install_plain(dsp);
#if defined(__x86_64__)
  if (level >= Simd::avx2) install_avx2(dsp);
  if constexpr (kBitDepth<Pixel> == 8) {
    if (level == Simd::avx512) {
      avx512::install_satd(dsp);
      avx512::install_interpolation(dsp);
    }
  }
#endif
  return dsp;
}

template Dsp<std::uint8_t> make_dsp(Simd);
template Dsp<std::uint16_t> make_dsp(Simd);

}  // namespace wavetile::hm

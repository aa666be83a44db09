// What x86 processors offer. This file is built without vector flags, since it runs on all of them.
#include "hm/dsp/instruction_set.hpp"
#include "hm/dsp/x86/install.hpp"

namespace wavetile::hm {
namespace {

constexpr CpuFeatures kAvx2 = 1;
constexpr CpuFeatures kBitInstructions = 2;
constexpr CpuFeatures kAvx512 = 4;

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
  Routines::install_sao(dsp);
  Routines::install_blending(dsp);
  Routines::install_cells(dsp);
  Routines::install_gradients(dsp);
  Routines::install_network(dsp);
  if constexpr (kBitDepth<Pixel> <= 10) Routines::install_scan(dsp);  // it keeps 8x8 SADs in 16 bits
}

void install_avx512(Dsp<std::uint8_t>& dsp) {
  avx512::install_distortion(dsp);
  avx512::install_satd(dsp);
  avx512::install_interpolation(dsp);
  avx512::install_forward_transforms(dsp);
  avx512::install_scan(dsp);
}

constexpr InstructionSet kSets[] = {{Simd::avx2, kAvx2 | kBitInstructions, install_avx2<std::uint8_t>,
                                     install_avx2<std::uint16_t>, install_avx2<Pixel12>},
                                    {Simd::avx512, kAvx2 | kBitInstructions | kAvx512, install_avx512,
                                     [](Dsp<std::uint16_t>&) {}, [](Dsp<Pixel12>&) {}}};

}  // namespace

CpuFeatures cpu_features() {
  CpuFeatures features = 0;
  if (__builtin_cpu_supports("avx2")) features |= kAvx2;
  if (__builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt"))
    features |= kBitInstructions;
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
      __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq"))
    features |= kAvx512;
  return features;
}

std::span<const InstructionSet> instruction_sets() { return kSets; }

}  // namespace wavetile::hm

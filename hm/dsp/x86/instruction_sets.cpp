// What x86 processors offer. This file is built without vector flags, since it runs on all of them.
#include <cpuid.h>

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

bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

/// What CPUID says for a leaf; zeros if the processor has no such leaf.
struct Cpuid {
  explicit Cpuid(unsigned leaf) { __get_cpuid_count(leaf, 0, &eax, &ebx, &ecx, &edx); }
  unsigned eax = 0;
  unsigned ebx = 0;
  unsigned ecx = 0;
  unsigned edx = 0;
};

/// XCR0: the registers that the system keeps when it switches threads.
unsigned saved_registers() {
  unsigned low = 0;
  unsigned high = 0;
  if (has_all(Cpuid(1).ecx, bit_OSXSAVE)) __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

/// Not by __builtin_cpu_supports, which needs a run-time library that some toolchains lack.
CpuFeatures detect_features() {
  constexpr unsigned kYmm = 0x06;
  constexpr unsigned kZmm = 0xe6;
  const unsigned saved = saved_registers();
  const unsigned sets = Cpuid(7).ebx;
  CpuFeatures features = 0;
  if (has_all(saved, kYmm) && has_all(sets, bit_AVX2)) features |= kAvx2;
  if (has_all(sets, bit_BMI | bit_BMI2) && has_all(Cpuid(1).ecx, bit_POPCNT)) features |= kBitInstructions;
  if (has_all(saved, kZmm) && has_all(sets, bit_AVX512F | bit_AVX512BW | bit_AVX512VL | bit_AVX512DQ))
    features |= kAvx512;
  return features;
}

}  // namespace

CpuFeatures cpu_features() {
  static const CpuFeatures features = detect_features();  // CPUID is slow in a virtual machine
  return features;
}

std::span<const InstructionSet> instruction_sets() { return kSets; }

}  // namespace wavetile::hm

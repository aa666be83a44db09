// What AArch64 processors offer. NEON is part of the ABI, so there is nothing to detect.
#include "hm/dsp/arm/install.hpp"
#include "hm/dsp/instruction_set.hpp"

namespace wavetile::hm {
namespace {

constexpr CpuFeatures kNeon = 1;

template <class Pixel>
void install_neon(Dsp<Pixel>& dsp) {
  using Routines = neon::Routines<Pixel>;
  Routines::install_distortion(dsp);
  Routines::install_satd(dsp);
  Routines::install_averaging(dsp);
  Routines::install_interpolation(dsp);
  Routines::install_small_intra(dsp);
  Routines::install_large_intra(dsp);
  Routines::install_small_transforms(dsp);
  Routines::install_large_transforms(dsp);
  Routines::install_quantisation(dsp);
  Routines::install_deblocking(dsp);
  Routines::install_sao(dsp);
  Routines::install_blending(dsp);
  Routines::install_cells(dsp);
  Routines::install_gradients(dsp);
  Routines::install_network(dsp);
  Routines::install_scan(dsp);
}

constexpr InstructionSet kSets[] = {
    {Simd::neon, kNeon, install_neon<std::uint8_t>, install_neon<std::uint16_t>, [](Dsp<Pixel12>&) {}}};

}  // namespace

CpuFeatures cpu_features() { return kNeon; }
std::span<const InstructionSet> instruction_sets() { return kSets; }

}  // namespace wavetile::hm

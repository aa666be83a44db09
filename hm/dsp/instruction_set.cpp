#include "hm/dsp/instruction_set.hpp"

#include <algorithm>
#include <string>

#include "hm/dsp/install.hpp"

namespace wavetile::hm {
namespace {

bool runs_on(const InstructionSet& set, CpuFeatures features) { return (set.needs & ~features) == 0; }

template <class Pixel>
void install_plain(Dsp<Pixel>& dsp) {
  Plain<Pixel>::install_distortion(dsp);
  Plain<Pixel>::install_interpolation(dsp);
  Plain<Pixel>::install_intra(dsp);
  Plain<Pixel>::install_transforms(dsp);
  Plain<Pixel>::install_quantisation(dsp);
  Plain<Pixel>::install_deblocking(dsp);
  Plain<Pixel>::install_sao(dsp);
  Plain<Pixel>::install_blending(dsp);
  Plain<Pixel>::install_gradients(dsp);
  Plain<Pixel>::install_network(dsp);
  Plain<Pixel>::install_scan(dsp);
}

}  // namespace

std::vector<Simd> supported_levels() {
  std::vector<Simd> levels{Simd::none};
  for (const InstructionSet& set : instruction_sets()) {
    if (runs_on(set, cpu_features())) levels.push_back(set.level);
  }
  return levels;
}

std::string_view level_name(Simd level) {
  constexpr std::string_view kNames[] = {"auto", "none", "avx2", "avx512", "neon"};
  return kNames[static_cast<int>(level)];
}

Simd resolve_simd(Simd wanted) {
  const std::vector<Simd> levels = supported_levels();
  if (wanted == Simd::automatic) return levels.back();
  if (std::ranges::count(levels, wanted) > 0) return wanted;
  const char* needs = wanted == Simd::avx2     ? "AVX2 and BMI2"
                      : wanted == Simd::avx512 ? "AVX-512 F, BW, DQ and VL"
                                               : "NEON";
  throw Error("Simd=" + std::string(level_name(wanted)) + " needs a processor with " + needs +
              "; use Simd=auto");
}

template <class Pixel>
Dsp<Pixel> make_dsp(Simd level) {
  Dsp<Pixel> dsp{};
  install_plain(dsp);
  const std::span<const InstructionSet> sets = instruction_sets();
  const auto named = std::ranges::find(sets, level, &InstructionSet::level);
  for (const InstructionSet& set : sets) {
    if (named == sets.end() || !runs_on(set, named->needs)) continue;
    if constexpr (kBitDepth<Pixel> == 8) {
      set.install_8_bits(dsp);
    } else if constexpr (kBitDepth<Pixel> == 10) {
      set.install_10_bits(dsp);
    } else {
      set.install_12_bits(dsp);
    }
  }
  return dsp;
}

template Dsp<std::uint8_t> make_dsp(Simd);
template Dsp<std::uint16_t> make_dsp(Simd);
template Dsp<Pixel12> make_dsp(Simd);

}  // namespace wavetile::hm

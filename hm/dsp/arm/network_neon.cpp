// The gates' network, two inputs at a time.
#include "hm/dsp/arm/install.hpp"
#include "hm/dsp/arm/vector.hpp"

namespace wavetile::hm::neon {
namespace {

[[gnu::flatten]] int evaluate(const Network& network, const std::uint8_t* inputs) {
  constexpr int kParts = kNetworkUnits / 8;
  Words sums[kParts];
  unroll<kParts>([&](int i) { sums[i] = load<Words>(&network.biases[8 * i]); });
  for (int pair = 0; pair < kNetworkInputs / 2; ++pair) {
    unroll<kParts>([&](int i) {
      const int8x8x2_t weights = vld2_s8(network.weights[pair][8 * i]);
      for (int j = 0; j < 2; ++j)
        sums[i] = vmlaq_n_s16(sums[i], vmovl_s8(weights.val[j]), inputs[2 * pair + j]);
    });
  }
  int32x4_t result{};
  unroll<kParts>([&](int i) {
    const Words units = vmaxq_s16(sums[i], splat(0));
    const auto outputs = load<Words>(&network.outputs[8 * i]);
    result = vmlal_high_s16(vmlal_s16(result, vget_low_s16(units), vget_low_s16(outputs)), units, outputs);
  });
  return vaddvq_s32(result);
}

}  // namespace

template <class Pixel>
void Routines<Pixel>::install_network(Dsp<Pixel>& dsp) {
  dsp.evaluate = evaluate;
}

template void Routines<std::uint8_t>::install_network(Dsp<std::uint8_t>&);
template void Routines<std::uint16_t>::install_network(Dsp<std::uint16_t>&);

}  // namespace wavetile::hm::neon
